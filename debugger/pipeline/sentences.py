"""Conflicts and clearances in words. Each sentence claims only what its arguments prove."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from debugger.case.model import LoadedCase
from debugger.diagnosis.explaining.conflict import Check, Clearance, Conflict
from debugger.diagnosis.explaining.inquiry import Finding
from debugger.diagnosis.problem import Problem
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import ASSERTION
from debugger.netlist.statements import MISSING
from debugger.records.defect import Defect
from debugger.records.phrases import count, in_words
from debugger.simulation.bit_parallel import positions

_GATES_NAMED = 12  # in one sentence
_CHECKS_NAMED = 6
_PARTNERS_NAMED = 3
_CLEARING_SENTENCES = 3  # that each say which gates one observation clears
_TALLIED = 64  # observations for each gate, from which those that clear the most are chosen


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


class Narrator:
    def __init__(self, case: LoadedCase, problem: Problem) -> None:
        self.case, self.problem = case, problem
        self.netlist, self.observations = problem.netlist, problem.observations
        self.has_state = self.observations.has_state
        self.noun = "pattern" if self.observations.are_patterns else "trace" if self.has_state else "vector"
        self.fault = "defective" if problem.evidence.is_chip else "wrong"
        self.suspect = "statement" if self.netlist.has_statements else "gate"

    def numbers(self, observation: int, cycle: int) -> tuple[int, int | None]:
        """As the user knows them."""
        number = self.case.strict.origins[observation] if self.case.strict else observation
        return number, cycle + self.observations.first_cycle if self.has_state else None

    def nothing_fails(self) -> str:
        return f"Nothing fails, so no {self.suspect} is suspected."

    def on_the_line(self, place: str, gates: Sequence[int]) -> str:
        written = self._written(gates)
        missing = f", and for {count(len(gates) - len(written), 'missing assignment')}" if gates[len(written) :] else ""
        return f"{place} stands for {self._names(written)}{missing}."

    def _written(self, gates: Sequence[int]) -> Sequence[int]:
        """Without the assignments that a branch lacks, unless there is nothing else."""
        return [gate for gate in gates if self.netlist.gate_types[gate] != MISSING] or gates

    def excluded(self, gates: Sequence[int]) -> str:
        return (
            f"{self._names(gates)} {'is' if len(gates) == 1 else 'are'} trusted by the options, and so not suspected."
        )

    def outside_capture(self, gates: Sequence[int]) -> str:
        return f"A defect at {self._names(gates)} would stop a scan chain, or else reach no compared value."

    def nothing_clears(self, gates: Sequence[int]) -> str:
        proved = "the design for every input" if self.case.reference else self._everything()
        return f"Nothing clears {self._names(gates)}: other values there can correct {proved}."

    def undecided(self, gates: Sequence[int]) -> str:
        scope = "the design for every input" if self.case.reference else self._everything()
        return (
            f"{self._names(gates)} {'is' if len(gates) == 1 else 'are'} undecided: nothing clears "
            f"{'it' if len(gates) == 1 else 'them'} so far, but no values are known to correct {scope}."
        )

    def refuted_before(self, gates: Sequence[int]) -> str:
        return f"The diagnosis proved that {self._names(gates)} cannot be the only fault, but no one cycle is named."

    def in_company(self, gates: Sequence[int], candidates: int, rank: int) -> str:
        subject = "it is" if len(gates) == 1 else "they are"
        return f"With other {self.suspect}s {subject} in {count(candidates, 'listed candidate')}, from rank {rank} on."

    def needless(self, gate: int, others: Sequence[int], is_proved: bool) -> str:
        if not others:
            return "It is undecided which expected values cannot be met together."
        if is_proved:
            return f"{self._names([gate])} is not needed: {self._partners(others)} can correct {self._everything()}."
        return f"No core was found in time for why {self._names([gate])} is needed beside {self._partners(others)}."

    def proviso(self) -> list[str]:
        return (
            [f"{_capital(self.suspect)}s that the options trust are taken to be right."]
            if not all(self.problem.suspects)
            else []
        )

    def clears(self, gates: Sequence[int], conflict: Conflict) -> list[str]:
        """Why the gates cannot be the only faults."""
        names, place = self._names(gates), self._place(conflict.observation, conflict.cycle)
        sentences = [f"{_capital(place)} clears {names} as the only fault{'s' if len(gates) > 1 else ''}."]
        whatever = f"Whatever {'it does' if len(gates) == 1 else 'they do'}"
        if len(conflict.checks) == 1:
            sentences.append(f"{whatever}, {self._wrong_value(conflict.observation, conflict.checks[0])}.")
            if set(self.problem.nodes_of(gates)).isdisjoint(fanin_cone(self.netlist, [conflict.checks[0].node])):
                net = self._net(conflict.observation, conflict.checks[0])
                sentences.append(f"{'It does' if len(gates) == 1 else 'They do'} not feed {net}.")
        elif conflict.checks:
            sentences.append(f"{whatever}, these cannot all hold: {self._wanted(conflict)}.")
        else:
            sentences.append(f"{whatever}, some expected value is missed by then.")
        return sentences

    def core(self, gate: int, others: Sequence[int], finding: Finding) -> list[str]:
        """Why a gate is needed beside the others, and which gates could take its place."""
        conflict, on = finding.conflict, "In" if self.has_state else "On"
        place = self._place(conflict.observation, conflict.cycle)
        if conflict.gates is None:
            without = f"Without {self._names([gate])}, whatever {self._doing(others)}" if others else "As it stands"
            return [f"{without}, the design misses some expected value by {place}."]
        if len(conflict.checks) == 1:
            failure = f"{on} {place}, {self._wrong_value(conflict.observation, conflict.checks[0])}."
        else:
            failure = f"{'By' if self.has_state else on} {place}, all this should hold: {self._wanted(conflict)}."
        return [failure, self._forcing(conflict, others), *self._clearing(gate, others, finding)]

    def defects_at(self, names: Sequence[str], defects: Sequence[Defect]) -> list[str]:
        for defect in defects:
            places = {place.part: place for place in reversed(defect.locations) if place.gate in names}
            if len(places) == defect.parts and defect.kind != "unmodelled":
                faults = in_words([f"{place.site} {place.behaviour}" for _, place in sorted(places.items())])
                return [f"The defect {faults} {defect.fit}."]
        return []

    def broken_chain(self, names: Sequence[str], defects: Sequence[Defect]) -> list[str]:
        fitting = [defect for defect in defects if any(place.gate in names for place in defect.locations)]
        defect = (fitting or defects)[0]
        sites = {place.gate for place in defect.locations}
        sentences = [f"The log points to a broken scan chain: {defect.title}. That {defect.fit}."]
        for name in names:
            among = f"among the {len(sites):,} places where it fits" if len(sites) > 1 else "the place where it fits"
            sentences.append(f"{name} is {'not ' if name not in sites else ''}{among}.")
        return sentences

    def _forcing(self, conflict: Conflict, others: Sequence[int]) -> str:
        gates, is_one = conflict.gates or (), len(conflict.checks) == 1
        despite = f", whatever {self._doing(others)}" if others else ""
        if len(gates) == 1:
            return f"{self._names(gates)} {'forces' if is_one else 'prevents'} that{despite}, so it is {self.fault}."
        statements = self.netlist.statements.by_gate if self.netlist.statements else {}
        some = count(len(gates), "statement" if all(gate in statements for gate in gates) else "gate")
        claim = f"{some} {'force' if is_one else 'prevent'} that{despite}, so one of them is {self.fault}"
        if len(gates) <= _GATES_NAMED:
            return f"These {claim}: {self._names(gates)}."
        return f"{claim}. The last on the signal's way are {self._names(self._written(gates)[-_GATES_NAMED // 2 :])}."

    def _clearing(self, gate: int, others: Sequence[int], finding: Finding) -> Iterator[str]:
        gates = finding.conflict.gates or ()
        role = f" in place of {self._names([gate])}" if others else ""
        left = {other: finding.cleared[other] for other in gates if other in finding.cleared}
        for _ in range(_CLEARING_SENTENCES):
            if left:
                observation, cycle, cleared = _most_cleared(left)
                place = _capital(self._place(observation, cycle))
                yield f"{place} clears {self._names(cleared, _GATES_NAMED // 2)}{role}."
                left = {other: rows for other, rows in left.items() if not rows.observations >> observation & 1}
        if rest := len(left) + len(set(finding.unable).difference(finding.cleared)):
            yield f"The evidence as a whole clears {rest:,} {'more' if finding.cleared else 'of them'}{role}."
        if able := [other for other in gates if other in finding.able]:
            who = self._names(able) if len(able) == 1 else f"Any one of {self._names(able)}"
            company = f"together with {self._partners(others)}" if others else "alone"
            yield f"{who} can correct {self._everything()} {company}."
        if undecided := len(finding.undecided):
            yield f"{undecided:,} of them {'is' if undecided == 1 else 'are'} undecided."

    def _everything(self) -> str:
        observations = self.case.strict.observations if self.case.strict else self.observations
        if self.case.strict:
            return f"every {self.noun} for the values of the unknowns that were tried"
        number, noun = (observations.rows, "cycle") if self.has_state else (len(observations), self.noun)
        noun = f"sampled {noun}" if self.case.reference else noun
        return {1: f"the {noun}", 2: f"both {noun}s"}.get(number) or f"all {count(number, noun)}"

    def _place(self, observation: int, cycle: int) -> str:
        number, users_cycle = self.numbers(observation, cycle)
        place = f"{self.noun} {number}"
        if self.has_state:
            place = f"cycle {users_cycle}" + (f" of {place}" if len(self.observations) > 1 else "")
        labels = self.observations.labels
        notes = [labels[self.observations.rows_of(observation)[cycle]] if labels else ""]
        notes.append("for some values of the unknowns" if self.case.strict else "")
        return f"{place} ({'; '.join(filter(None, notes))})" if any(notes) else place

    def _net(self, observation: int, check: Check) -> str:
        row = self.observations.rows_of(observation)[check.cycle]
        columns = (column for column in self.observations.expected if column.node == check.node)
        return next(c.name for c in columns if (c.ones if check.value else c.zeros) >> row & 1)

    def _wrong_value(self, observation: int, check: Check) -> str:
        net, value = self._net(observation, check), check.value
        if net.startswith(ASSERTION):
            return f"{net} fails"
        if self.problem.evidence.is_chip:
            return f"{net} is {1 - value} in the netlist and was {value} on the chip"
        return f"{net} is {1 - value} and should be {value}"

    def _wanted(self, conflict: Conflict) -> str:
        def in_sentence(check: Check) -> str:
            net, cycle = self._net(conflict.observation, check), self.numbers(conflict.observation, check.cycle)[1]
            when = "" if cycle is None else f" in cycle {cycle}"
            return (net if net.startswith(ASSERTION) else f"{net} = {check.value}") + when

        return in_words(list(map(in_sentence, conflict.checks)), _CHECKS_NAMED)

    def _names(self, gates: Sequence[int], most: int = _GATES_NAMED) -> str:
        return in_words([self.netlist.gate_names[gate] for gate in gates], most)

    def _partners(self, others: Sequence[int]) -> str:
        return self._names(others) if len(others) <= _PARTNERS_NAMED else f"the other {len(others)}"

    def _doing(self, others: Sequence[int]) -> str:
        return f"{self._partners(others)} {'does' if len(others) == 1 else 'do'}"


def _most_cleared(clearances: dict[int, Clearance]) -> tuple[int, int, list[int]]:
    """The observation that clears the most gates, the cycle by which it has cleared them all, and the gates."""
    tally: Counter[int] = Counter()
    for mask, number in Counter(clearance.observations for clearance in clearances.values()).items():
        tally.update(dict.fromkeys(positions(mask)[:_TALLIED], number))
    best = min(tally, key=lambda observation: (-tally[observation], observation))
    gates = [gate for gate, clearance in clearances.items() if clearance.observations >> best & 1]
    return best, max(clearances[gate].cycle for gate in gates), gates
