"""Stuck values against brute force, on random circuits with and without state and unknowns."""

import itertools
import random

import pytest

from debugger import Inputs, export
from tests.report.diagnosed import example, solve

FUNCTIONS = {"AND": lambda a, b: a & b, "NOR": lambda a, b: 1 - (a | b), "XOR": lambda a, b: a ^ b}
PORTS = ["a", "b", "c"]


def responses(gates, has_state, rows, stuck):
    state = 0
    for row in rows:
        values = dict(zip(PORTS, row)) | {"q": stuck.get(("q", "out"), state)}
        for name, (kind, *sources) in gates.items():
            inputs = [stuck.get((name, f"in{pin}"), values[source]) for pin, source in enumerate(sources, 1)]
            values[name] = stuck.get((name, "out"), FUNCTIONS[kind](*inputs))
        state = values["g4"] if has_state else 0
        yield values["g5"], values["g6"], values["g7"]


@pytest.mark.parametrize("seed", range(60))
def test_stuck_values_are_those_of_brute_force(tmp_path, seed):
    chance, has_state, has_unknowns = random.Random(seed), seed % 3 == 1, seed % 2 == 1
    gates = {}
    for index in range(8):
        gates[f"g{index}"] = (chance.choice(list(FUNCTIONS)), *chance.sample([*PORTS, *"q" * has_state, *gates], 2))
    rows = [[chance.randrange(2) for _ in PORTS] for _ in range(7)]
    pins = ["out"] if seed % 4 == 0 else ["out", "in1", "in2"]
    expected = fault_free = list(responses(gates, has_state, rows, {}))
    while expected == fault_free:
        planted = {
            (name, chance.choice(pins)): chance.randrange(2)
            for name in chance.sample(list(gates), 1 + (len(pins) == 1))
        }
        expected = list(responses(gates, has_state, rows, planted))
    hidden = chance.sample(range(7), 3) if has_unknowns else []

    def fits(stuck):
        for guess in itertools.product((0, 1), repeat=len(hidden)):
            guessed = [[guess[hidden.index(r)], *row[1:]] if r in hidden else row for r, row in enumerate(rows)]
            if list(responses(gates, has_state, guessed, stuck)) == expected:
                return True
        return False

    lines = [*(f"INPUT({port})" for port in PORTS), *(f"OUTPUT(g{index})" for index in (5, 6, 7))]
    lines += [f"{name} = {kind}({a}, {b})" for name, (kind, a, b) in gates.items()] + ["q = DFF(g4)"] * has_state
    (tmp_path / "d.bench").write_text("\n".join(lines))
    table = [
        ["x" if r in hidden else row[0], *row[1:], *outputs] for r, (row, outputs) in enumerate(zip(rows, expected))
    ]
    (tmp_path / "v.csv").write_text("\n".join(["a,b,c,g5,g6,g7", *(",".join(map(str, row)) for row in table)]))
    inputs = Inputs(design=tmp_path / "d.bench", vectors=tmp_path / "v.csv", init="zero")
    case, result = solve(inputs, max_size=2, rank=False, exclude=["q"] * has_state)

    listed = {}
    for line in export(result, "faults", case=case).splitlines():
        rank, gate, pin, _, fault = line.split("\t") if line[0] != "#" else [""] * 5
        if fault.startswith("sa"):
            listed.setdefault(int(rank), []).append(((gate, pin), int(fault[2])))
    assert result.candidates or fits({})
    for candidate in result.candidates:
        claimed = listed.get(candidate.rank, [])
        if candidate.size == 1:
            faults = itertools.product(itertools.product(candidate.gates, ["out", "in1", "in2"]), (0, 1))
            assert set(claimed) == {fault for fault in faults if fits(dict([fault]))}
        else:
            sites = [(gate, "out") for gate in candidate.gates]
            choices = [dict(zip(sites, values)) for values in itertools.product((0, 1), repeat=2)]
            assert dict(claimed) in ([stuck for stuck in choices if fits(stuck)] or [{}])


def test_a_cell_is_listed_with_its_own_pin_names():
    case, result = example("mapped")
    rows = [line.split("\t") for line in export(result, "faults", case=case).splitlines() if line[0] != "#"]
    assert {row[1] for row in rows} == result.gates.keys() and not {row[2] for row in rows} & {"out", "in1"}
