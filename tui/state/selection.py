"""What is selected, and what follows from it. Every pane reads it; the focused one changes it."""

from __future__ import annotations

from debugger import Core, Gate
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

    def choose_row(self, row: int | None, nets: tuple[str, ...] = ()) -> None:
        if (row, nets) != (self.chosen_row, self.nets):
            self.chosen_row, self.nets, self.visited = row, nets, ()

    def described(self, name: str) -> Gate | None:
        return self.session.result.gates.get(name) if self.session.result else None

    def reasons(self) -> Answer[dict[str, Core]] | None:
        session = self.session
        # Against a golden design, the vectors behind a candidate come with the result.
        if not self.candidate or not session.has_case or (session.inputs.golden and not session.result):
            return None
        answer = session.reasons.want(self.candidate, jobs.explain, self.candidate, session.options)
        session.learn(list(answer.value.values()) if answer.value else [])
        return answer

    @property
    def core(self) -> Core | None:
        """The chosen core, or else the first behind the candidate."""
        if self.chosen_core is not None:
            return self.chosen_core
        answer = self.reasons()
        return answer.value[self.candidate[0]] if answer and answer.value else None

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
        topic = self.candidate, responses.observation_of(row)
        return self.session.pictures.want(topic, jobs.draw, request._replace(is_unfolded=self.is_unfolded))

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
