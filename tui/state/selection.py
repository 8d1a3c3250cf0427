"""What is selected, and what follows from it. Every pane reads it; the focused one changes it."""

from __future__ import annotations

from debugger import Core, Explanation, Gate
from tui.schematic.drawing import Picture, Spot
from tui.schematic.scene import Request
from tui.state.session import Session
from tui.views.candidate_list import Gates
from tui.work import jobs
from tui.work.on_demand import Answer


class Selection:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.candidate: Gates = ()
        self.name: str | None = None  # the gate or instance to show, mark, copy or edit
        self._focus: str | None = None
        self._traced: object = None  # the candidate and observation of the last picture
        self._probe = Request((), 0, (), (), 0, 0)  # the first request for them
        self._has_values = False  # whether the search for the values that they need has ended
        self.chosen_core: Core | None = None
        self.chosen_row: int | None = None
        self.nets: tuple[str, ...] = ()  # the outputs to trace
        self.visited: tuple[tuple[Spot, Spot | None], ...] = ()
        self.is_unfolded = False
        self.room = (80, 12)  # of the schematic
        self._witness: int | None = None

    def choose(self, candidate: Gates) -> None:
        if candidate != self.candidate:
            self.candidate, self.chosen_core, self.visited = candidate, None, ()
            self.name = candidate[0] if candidate else None
            self.session.changed()

    def lead_with(self, gate: str) -> None:
        if gate != self.focus:
            self.chosen_core, self.visited = None, ()
        self.name = self._focus = gate

    @property
    def focus(self) -> str | None:
        """The gate of the candidate that was last chosen in a list. Why and the schematic lead with it."""
        return self._focus if self._focus in self.candidate else next(iter(self.candidate), None)

    @property
    def onset(self) -> int | None:
        """The cycle by which the focus has gone wrong, if the result names one."""
        listing = self.session.listing
        return dict(zip(self.candidate, listing.onsets.get(self.candidate, ()))).get(self.focus or "")

    def choose_row(self, row: int | None, nets: tuple[str, ...] = ()) -> None:
        if (row, nets) != (self.chosen_row, self.nets):
            self.chosen_row, self.nets, self.visited = row, nets, ()

    def described(self, name: str) -> Gate | None:
        return self.session.result.gates.get(name) if self.session.result else None

    @property
    def _can_explain(self) -> bool:
        """Against a golden design, the vectors behind a candidate come with the result."""
        return self.session.has_case and not (self.session.inputs.golden and not self.session.result)

    def reasons(self) -> Answer[Explanation] | None:
        session = self.session
        if not self.candidate or not self._can_explain:
            return None
        return session.reasons.want(self.candidate, jobs.why, self.candidate, session.options, session.listing.packed)

    def clearance(self, gate: str) -> Answer[Explanation | None] | None:
        session = self.session
        if not self._can_explain:
            return None
        return session.clearances.want(gate, jobs.why_not, gate, session.options, session.listing.packed)

    @property
    def core(self) -> Core | None:
        """The chosen core, or else the one that makes the focus needed."""
        if self.chosen_core is not None:
            return self.chosen_core
        answer, focus = self.reasons(), self.focus
        cores = answer.value.cores if answer and answer.value else []
        return next((Core(core.gates, core.vector) for core in cores if core.needs == focus), None)

    @property
    def row(self) -> int:
        """The chosen vector or cycle, or else where the core's witness first fails."""
        responses, result = self.session.responses, self.session.result
        assert responses is not None
        if self.chosen_row is not None and self.chosen_row < responses.rows:
            return self.chosen_row
        if core := self.core:
            self._witness = core.vector
        failures = result.vectors.failures if result else []
        observation = self._witness if self._witness is not None else failures[0].vector if failures else None
        if observation is None or observation >= responses.observations:
            return responses.failing[0] if responses.failing else 0
        row = responses.first_mismatch(observation)
        cycle = next(
            ((failure.cycle or 0) - responses.first_cycle for failure in failures if failure.vector == observation), 0
        )
        return responses.rows_of(observation).start + cycle if row is None else row

    def picture(self) -> Answer[Picture] | None:
        responses, visited = self.session.responses, self.visited
        if responses is None or not responses.rows or not (self.candidate or visited):
            return None
        row, core = self.row, self.core
        request = Request(self.candidate, row, self.nets, core.gates if core else (), *self.room, visited)
        request = request._replace(is_unfolded=self.is_unfolded, focus=self.focus)
        session, topic = self.session, (self.candidate, responses.observation_of(row))
        if responses.traces is None:
            return session.pictures.want(topic, jobs.draw, request, True)
        # On a trace, the values that the suspects need can take long. The design's own stand in until then.
        if self._traced != (traced := (topic, session.options, responses)):
            self._traced, self._has_values, self._probe = traced, False, request
            session.pictures.reset()
        if not self._has_values:
            self._has_values = session.pictures.want(topic, jobs.draw, self._probe, True).value is not None
        if self._has_values:
            return session.pictures.want(topic, jobs.draw, request, True)
        return session.sketches.want(topic, jobs.draw, request, False)

    def repair(self) -> Answer[jobs.Repair | str] | None:
        session = self.session
        if not self.candidate or not session.has_case or not session.result:
            return None
        return session.repairs.want(self.candidate, jobs.find_fix, session.listing.packed, self.candidate)

    def place(self) -> tuple[str, int] | None:
        """The file and line of `name`, or of the error in the input, once they are known."""
        session = self.session
        if session.load_error:
            return (session.load_error.file, session.load_error.line or 1) if session.load_error.file else None
        if self.name is None:
            return None
        gate = self.described(self.name)
        found = gate or (session.places.want(None, jobs.place, self.name).value if session.has_case else None)
        return (session.inputs.locate(found.file), found.line) if found and found.file else None

    def trusting(self, name: str) -> str | None:
        """The mark that covers the gate or instance."""
        marks = self.session.options.known_good
        return next((mark for mark in marks if name == mark or name.startswith(f"{mark}/")), None)
