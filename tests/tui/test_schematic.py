"""Whatever the room and the scrolling, the schematic draws no fragment of a name without an ellipsis."""

import random
import re

import pytest

from debugger import Inputs, Inspection, diagnose, load
from tui.schematic.scene import Request, Tracer
from tui.schematic.viewport import visible
from tui.spans import slide, whole_names, width_of
from tui.views.responses import Responses

KINDS = ("and", "nand", "or", "nor", "xor", "xnor")
OWN_WORDS = {*KINDS, "folded", "gate", "gates", "pin", "pins", "expected"}
# A name is a q, digits and a z, so that no fragment of one is another.
WORD = re.compile(r"…?[\w→]+…?")


def faulty_design(rng, folder):
    """A deep random circuit whose outputs are all wrong on its one vector."""

    def name(letter, number):
        return f"q{letter}{'7' * rng.choice((0, 0, 3, 30))}{letter}{number}z"

    inputs = [name("i", number) for number in range(4)]
    nets, lines, names = list(inputs), [], set()
    for number in range(rng.randint(5, 30)):
        fanins = [nets[-1], *rng.choices(nets, k=rng.choice((1, 1, 2, 9)))]
        nets.append(name("n", number))
        names.add(gate := name("g", number))
        lines.append(f"{rng.choice(KINDS)} {gate} ({nets[-1]}, {', '.join(fanins)});")
    outputs = [nets[-1], *rng.sample(nets[4:-1], 2)]
    ports = f"input {', '.join(inputs)}, output {', '.join(outputs)}"
    (folder / "d.v").write_text(f"module m({ports});\n" + "\n".join(lines) + "\nendmodule\n")

    def case(expected):
        (folder / "v.csv").write_text(f"{','.join(inputs + outputs)}\n0,1,1,0,{','.join(expected)}\n")
        return load(Inputs("d.v", "v.csv", directory=str(folder)))

    view = Inspection(case("000"))
    return case(["10"[view.wave(net).at(0)] for net in outputs]), names | set(nets)


def text_of(line):
    return "".join(text for text, _ in line)


@pytest.mark.parametrize("seed", range(12))
def test_no_fragment_without_an_ellipsis(tmp_path, seed):
    rng = random.Random(seed)
    case, names = faulty_design(rng, tmp_path)
    view, suspects = Inspection(case), rng.choice(diagnose(case).candidates).gates
    tracer = Tracer(view, Responses.of(view), suspects, 0, view.corrected(suspects, 0), range(1))
    for width, height in (30, 5), (76, 8), (116, 19), (196, 28):
        focus = rng.choice(suspects)
        request = Request(suspects, 0, (), (), width, height, is_unfolded=rng.random() < 0.2, focus=focus)
        picture = tracer.picture(request)
        if width >= 76 and not request.is_unfolded:
            assert picture.width <= width and picture.boxes[0].spot == (focus, 0)
            assert any("✗" in text_of(line) for line in picture.lines)
        for start in {0, *rng.choices(range(picture.width), k=12)}:
            for y, whole in enumerate(picture.lines):
                line = visible(picture, whole, y, start, width)
                assert width_of(line) == width
                for word in WORD.findall(text_of(line)):
                    is_number = word.isdigit() or word in ("0→1", "1→0")
                    assert "…" in word or word in names | OWN_WORDS or is_number, text_of(line)
                    assert word in WORD.findall(text_of(whole))


def test_lists_and_source_lines_mark_their_cuts():
    assert whole_names(["gate184", "gate223", "gate246"], 20, " + ") == "gate184 + 2 more"
    assert whole_names(["a/very/long/name", "b"], 10, " + ") == "…g/name +1"
    assert text_of(slide([("nand gate348 (z97);", "")], 1, 10)) == "…nd gate3…"
