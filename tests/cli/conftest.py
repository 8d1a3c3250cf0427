import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from debugger.cli import main


@pytest.fixture
def gatehound(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json=json.loads(out) if out.startswith("{") else None)

    return run


@pytest.fixture
def pair(gatehound):
    """Two outputs that are both wrong because of `left/flip`, or because of one gate on the way to each."""
    Path("pair.v").write_text(
        "module stage (input a, output y);\n"
        "  not flip (y, a);\n"
        "endmodule\n"
        "module pair (input a, b, output x, y);\n"
        "  stage left (a, n);\n"
        "  and \\gx[0] (m, n, b);\n"
        "  buf gx (x, m);\n"
        "  xnor gy (y, n, b);\n"
        "endmodule\n"
    )
    Path("pair.csv").write_text("a,b,x,y\n0,1,0,0\n1,1,0,0\n")
    return ["pair.v", "--vectors", "pair.csv"]
