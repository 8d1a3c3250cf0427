"""A chip's defects, each with the sites that its log cannot tell apart."""

from __future__ import annotations

from debugger import Defect
from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import Line, cells, fit, wrap
from tui.state.selection import Selection


class DefectsPane(Pane):
    TITLE = "Defects"
    ABOUT = (
        "What explains the tester's log, best first. The log cannot tell apart the sites joined by `or`; parts joined "
        "by `and` are defective together. The other panes follow the site under the cursor."
    )
    COMMANDS = (Command("enter", "choose", "Show the site's gate in the schematic", "trace"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._rows: list[tuple[Defect, int | None]] = []  # with the index of a location, or None for the heading
        self._listed: object = None
        self._site_width = 0

    def prepare(self) -> list[Line] | None:
        result = self.session.result
        if result is None or not result.defects:
            self._rows, self._listed = [], None
            if result is not None and result.status == "pass":
                return self.message("The log lists no failure.")
            return self.waiting(None, "") if self.session.phase else self.message("No defect was found.")
        if result.defects is not self._listed:
            self._listed, self.cursor = result.defects, 0
            self._rows = [(d, place) for d in result.defects for place in (None, *range(len(d.locations)))]
            self._site_width = max((cells(site) for defect in result.defects for site in defect.sites), default=0)
            if self.is_active:
                self.moved()
                self.session.changed()
        self.count = len(self._rows)
        defect = self._rows[min(self.cursor, self.count - 1)][0]
        self.foot = wrap(f"#{defect.rank} {defect.fit}", self.columns, "dim")
        self.caption = count(len(result.defects), "defect")
        return None

    def row(self, index: int) -> Line:
        defect, place = self._rows[index]
        if place is None:
            is_exact = not defect.unexplained and not defect.mispredicted
            return [
                (f"{defect.rank:>3} ", "dim"),
                (defect.title, "bold"),
                (" · fits in part" if not is_exact else "", "warn"),
            ]
        location = defect.locations[place]
        site = fit(location.site, min(self._site_width, max(12, self.columns // 2)), keep_end=True)
        net = f" · {location.net}" if location.net else ""
        return [(f"{defect.joint(place):>3} ", "dim"), (site, "suspect"), (f" {location.behaviour}", ""), (net, "dim")]

    def _gate(self) -> str | None:
        if not self._rows:
            return None
        defect, place = self._rows[min(self.cursor, len(self._rows) - 1)]
        return defect.locations[place or 0].gate if defect.locations else None

    def moved(self) -> None:
        if (gate := self._gate()) is not None:
            listing = self.session.listing
            if through := listing.through.get(gate):
                self.selection.choose(listing.gates[through[0]])
            self.selection.lead_with(gate)

    def action_choose(self) -> None:
        if (gate := self._gate()) is not None:
            self.main_screen.trace(gate)
