"""Every sentence of `why` and `why_not` is parsed, and what it claims is checked by brute force."""

import dataclasses
import re

import pytest

from debugger import Budget, Case, InputError, Inputs, Options, Stopped, diagnose, load, why, why_not
from debugger.diagnosis import strategies
from debugger.diagnosis.explaining import inquiry
from debugger.netlist.model import STATE
from debugger.pipeline import sentences
from debugger.vectors.model import Column
from tests.diagnosis.circuits import brute_force, can_meet, freed, random_problem
from tests.diagnosis.test_memory_reads import drawn
from tests.support import ROOT

NAMES = r"(g\d+(?:(?:, | and )g\d+)*)"
PLACE = r"((?:[Vv]ector|[Cc]ycle) \d+(?: of trace \d+)?)"
WRONG = r"(o\d+) is (\d) and should be (\d)"
DESPITE = rf"(?:, whatever {NAMES} do(?:es)?)?"
ALL = r"(?:all \d+ (?:vectors|cycles)|the vector|both vectors)"


class Judge:
    """Reads the sentences of one explanation in turn. `self.checks` holds the values that "that" refers to."""

    def __init__(self, netlist, observations, suspects, asked, seen):
        self.netlist, self.observations, self.asked, self.seen = netlist, observations, set(asked), seen
        self.suspects = {name for gate, name in enumerate(netlist.gate_names) if suspects is None or suspects[gate]}

    def read(self, sentence):
        for pattern, check in self.GRAMMAR.items():
            if match := re.fullmatch(pattern, sentence):
                self.seen.add(pattern)
                assert check(self, *match.groups()), sentence
                return
        raise AssertionError(f"no rule reads: {sentence}")

    def meets(self, names, observations, number):
        gates = [self.netlist.gate_ids[name] for name in names]
        return can_meet(self.netlist, observations, number, freed(self.netlist, gates))

    def corrects(self, names):
        return all(self.meets(names, self.observations, number) for number in range(len(self.observations)))

    def locate(self, place):
        numbers = list(map(int, re.findall(r"\d+", place)))
        self.number, self.cycle = (numbers[0], 0) if "ector" in place else numbers[::-1]
        return self.observations.rows_of(self.number)

    def fails_by(self, place, names):
        keep = (2 << self.locate(place)[self.cycle]) - 1
        expected = [c._replace(ones=c.ones & keep, zeros=c.zeros & keep) for c in self.observations.expected]
        return not self.meets(names, dataclasses.replace(self.observations, expected=expected), self.number)

    def want(self, values):
        """Whether the evidence does ask for these."""
        rows, columns = self.observations.rows_of(self.number), {c.name: c for c in self.observations.expected}
        self.checked = self.number
        self.checks = [
            Column(net, columns[net].node, int(value) << rows[cycle], 1 - int(value) << rows[cycle])
            for net, value, cycle in values
        ]
        return all(c.ones & columns[c.name].ones or c.zeros & columns[c.name].zeros for c in self.checks)

    def unmet(self, names):
        return not self.meets(names, dataclasses.replace(self.observations, expected=self.checks), self.checked)

    def wrong(self, place, net, actual, expected):
        self.locate(place)
        return actual != expected and self.want([(net, expected, self.cycle)]) and self.unmet(())

    def listed(self, text):
        return self.want([(n, v, int(c or 0)) for n, v, c in re.findall(r"(o\d+) = (\d)(?: in cycle (\d+))?", text)])

    def several(self, place, text):
        return self.locate(place) is not None and self.listed(text)

    def force(self, number, others, names):
        self.core, self.others = set(names_in(names)), set(names_in(others or ""))
        is_apart = self.core.isdisjoint(self.others) and len(self.core & self.asked) == 1
        return len(self.core) == int(number) and is_apart and self.unmet(self.suspects - self.core)

    def clears(self, place, names, _):
        return all(name in self.core and self.fails_by(place, {name, *self.others}) for name in names_in(names))

    def able(self, names, others):
        return all(self.corrects([name, *names_in(others or "")]) for name in names_in(names))

    def some_cleared(self, number):
        return sum(not self.corrects({name, *self.others}) for name in self.core) >= int(number)

    def in_company(self, number):
        return sum(self.asked < gates for gates in self.smallest) == int(number)

    def does_not_feed(self, net):
        reached = {node for name in self.asked for node in self.netlist.outputs_of(self.netlist.gate_ids[name])}
        loads = {state.node: (state.next,) for state in self.netlist.states}
        for _ in range(len(loads) + 1):
            for node, op in enumerate(self.netlist.ops):
                if not reached.isdisjoint(loads[node] if op == STATE else self.netlist.fanins[node]):
                    reached.add(node)
        return self.netlist.outputs[net] not in reached

    GRAMMAR = {  # noqa: RUF012
        rf"[OI]n {PLACE}, {WRONG}\.": wrong,
        rf"(?:On|By) {PLACE}, all this should hold: (.*)\.": several,
        rf"These (\d+) gates (?:force|prevent) that{DESPITE}, so one of them is wrong: {NAMES}\.": force,
        rf"(g\d+) (?:forces|prevents) that{DESPITE}, so it is wrong\.": (
            lambda self, name, others: self.force(1, others, name)
        ),
        rf"{PLACE} clears {NAMES}( in place of g\d+)?\.": clears,
        r"The evidence as a whole clears (\d+) (?:more|of them)(?: in place of g\d+)?\.": some_cleared,
        rf"(?:Any one of )?{NAMES} can correct {ALL} (?:alone|together with {NAMES})\.": able,
        rf"{PLACE} clears {NAMES} as the only faults?\.": lambda self, place, names: self.fails_by(
            place, names_in(names)
        ),
        rf"Whatever (?:it does|they do), {WRONG}\.": (
            lambda self, net, _, value: self.want([(net, value, self.cycle)]) and self.unmet(self.asked)
        ),
        r"Whatever (?:it does|they do), these cannot all hold: (.*)\.": (
            lambda self, text: self.listed(text) and self.unmet(self.asked)
        ),
        r"(?:It does|They do) not feed (o\d+)\.": does_not_feed,
        rf"Nothing clears (g\d+): other values there can correct {ALL}\.": lambda self, name: self.corrects([name]),
        rf"(g\d+) is not needed: {NAMES} can correct {ALL}\.": lambda self, _, names: self.corrects(names_in(names)),
        rf"{NAMES} (?:is|are) trusted by the options, and so not suspected\.": (
            lambda self, names: self.suspects.isdisjoint(names_in(names))
        ),
        r"Gates that the options trust are taken to be right\.": lambda s: len(s.suspects) < len(s.netlist.gate_names),
        r"With other gates (?:it is|they are) in (\d+) listed candidates?, from rank \d+ on\.": in_company,
        r"Nothing fails, so no gate is suspected\.": lambda self: self.corrects(()),
        r"\d+ of them (?:is|are) undecided\.": lambda self: True,  # which claims nothing
    }


def names_in(text):
    return re.findall(r"g\d+", text)


@pytest.fixture(autouse=True)
def every_name(monkeypatch):
    monkeypatch.setattr(sentences, "_GATES_NAMED", 100)
    monkeypatch.setattr(sentences, "_CHECKS_NAMED", 100)
    monkeypatch.setattr(sentences, "_PARTNERS_NAMED", 100)


def judge_all(kind, seeds):
    """Returns the rules that were used."""
    seen = set()
    for seed in seeds:
        netlist, observations, suspects = random_problem(seed, kind)
        names, case = netlist.gate_names, Case(Inputs(), netlist, observations)
        options = Options(known_good=[name for name, may in zip(names, suspects or ()) if not may], rank=False)
        candidates = [{names[gate] for gate in gates} for gates in brute_force(netlist, observations, suspects)[0]]
        result = diagnose(case, options) if seed % 2 else None
        asked = [sorted(gates) for gates in candidates[:3] if gates] + [names[:2], names[-2:]]
        explanations = [why(case, gates, options, result=result) for gates in asked]
        for explanation in explanations + [why_not(case, name, options, result=result) for name in names]:
            judge = Judge(netlist, observations, suspects, explanation.gates, seen)
            judge.smallest = [gates for gates in candidates if len(gates) == len(candidates[0])]
            for sentence in explanation.sentences:
                judge.read(sentence)
            gates = set(explanation.gates)
            standing = "correction" if any(map(gates.issuperset, candidates)) else "cleared"
            standing = "candidate" if gates in candidates else standing
            standing = "pass" if candidates == [set()] else standing if gates <= judge.suspects else "excluded"
            assert explanation.standing == standing and explanation.sentences
            assert standing != "candidate" or explanation not in explanations or len(explanation.cores) == len(gates)
            for core in explanation.cores:
                assert gates.intersection(core.gates) == {core.needs} - {""}
                for sentence in core.sentences:
                    judge.read(sentence)
                assert judge.unmet(judge.suspects.difference(core.gates))
                for name in core.gates if core.is_minimal else ():
                    assert not judge.unmet(judge.suspects.difference(core.gates) | {name})
    return seen


@pytest.mark.parametrize(
    ("kind", "seeds"), [("plain", 60), ("unknown", 30), ("state", 25), ("state unknown", 5)], ids=str
)
def test_each_sentence_is_true(kind, seeds):
    assert len(judge_all(kind, range(seeds))) >= 10


@pytest.mark.parametrize("kind", ["state", "state unknown"])
def test_the_cheap_proofs_of_long_traces_are_true(kind, monkeypatch):
    monkeypatch.setattr(strategies, "LONG", 0)
    assert len(judge_all(kind, range(100, 108))) >= 8


def test_a_core_follows_the_signal():
    case = load(Inputs(design="alu.v", vectors="vectors.csv", directory=str(ROOT / "designs/alu")))
    (core,) = why(case, ["arith/carry/c2_from0"]).cores
    netlist = case._loaded.netlist
    gates = [netlist.gate_ids[name] for name in core.gates]
    for place, gate in enumerate(gates):
        later = {node for other in gates[place:] for node in netlist.outputs_of(other)}
        assert later.isdisjoint(netlist.inputs_of(gate))
    assert len(gates) > 3 and netlist.gate_nodes[gates[-1]] in netlist.outputs.values()


def test_without_time_a_gate_is_undecided_unless_a_result_has_settled_it(monkeypatch):
    netlist, observations, _ = next(
        problem for seed in range(1, 99, 3) if len(brute_force(*(problem := random_problem(seed, "state")))[0][0]) == 1
    )
    case = Case(Inputs(), netlist, observations)
    result = diagnose(case)
    (gate,) = result.candidates[0].gates
    monkeypatch.setattr(inquiry, "_TRACE_SECONDS", -1.0)
    assert why_not(case, gate).standing == why(case, [gate]).standing == "undecided"
    assert not any("can correct" in sentence for sentence in why_not(case, gate).sentences)
    assert why_not(case, gate, result=result).standing == "candidate"


def test_a_sample_of_a_golden_design_does_not_pass_for_all_inputs(tmp_path):
    """`last` can mend the common failure, but not the one input in 2**30 on which the other output is wrong."""
    text = "module m (input [29:0] a, output x, y);\n assign x = {};\n {} last (y, a[0], a[1]);\nendmodule\n"
    (tmp_path / "good.v").write_text(text.format("&a", "and"))
    (tmp_path / "bad.v").write_text(text.format("a[0] & ~a[0]", "or"))
    case = load(Inputs(design="bad.v", golden="good.v", directory=str(tmp_path)))
    explanation = why_not(case, "last")
    assert explanation.standing == "cleared" and "x is 0 and should be 1" in explanation.sentences[1]


def test_bad_requests():
    case = load(Inputs(design="alu.v", vectors="vectors.csv", directory=str(ROOT / "designs/alu")))
    with pytest.raises(InputError, match="Did you mean arith/carry/c2_any"):
        why_not(case, "arith/carry/c2any")
    budget = Budget()
    budget.cancel()
    with pytest.raises(Stopped):
        why(case, ["arith/carry/c2_any"], budget=budget)


@pytest.mark.usefixtures("all_arrays_are_memories")
def test_cores_and_clearances_reach_through_a_memory(tmp_path):
    standings = set()
    for seed in range(6):
        design, traces, contents, case = drawn(seed, tmp_path, 6)
        for gate in design.names:
            explanation = why(case, [gate])
            standings.add(explanation.standing)
            corrects = all(design.meets(rows, [gate], contents) for rows in traces)
            assert explanation.standing == "undecided" or corrects == (explanation.standing != "cleared")
            if explanation.standing == "cleared":
                assert not design.meets(traces[explanation.vector][: explanation.cycle + 1], [gate], contents)
            for core in explanation.cores:
                others = sorted(set(design.names).difference(core.gates))
                assert not design.meets(traces[core.vector][: core.cycle + 1], others, contents)
    assert standings >= {"candidate", "cleared"}


def test_the_strict_reading_holds_a_gate_to_every_value_of_the_unknowns(tmp_path):
    (tmp_path / "m.v").write_text("module m (input a, b, output x, y);\n buf p (x, a), q (y, b);\nendmodule\n")
    (tmp_path / "v.csv").write_text("a,b,x,y\n1,1,1,1\nx,x,1,1\n")
    case = load(Inputs(design="m.v", vectors="v.csv", strict_x=True, directory=str(tmp_path)))
    for gate in "pq":
        explanation = why_not(case, gate)
        assert (explanation.standing, explanation.vector) == ("cleared", 1)
        assert explanation.sentences[0].startswith("Vector 1 (for some values of the unknowns) clears")
    assert why(case, ["p", "q"]).standing == "candidate"
