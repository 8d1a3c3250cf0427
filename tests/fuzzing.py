"""Coverage-guided fuzzing of one reader. Any outcome but a result or an `InputError` is a bug.

pip install atheris
python -m tests.fuzzing READER -max_total_time=300
"""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["debugger"]):
    from debugger import InputError, Inputs, diagnose, export, load, read_result, verify
    from debugger.cli import main
    from debugger.diagnosis.weights import read_weights
    from debugger.files import read_text
    from debugger.netlist.cycles import cycle_model
    from debugger.netlist.readers import read_netlist
    from debugger.netlist.readers.liberty import liberty_cells
    from debugger.regress.manifest import read_manifest
    from debugger.sat.dimacs import read_dimacs
    from debugger.vectors.read import read_observations

from designs import EXAMPLES
from tests.netlist.test_formats import SAMPLES

ALU, ADDER, UART = EXAMPLES["alu"], EXAMPLES["adder"], EXAMPLES["uart"]


def readers():
    """By name: the file's suffix, what reads it, and the texts to start from."""
    alu, adder, uart = (load(Inputs(design=example.design, vectors=example.vectors)) for example in (ALU, ADDER, UART))
    main(["prove", *ADDER.design, "--vectors", *ADDER.vectors, "--certificate", "seed", "--proof", "derivation"])

    def netlist(path):
        cycle_model(read_netlist([path]))

    def vectors(case):
        return lambda path: read_observations([path], case._netlist)

    patterns = "* Primary inputs :\n a b cin\n* Primary outputs:\n sum cout\n* Test patterns:\n 1: 011 01\n"
    formulas = ["p cnf 2 2\n1 0\n-1 2 0\n", "p gcnf 1 2 1\n{0} 1 0\n{1} -1 0\n", "p wcnf 1 2 9\n9 1 0\n2 -1 0\no 1 0\n"]
    manifest = '[defaults]\nall = true\n[[case]]\nname = "a"\ndesign = ["seed"]\nvectors = ["s*d"]\n'
    return {
        "verilog": (".v", netlist, [SAMPLES[name] for name in ("d.v", "c.v", "r.v")]),
        "bench": (".bench", netlist, [SAMPLES["d.bench"]]),
        "blif": (".blif", netlist, [SAMPLES["d.blif"]]),
        "aiger": (".aag", netlist, [SAMPLES["d.aag"], SAMPLES["d.aig"]]),
        "liberty": (".lib", lambda path: liberty_cells(read_text(path), path), [SAMPLES["d.lib"]]),
        "filelist": (".f", lambda path: read_netlist([], filelists=[path]), ["+define+A=1 +incdir+. -y . seed // c\n"]),
        "table": (".csv", vectors(alu), [read_text(ALU.vectors[0])[:400]]),
        "json": (".json", vectors(alu), ['[{"name": "n", "op": 0, "a": "0x4", "b": 1, "y": 5, "zero": null}]']),
        "atalanta": (".test", vectors(adder), [patterns]),
        "waveform": (".vcd", vectors(uart), [read_text(UART.vectors[0])[:900]]),
        "weights": (".txt", lambda path: read_weights(path, alu._netlist), ["arith/* 5\ntype:and,2 # c\n"]),
        "formula": (".wcnf", read_dimacs, [*formulas, "h 1 0\n3 -1 0\n"]),
        "manifest": (".toml", lambda path: read_manifest(path, {}), [manifest]),
        "result": (".json", lambda path: export(read_result(path), "text"), [export(diagnose(adder), "json")]),
        "certificate": (".json", lambda path: verify(path, adder), [read_text("seed")]),
    }


def fuzz(name, flags):
    ending, read, seeds = readers()[name]
    os.mkdir("corpus")
    for index, seed in enumerate(seeds):
        Path("corpus", str(index)).write_text(seed)

    def attempt(data):
        Path("input" + ending).write_bytes(data)
        with contextlib.suppress(InputError):
            read("input" + ending)

    atheris.Setup([sys.argv[0], "corpus", *flags], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    findings = f"-artifact_prefix={os.getcwd()}/{sys.argv[1]}-"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        fuzz(sys.argv[1], [findings, *sys.argv[2:]])
