import shutil
from pathlib import Path

import pytest

from debugger.cli import _COMMANDS, main
from debugger.cli.usage import EXAMPLES
from tests.support import ROOT, tool


def ended(capfd, *words):
    with pytest.raises(SystemExit) as end:
        main(words)
    return end.value.code, *capfd.readouterr()


@pytest.mark.parametrize("command", ["", *_COMMANDS])
def test_each_help_ends_with_two_examples(command, capfd):
    code, out, _ = ended(capfd, *command.split(), "--help")
    assert code == 0 and out.partition("\nexamples:\n")[2].count(f"    gatehound {command}") == 2


def test_the_examples_run(gatehound):
    tool("iverilog")
    shutil.copytree(ROOT / "designs/fifo", ".", dirs_exist_ok=True)
    shutil.copytree(ROOT / "designs/alu", ".", dirs_exist_ok=True)
    Path("nightly.toml").write_text('[[case]]\nname = "alu"\ndesign = ["alu.v"]\nvectors = ["vectors.csv"]\n')
    gatehound("diagnose", "alu.v", "--vectors", "vectors.csv", "-o", "alu.wcnf")
    for command in sorted(EXAMPLES.keys() - {"tui", "demo"}, key=lambda name: (name == "repair", name)):
        for _, words in EXAMPLES[command]:
            run = gatehound(*command.split(), *words.split())
            assert run.code == (command in ("check", "regress")), (command, words, run.err)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("diagnose a.v --vector v.csv", "there is no flag --vector. Did you mean --vectors?"),
        ("diagnose a.v --max_size=2", "there is no flag --max_size. Did you mean --max-size?"),
        ("check a.v -golden b.v", "there is no flag -golden. Did you mean --golden?"),
        ("diagnose a.v --init zeros", "--init cannot be 'zeros'. Did you mean zero?"),
        ("diagnose a.v --format JSON", "--format cannot be 'JSON'. Did you mean json?"),
        ("diagnose a.v --radix 16", "--radix cannot be '16'. Use one of bin, hex, dec."),
        ("diagnose a.v --limit many", "--limit takes a whole number, not 'many'."),
        ("diagnos a.v", "there is no command 'diagnos'. Did you mean diagnose?"),
        ("export", "the following arguments are required: RESULT.json."),
    ],
)
def test_a_slip_gets_one_line(words, message, capfd):
    code, out, err = ended(capfd, *words.split())
    assert (code, out) == (2, "") and err.startswith(f"error: {message} See gatehound") and err.count("\n") == 1
