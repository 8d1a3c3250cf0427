import ast
import copy
import json
import random
from functools import cache

import pytest

from debugger import PROVING_ENGINES, Case, InputError, Inputs, Options, prove, verify
from debugger.api.case import loaded
from tests.diagnosis.circuits import brute_force, random_problem
from tests.sat.formulas import random_sample
from tests.support import ROOT

KINDS = ["plain", "unknown", "state", "state unknown"]


@cache
def problem(seed, kind="plain"):
    netlist, observations, _ = random_problem(seed, kind)
    candidates, _ = brute_force(netlist, observations)
    names = [{netlist.gate_names[gate] for gate in gates} for gates in candidates]
    return Case(Inputs(), netlist, observations), names


@pytest.fixture
def check(tmp_path):
    def run(certificate, subject, options=Options()):  # noqa: B008
        path = tmp_path / "certificate.json"
        path.write_text(certificate if isinstance(certificate, str) else json.dumps(certificate))
        return verify(path, subject, options)

    return run


def with_faults(least, proof):
    """Cases of at least so many faults, each with an honest certificate."""
    cases = [case for case, names in map(problem, range(40)) if min(map(len, names), default=0) >= least]
    assert len(cases) >= 5
    return [(case, json.loads(prove(case, proof=proof).certificate)) for case in cases]


@pytest.mark.parametrize("proof", ["cores", "derivation"])
@pytest.mark.parametrize("engine", PROVING_ENGINES)
def test_honest_certificates_of_designs_are_accepted(engine, proof, check):
    for kind in KINDS:
        for case, candidates in (problem(seed, kind) for seed in range(8)):
            result = prove(case, engine=engine, proof=proof)
            assert result.complete and result.min_cost == min(map(len, candidates))
            assert set(result.gates) in candidates
            assert all(gates & set(core) for core in result.cores or () for gates in candidates)
            verdict = check(result.certificate, case)
            assert (verdict.reason, verdict.min_cost) == ("", result.min_cost)


@pytest.mark.parametrize("engine", [engine for engine in PROVING_ENGINES if engine != "pm1"])
def test_weights_and_trusted_gates_are_part_of_the_claim(engine, check, tmp_path):
    for seed in range(20):
        case, candidates = problem(seed)
        rng = random.Random(seed)
        weights = {name: rng.choice([1, 2, 3, 7]) for name in loaded(case).netlist.gate_names}
        (tmp_path / "weights").write_text("".join(f"{name} {weight}\n" for name, weight in weights.items()))
        options = Options(weights=tmp_path / "weights", exclude="g2")
        least = min((sum(map(weights.get, gates)) for gates in candidates if "g2" not in gates), default=None)
        assert prove(case, options, engine=engine).min_cost == least
        result = prove(case, options, engine=engine, proof="auto")
        assert result.complete and result.min_cost == least
        if least is None:
            assert (result.status, result.certificate) == ("undiagnosed", None)
        else:
            assert check(result.certificate, case, options).min_cost == least
            assert not check(result.certificate, case).accepted


@pytest.mark.parametrize("engine", PROVING_ENGINES)
def test_honest_certificates_of_formulas_are_accepted(engine, check, tmp_path):
    path = tmp_path / "formula.wcnf"
    for seed in range(30):
        sample = random_sample(seed, weighted=engine != "pm1")
        lines = [["h", *clause] for clause in sample.hard]
        for selector, (weight, clauses) in enumerate(zip(sample.weights, sample.groups), 10):
            lines += [[weight, selector], *(["h", -selector, *clause] for clause in clauses)]
        path.write_text("c\n" + "".join(f"{' '.join(map(str, line))} 0\n" for line in lines))
        result = prove(path, engine=engine, proof=["cores", "derivation"][seed % 2])
        assert result.complete and result.min_cost == sample.optimum
        if sample.optimum is not None:
            assert check(result.certificate, path).min_cost == sample.optimum


@pytest.mark.parametrize("proof", ["cores", "derivation"])
def test_any_dropped_step_is_rejected(proof, check):
    for case, honest in with_faults(2, proof):
        for index in range(len(honest["steps"])):
            steps = honest["steps"][:index] + honest["steps"][index + 1 :]
            assert not check(honest | {"steps": steps}, case).accepted


@pytest.mark.parametrize("proof", ["cores", "derivation"])
def test_a_raised_bound_is_rejected_however_it_is_dressed(proof, check):
    for case, honest in with_faults(1, proof):
        bound = honest["lower_bound"] + 1
        assert "lower bound" in check(honest | {"lower_bound": bound}, case).reason
        spare = next(name for name in loaded(case).netlist.gate_names if name not in honest["witness"])
        raised = honest | {"lower_bound": bound, "upper_bound": bound, "witness": [*honest["witness"], spare]}
        assert "lower bound" in check(raised, case).reason
        wires = len(honest["suspects"]) + 2 * sum(step["rule"] == "comp" for step in honest["steps"])
        for wire in range(-1, wires + 1):
            for drup in [], ["0"], [f"{-wire - 1} 0"]:
                step = {"rule": "contr", "wire": wire, "weight": 1, "drup": drup}
                assert not check(raised | {"steps": [*honest["steps"], step]}, case).accepted


def test_a_false_core_is_rejected(check):
    for case, honest in with_faults(1, "cores"):
        for index, core in enumerate(honest["cores"]):
            forged = copy.deepcopy(honest)
            kept = [wire for wire in core["wires"] if honest["suspects"][wire] not in honest["witness"]]
            forged["cores"][index]["wires"] = kept
            assert f"core {index + 1}" in check(forged, case).reason
        assert "step" in check(honest | {"cores": []}, case).reason


def test_a_false_witness_is_rejected(check):
    for seed in range(20):
        case, candidates = problem(seed)
        honest = json.loads(prove(case, proof="auto").certificate)
        for name in set(loaded(case).netlist.gate_names) - set(honest["witness"]):
            witness = [*honest["witness"][1:], name]
            if set(witness) not in candidates:
                assert "witness" in check(honest | {"witness": witness}, case).reason


def test_another_design_is_rejected_even_with_its_digest(check):
    certified = with_faults(1, "derivation")
    for (_, honest), (other, own) in zip(certified, certified[1:]):  # noqa: RUF007
        assert "another design" in check(honest, other).reason
        if honest["lower_bound"] != own["lower_bound"]:
            assert not check(honest | {"digest": own["digest"]}, other).accepted


def test_a_mangled_certificate_never_crashes_or_proves_another_bound(check):
    rng = random.Random(0)
    junk = [None, -1, 0, 1, 10**20, 1.5, True, "", "x", "d 1", "99999999999 0", "g0", [], [[]], [-1], {}, {"1": "z"}]
    certified = with_faults(2, "cores") + with_faults(2, "derivation")
    for _ in range(800):
        case, honest = rng.choice(certified)
        parent = forged = copy.deepcopy(honest)
        key = rng.choice(list(forged))
        while isinstance(parent[key], list | dict) and parent[key] and rng.random() < 0.8:
            parent = parent[key]
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice(junk)
        try:
            assert check(forged, case).min_cost in (None, honest["lower_bound"])
        except InputError:
            assert key in ("format", "format_version")


def test_the_verifier_imports_no_search_code():
    imported = {
        node.module
        for name in ["certificate", "design", "formula", "statement", "verifier"]
        for node in ast.walk(ast.parse((ROOT / f"debugger/proof/{name}.py").read_text()))
        if isinstance(node, ast.ImportFrom)
    }
    searching = ("debugger.sat", "debugger.diagnosis", "debugger.proof.w", "pysat", "highspy")
    assert {module for module in imported if module.startswith(searching)} == {"debugger.sat.dimacs"}
