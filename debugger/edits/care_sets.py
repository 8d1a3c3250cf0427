"""Care sets: for a gate, the rows in which changing its outputs does harm, and those in which it helps.

They are exact for a lone gate without state or unknowns. Otherwise they are evidence, and a trial decides.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from debugger.edits.model import Form
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.copies import Copies, Patch, copies_of, firm_checks
from debugger.simulation.evidence import Evidence
from debugger.simulation.lanes import Pass
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

_LANES = 1 << 15
HORIZON = 8  # cycles for which the effect of a change is followed


class CareSet:
    """A *choice* is a mask of the outputs that change. `harm[0]` holds the rows in which some output must change.

    With state, a change is needed somewhere in each failing trace: in one of the rows of `help[choice]`.
    """

    def __init__(self, harm: list[int], help: Sequence[int] = (), traces: Sequence[range] = ()) -> None:
        self.harm, self.help = harm, help
        self._last = sum(1 << rows[-1] for rows in traces)
        self._rest = sum(((1 << len(rows) - 1) - 1) << rows.start for rows in traces)
        self._needed = len(traces)

    def effect(self, old: Sequence[int], new: Sequence[int]) -> tuple[int, int]:
        """The rows in which the new outputs do harm, and those in which they help."""
        if len(old) == 1:
            change = old[0] ^ new[0]
            return (change & self.harm[1]) | (self.harm[0] & ~change), change & self.help[1] if self.help else 0
        rows = [-1]
        for before, after in zip(old, new):
            rows = [mask & ~(before ^ after) for mask in rows] + [mask & (before ^ after) for mask in rows]
        return sum(map(int.__and__, rows, self.harm)), sum(map(int.__and__, rows, self.help))

    def traces_left_wrong(self, help: int) -> int:
        """How many failing traces have none of these rows. A carry brings each trace's rows to its last one."""
        return self._needed - ((((help & self._rest) + self._rest) | help) & self._last).bit_count()

    def misses(self, old: Sequence[int], new: Sequence[int]) -> int:
        harm, help = self.effect(old, new)
        return harm.bit_count() + (self.traces_left_wrong(help) if self._needed else 0)


def passes_for_care_sets(observations: Observations, per_cycle: int) -> int:
    """Their cost in two-valued passes, for a bound on work that charges `per_cycle` for each cycle followed."""
    return per_cycle * HORIZON if observations.has_state else 1


def care_sets_of(evidence: Evidence, forms: Sequence[Form], alone: bool, budget: Budget) -> list[CareSet]:
    """A care set for each gate. Unless it is to act `alone`, a gate is not held to failures that it cannot mend."""
    care_sets: list[CareSet] = []
    step = max(1, _LANES // evidence.observations.rows)
    for start in range(0, len(forms), step):
        budget.check()
        some = forms[start : start + step]
        copies = copies_of(evidence, sum(map(_choices, some)))
        if evidence.observations.traces is None:
            care_sets += _within_a_cycle(copies, some, alone)
        else:
            care_sets += _over_cycles(copies, some, alone, budget)
    return care_sets


def care_set_among(evidence: Evidence, form: Form, free: Sequence[int]) -> CareSet:
    """On plain evidence: the exact care set for a gate while the `free` nodes may take any value."""
    rows = evidence.observations.rows
    run = Pass(evidence, [(*form.outputs, *free)], range(rows))
    choices = 1 << len(form.outputs)
    good = [0] * choices
    for choice in range(1 << run.depth):
        good[choice % choices] |= run.good >> choice * rows
    return CareSet([evidence.all_rows & ~mask for mask in good])


def _choices(form: Form) -> int:
    """The ways in which some of the gate's outputs can change."""
    return (1 << len(form.outputs)) - 1


def _flips(copies: Copies, forms: Sequence[Form]) -> dict[int, Patch]:
    """One copy for each gate and choice, in which the chosen outputs are inverted and the others held."""
    evidence = copies.evidence
    patches: dict[int, Patch] = {}
    copy = 0
    for form in forms:
        count = _choices(form)
        for bit, node in enumerate(form.outputs):
            held = copies.own_rails(node)
            lanes = ones = zeros = 0
            for choice in range(1, count + 1):
                is_flipped, shift = choice >> bit & 1, (copy + choice - 1) * copies.width
                lanes |= evidence.all_rows << shift
                ones |= (held[is_flipped] & evidence.all_rows) << shift
                zeros |= (held[1 - is_flipped] & evidence.all_rows) << shift
            patches[node] = _always((lanes, ones, zeros))
        copy += count
    return patches


def _always(value: tuple[int, int, int]) -> Callable[[], tuple[int, int, int]]:
    return lambda: value


def _changes(copies: Copies, cone: Sequence[int], rows: int, ahead: int = 0) -> tuple[int, int, int]:
    """Within `rows`, the lanes in which a check is broken, is mended, and stays wrong. Lane r shows row r + ahead."""
    evidence = copies.evidence
    broken = mended = left = 0
    checks = firm_checks(evidence)
    for node in (checks.keys() & cone).union(evidence.wrong):
        ones, zeros = checks[node]
        wrong = copies.wrong(node, ones >> ahead & rows, zeros >> ahead & rows)
        if was_wrong := evidence.wrong.get(node, 0) >> ahead & rows:
            was_wrong = copies.spread(was_wrong)
            mended |= was_wrong & ~wrong
            left |= was_wrong & wrong
            wrong &= ~was_wrong
        broken |= wrong
    return broken, mended, left


def _by_form(forms: Sequence[Form], words: list[int]) -> list[list[int]]:
    rest = iter(words)
    return [[next(rest) for _ in range(_choices(form))] for form in forms]


def _within_a_cycle(copies: Copies, forms: Sequence[Form], alone: bool) -> list[CareSet]:
    evidence = copies.evidence
    if evidence.packed is not None and copies.count == len(forms) and isinstance(copies.ones, dict):
        flips = {form.outputs[0]: copies.block(copy) for copy, form in enumerate(forms)}
        copies.ones.update(evidence.packed.flipped(flips, range(copies.width), copies.count))
        cone = list(evidence.checks)
    else:
        patches = _flips(copies, forms)
        cone = evidence.cones.fanout(patches)
        copies.settle(cone, patches)
    broken, mended, left = _changes(copies, cone, evidence.all_rows)
    if alone:
        return [CareSet([evidence.wrong_rows, *harm]) for harm in _by_form(forms, copies.split(broken | left))]
    harms, helps = (_by_form(forms, copies.split(lanes)) for lanes in (broken & ~mended, mended & ~broken))
    care_sets = []
    for harm, help in zip(harms, helps):
        wanted = 0
        for rows in help:
            wanted |= rows
        care_sets.append(CareSet([wanted, *harm]))
    return care_sets


def _up_to_first_failures(evidence: Evidence) -> tuple[int, int, list[range]]:
    """Masks of the rows up to each trace's first failure and of its first row, and those rows of each failing trace."""
    trusted = starts = 0
    failing = []
    for trace in evidence.observations.traces or ():
        wrong = evidence.wrong_rows >> trace.start & ((1 << len(trace)) - 1)
        rows = trace[: lowest(wrong) + 1] if wrong else trace
        trusted |= ((1 << len(rows)) - 1) << rows.start
        starts |= 1 << trace.start
        if wrong:
            failing.append(rows)
    return trusted, starts, failing


def _over_cycles(copies: Copies, forms: Sequence[Form], alone: bool, budget: Budget) -> list[CareSet]:
    """Lane r changes the gate in row r only, and then runs on. After a trace's first failure, state is not trusted."""
    evidence = copies.evidence
    netlist, waves = evidence.netlist, evidence.waves
    trusted, starts, failing = _up_to_first_failures(evidence)
    patches = _flips(copies, forms)
    nodes = range(len(netlist.ops))
    running, harm, help = trusted, 0, 0
    for ahead in range(HORIZON):
        budget.check()
        for node, (ones, zeros) in evidence.inputs.items():
            copies.ones[node], copies.zeros[node] = copies.spread(ones >> ahead), copies.spread(zeros >> ahead)
        copies.settle(nodes, {} if ahead else patches)
        broken, mended, _ = _changes(copies, nodes, running, ahead)
        harm |= broken
        help |= mended
        running &= (trusted & ~starts) >> ahead + 1
        loaded = [(state.node, copies.ones[state.next], copies.zeros[state.next]) for state in netlist.states]
        for node, ones, zeros in loaded:
            copies.ones[node], copies.zeros[node] = ones, zeros
    for state in netlist.states:  # a change that still lingers in a register may yet help
        help |= (copies.ones[state.node] ^ copies.spread(waves.ones[state.node] >> HORIZON)) & copies.spread(running)
    care_sets = []
    for harms, helps in zip(_by_form(forms, copies.split(harm)), _by_form(forms, copies.split(help))):
        reached = [rows for rows in failing if any(mask >> rows.start & ((1 << len(rows)) - 1) for mask in helps)]
        care_sets.append(CareSet([0, *harms], [0, *helps], failing if alone else reached))
    return care_sets
