"""Why and why not, separate faults, what a stopped search knows, and taking a fix out again."""

import dataclasses
import json

from debugger import Candidate, Inputs, Inspection, Stopped, diagnose, export, load
from tests.tui.driving import asynchronous, example, running
from tui.schematic.scene import Request
from tui.work import jobs

BUG = "arith/carry/c2_from0"


def two_chains(folder):
    """Three inverters in a row, and one alone. Both outputs are wrong."""
    gates = "not a1 (m, a); not a2 (n, m); not a3 (y, n); not b1 (z, a);"
    (folder / "d.v").write_text(f"module m(input a, output y, z); wire m, n; {gates} endmodule\n")
    (folder / "v.csv").write_text("a,y,z\n0,0,0\n")
    return Inputs("d.v", "v.csv", directory=str(folder))


@asynchronous
async def test_the_faults_reach_every_candidate(tmp_path):
    async with running(two_chains(tmp_path), size=(120, 36)) as user:
        assert "Fault A ★b1, in every candidate" in user.words("Faults")
        assert user.words("Why").startswith("★ b1 On vector 0, z is 1")
        await user.press("j")
        reached = set()
        for _ in range(3):
            await user.press("l")
            reached.add(frozenset(user.selection.candidate))
            assert user.words("Why").startswith(f"★ {user.selection.name} On vector 0, y is 1")
        assert reached == user.listed == {frozenset([name, "b1"]) for name in ("a1", "a2", "a3")}
        await user.press("1")
        assert "Each also has b1" in user.words("Candidates")


@asynchronous
async def test_why_not_any_gate(tmp_path):
    async with running(example("alu", tmp_path)) as user:
        await user.press("W")
        await user.type("decode/is_shr")
        assert "clears decode/is_shr as the only fault" in user.words("Why")
        await user.press("W")
        await user.type("decode/is_shrr")
        assert "Did you mean decode/is_shr?" in user.words("Why")
        await user.press("h")
        assert "so one of them is wrong" in user.words("Why") and user.selection.name == BUG


@asynchronous
async def test_a_stopped_search_shows_its_corrections_and_undecided_gates(tmp_path):
    result = diagnose(load(two_chains(tmp_path)))
    correction = Candidate(1, ("a1", "a2", "b1"), 0, 3)
    stopped = dataclasses.replace(
        result, status="undiagnosed", complete=False, stopped="timeout", min_size=None, candidates=[], groups=[]
    )
    stopped.corrections, stopped.undecided = [correction], ["a3"]
    export(stopped, "json", str(tmp_path / "saved.json"))
    assert json.loads((tmp_path / "saved.json").read_text())["corrections"]
    async with running(saved=str(tmp_path / "saved.json"), size=(120, 36)) as user:
        assert "0 candidates, 1 correction · 1 undecided" in user.screen
        assert user.words("Candidates").startswith("? 3× a1 + a2 + b1") and "fewer gates might" in user.words(
            "Candidates"
        )
        await user.press("U")
        assert "a3 not ? undecided" in user.words("Hierarchy") and "a2" not in user.words("Hierarchy")


@asynchronous
async def test_undo_takes_a_fix_out_unless_the_file_has_changed(tmp_path):
    inputs, design = example("alu", tmp_path), tmp_path / "alu.v"
    faulty = design.read_bytes()
    async with running(inputs) as user:
        first = user.listed
        await user.press("f", "enter", "y")
        await user.sees("The design passes")
        fixed = design.read_bytes()
        design.write_bytes(fixed + b"// mine\n")
        await user.press("u")
        assert "has changed since the fix was applied" in user.screen and design.read_bytes() == fixed + b"// mine\n"
        design.write_bytes(fixed)
        await user.press("escape", "u")
        assert design.read_bytes() == faulty and user.listed == first and not user.session.history


def test_the_designs_own_values_stand_in_for_those_out_of_reach(tmp_path, monkeypatch):
    def out_of_memory(*arguments, **named):
        raise Stopped("memory")

    state = jobs.WorkerState(print)
    jobs.load(state, example("uart", tmp_path), None)
    request = Request(("bits/carry1",), jobs.responses(state).failing[0], (), (), 116, 20)
    assert jobs.draw(state, request, True).has_values
    monkeypatch.setattr(Inspection, "corrected", out_of_memory)
    state.tracer = None
    picture = jobs.draw(state, request, True)
    text = "".join(text for line in picture.lines for text, _ in line)
    assert not picture.has_values and "carry1" in text and "✗" in text and "0→1" not in text and "1→0" not in text
