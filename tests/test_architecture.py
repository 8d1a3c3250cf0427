"""Rules of docs/architecture.md that import contracts cannot express."""

import ast
import re
import subprocess
import sys

import pytest

import debugger
import gatehound
from tests.support import ROOT

# The verifier shares no logic with the search, on purpose.
MAY_USE_NUMBERS = {"debugger/netlist/operations.py", "debugger/proof/design.py"}


def is_operation(node):
    if isinstance(node, ast.Subscript):
        return getattr(node.value, "id", getattr(node.value, "attr", "")) == "ops"
    return isinstance(node, ast.Name) and node.id == "op"


def tricks(source):
    """The lines that do arithmetic on an operation, or compare it by order."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.BinOp):
            operands = [node.left, node.right]
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE):
            operands = [node.left, *node.comparators]
        else:
            continue
        if any(map(is_operation, operands)):
            yield node.lineno


@pytest.mark.parametrize("line", ["op & 1", "x ^ op", "NOR < op <= XNOR", "netlist.ops[node] > 1"])
def test_a_trick_is_noticed(line):
    assert list(tricks(f"op == MUX\n{line}")) == [2]


def test_only_one_module_knows_how_operations_are_numbered():
    sources = {path.relative_to(ROOT).as_posix(): path.read_text() for path in ROOT.glob("debugger/**/*.py")}
    found = [f"{name}:{line}" for name in sources.keys() - MAY_USE_NUMBERS for line in tricks(sources[name])]
    assert found == [], "use debugger/netlist/operations.py or semantics.py"


def test_type_checkers_see_the_public_names_where_they_are_at_run_time():
    tree = ast.parse((ROOT / "debugger/__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    typed = {name.asname: node.module for node in imports for name in node.names if name.asname}
    assert typed == {name: f"debugger.{module}" for name, module in debugger._HOMES.items()}


def test_no_module_hides_a_public_name():
    assert {path.stem for path in ROOT.glob("debugger/*")}.isdisjoint(debugger.__all__)


def test_the_architecture_page_names_every_package_and_only_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text()
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert [path for path in paths if not any((ROOT / base / path).exists() for base in ("", "debugger"))] == []
    assert {f"{path.parent.name}/" for path in ROOT.glob("debugger/*/__init__.py")} <= set(paths)


def test_gatehound_has_the_names_of_debugger():
    assert gatehound.__all__ == debugger.__all__
    assert all(getattr(gatehound, name) is getattr(debugger, name) for name in debugger.__all__)
    assert f'version = "{gatehound.__version__}"' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize("module", ["debugger.regress.running", "debugger.regress.worker", "debugger.cli.diagnose"])
def test_a_diagnosis_of_gates_does_not_pay_for_the_heavy_imports(module):
    script = f"import sys, {module}; sys.exit(bool({{'numpy', 'pyslang'}} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
