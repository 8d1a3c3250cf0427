import random
import subprocess

import pytest

from debugger.edits.source.source_text import Source, Splice, unified_diff
from debugger.edits.source.verilog_locations import VerilogText
from tests.support import tool


@pytest.mark.parametrize("seed", range(20))
def test_patch_applies_any_diff_exactly(seed, tmp_path):
    rng = random.Random(seed)
    end = rng.choice([b"\n", b"\r\n"])
    old = [b"line \xe9 %d" % rng.randrange(12) for _ in range(rng.randint(1, 60))]
    new = list(old)
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(new))
        new[at : at + rng.randint(0, 2)] = [b"new"] * rng.randint(1, 2)
    old, new = (end.join(lines) + end * (seed % 2) for lines in (old, new))
    (tmp_path / "my design.v").write_bytes(old)
    diff = unified_diff("my design.v", old, new).encode(errors="surrogateescape")
    subprocess.run([tool("patch"), "-p0", "--fuzz=0"], input=diff, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "my design.v").read_bytes() == new


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-be"])
def test_a_splice_keeps_encoding_and_line_ends(encoding, tmp_path):
    text = "// é\r\nand g (y, a, b);\rnot h (z, y);\n"
    (tmp_path / "d.v").write_bytes(text.encode(encoding))
    source = Source(str(tmp_path / "d.v"))
    start, _ = source.line(3)
    assert source.spliced([Splice(start, start + 3, "buf")]) == text.replace("not", "buf").encode(encoding)


def test_comments_attributes_and_escaped_names_do_not_mislead_the_lexer(tmp_path):
    text = (
        'wire a; /* ;\n and x (p, q); */ (* k = ";" *) and #(1, 2) \\g;// (y, \\a) , b[1]), h (z, a, b); // or o (y);\n'
    )
    (tmp_path / "d.v").write_text(text)
    verilog = VerilogText(Source(str(tmp_path / "d.v")))
    found = [(item.target[0].name, [verilog.of(c.value) for c in item.connections]) for item in verilog.items_on(2)]
    assert found == [("g;//", ["y", "\\a) ", "b[1]"]), ("h", ["z", "a", "b"])]
