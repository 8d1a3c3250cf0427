"""What the stories say, against paths that were worked out on paper from the framer's text."""

import json

import pytest

from debugger import InputError, Inputs, debug, export, read_answer
from debugger.records.story import shown_value
from tests.stories.framing import FRAMER, MISTAKES, answer, table, told, write


def line_of(text, mistake="port"):
    return next(n for n, line in enumerate(FRAMER.replace(*MISTAKES[mistake]).split("\n"), 1) if text in line)


def test_the_steps_follow_the_error_from_the_edit_to_the_check():
    story = answer("operator").fixes[0].story
    assert [step.text for step in story] == [
        "In cycle 2, with add = 1, line 5 sets sum to 0xef, from sum = 0 and term = 0x11. "
        "With the fix, it would be 0x11.",
        "In cycle 12, sum = 0x3c (0xc4 with the fix), so line 48 sets out_data to 0x42 (not 0xba).",
        "In cycle 13, the check finds out_data = 0x42 (not 0xba).",
    ]
    assert [(step.line, step.signal) for step in story] == [(5, "u_sum.sum"), (48, "out_data"), (0, "out_data")]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (
            "next state",
            "with state = ESCAPE, line 45 sets state to IDLE. With the fix, given last_q = 1, it would be SUM",
        ),
        ("memory", "line 22 sets log[1] to 0x11"),
        ("missing reset", "with rst_n = 0, nothing assigns sum, and it stays x"),
        ("missing assignment", "nothing assigns sum, and it stays 0xc4"),
        ("port", "line 20 gives the port u_sum.term the value"),
    ],
)
def test_the_first_step_says_what_the_mistake_does(mistake, words):
    assert words in answer(mistake).fixes[0].story[0].text


@pytest.mark.usefixtures("all_arrays_are_memories")
def test_an_error_is_followed_through_a_memory(tmp_path):
    story = told(write(tmp_path, "memory"), {"framer.v": FRAMER}).fixes[0].story
    assert (
        "line 22 sets log[1] to 0x11" in story[0].text
        and "log[1] = 0x11 (0x7e with the fix), so line 48" in story[1].text
    )


def test_the_last_driver_is_found_back_in_time():
    recording = answer().recording
    failure, waves = recording.moment_of(recording.failure), recording.by_path
    driver, moment = recording.last_driver(waves["out_data"], failure)
    assert (driver.line, moment) == (line_of("sum ^ log"), failure - 1)
    driver, earlier = recording.last_driver(waves["byte_q"], moment)
    assert (driver.line, waves["data"].values[earlier]) == (line_of("byte_q <= data"), f"{0x35:08b}")
    assert recording.last_driver(waves["is_sent"], moment)[0].line == line_of("wire is_sent")
    assert recording.last_driver(waves["state"], 0)[0].line == line_of("state <= IDLE")
    assert recording.last_driver(waves["data"], moment) is None


def test_the_core_holds_the_mistake_and_no_line_that_the_value_does_not_need():
    lines = {line for _, line in answer("operator").recording.core}
    assert {line_of("sum + term"), line_of("sum ^ log"), line_of("<= data;")} <= lines
    assert not lines & {line_of("out_valid <= state"), line_of("8'h20")}


def test_a_long_run_keeps_the_rows_around_the_steps(tmp_path):
    inputs, rows = write(tmp_path, "operator"), table().split("\n")
    idle = ["1,0,0,0x00,0,0x5e"] * 3_000
    (tmp_path / "vectors.csv").write_text("\n".join([*rows[:11], *idle, *rows[11:]]))
    result = told(inputs, {"framer.v": FRAMER})
    recording = result.recording
    assert len(recording.rows) < 300 and recording.failure > 3_000
    assert {step.row for step in result.fixes[0].story} <= set(recording.rows)


def test_a_netlist_has_a_story_of_gates(tmp_path):
    gates = "  and g1(p, a, b);\n  not g2(q, p);\n  or g3(y, q, c);\n"
    (tmp_path / "m.v").write_text(f"module m(input a, b, c, output y);\n  wire p, q;\n{gates}endmodule\n")
    rows = [f"{n >> 2},{n >> 1 & 1},{n & 1},{n not in (2, 4):d}\n" for n in range(8)]
    (tmp_path / "m.csv").write_text("a,b,c,y\n" + "".join(rows))
    story = debug(Inputs("m.v", "m.csv", directory=str(tmp_path))).fixes[0].story
    assert story[0].text.startswith("In vector 2, g1 (line 3) sets p to 0, from a = 0 and b = 1.")
    assert [step.signal for step in story] == ["p", "q", "y"]


@pytest.mark.parametrize(
    ("digits", "is_signed", "shown"),
    [("1", 0, "1"), ("101", 0, "5"), ("01011110", 0, "0x5e"), ("1110", 1, "-2"), ("1x0", 0, "0b1x0"), ("xx", 0, "x"),
     ("1x0011110000", 0, "0xXf0"), ("00000000", 0, "0"), ("11", 0, "SUM")],
)  # fmt: skip
def test_how_a_value_is_written(digits, is_signed, shown):
    assert shown_value(digits, {"11": "SUM"}, is_signed) == shown


def test_a_saved_answer_keeps_its_stories_and_its_recording(tmp_path):
    export(answer("width"), "json", tmp_path / "answer.json")
    saved = read_answer(tmp_path / "answer.json")
    assert saved.recording == answer("width").recording and saved.fixes[0].story == answer("width").fixes[0].story


@pytest.mark.parametrize("values", ["", "8|1:0", "8|0:1ff", "8|0:1 999:2", "8|0:1 3:2 2:1", "0|0:0", "2|0:'x", 5])
def test_a_damaged_wave_is_refused(tmp_path, values):
    data = json.loads(export(answer(), "json"))
    data["recording"]["waves"][0]["values"] = values
    (tmp_path / "answer.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match="damaged"):
        read_answer(tmp_path / "answer.json")
