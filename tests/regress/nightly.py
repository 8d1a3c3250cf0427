"""Manifests, and nightly runs with planted bugs. The simulator here shares nothing with the product's."""

import json
import random
import re
import shutil
import subprocess
import sys
import time
from functools import reduce
from operator import and_, or_, xor

from designs import EXAMPLES

OPERATIONS = {"AND": and_, "NAND": and_, "OR": or_, "NOR": or_, "XOR": xor, "XNOR": xor, "BUFF": or_, "NOT": or_}
LANES = 4096
FULL = (1 << LANES) - 1


def write_manifest(path, cases, **defaults):
    tables = [("[defaults]", defaults), *(("[[case]]", case) for case in cases)]
    lines = [line for head, keys in tables for line in (head, *(f"{k} = {json.dumps(v)}" for k, v in keys.items()))]
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def example_case(folder, example, name=None, **keys):
    """A case on a copy of a bundled design."""
    files, target = EXAMPLES[example], folder / example
    target.mkdir(exist_ok=True)
    paths = {"design": files.design, "vectors": files.vectors, "lib": files.lib}
    copies = {key: [shutil.copy(path, target) for path in some] for key, some in paths.items() if some}
    relative = {key: [path.removeprefix(f"{folder}/") for path in some] for key, some in copies.items()}
    return {"name": name or example, **relative, **keys}


def start(*words, **more):
    command = [sys.executable, "-m", "debugger", "regress", *map(str, words)]
    return subprocess.Popen(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **more})


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def summary_of(folder):
    return json.loads((folder / "summary/summary.json").read_text())


def states_of(folder):
    return {case["name"]: case["state"] for case in summary_of(folder)["cases"]}


def plant(bench, folder, seed, bugs=3, tests=200, vectors=6):
    """Write a design with wrong gates, and tests that each fail from one of them. Returns each test's bug."""
    chance, text = random.Random(seed), bench.read_text()
    inputs, outputs = (re.findall(rf"^{side}\((\S+)\)", text, re.M) for side in ("INPUT", "OUTPUT"))
    gates = {
        n: (k.upper(), s.replace(" ", "").split(",")) for n, k, s in re.findall(r"^(\S+) = (\w+)\((.*)\)", text, re.M)
    }
    stimulus = {name: chance.getrandbits(LANES) for name in inputs}

    def run(changes):
        values = dict(stimulus)
        for name, (kind, sources) in gates.items():
            kind = changes.get(name, kind)
            value = reduce(OPERATIONS[kind], [values[source] for source in sources])
            values[name] = value ^ FULL if kind in ("NAND", "NOR", "XNOR", "NOT") else value
        return [values[name] for name in outputs]

    def difference(first, second):
        return reduce(or_, map(xor, first, second))

    good, wide = run({}), [name for name, (_, sources) in gates.items() if len(sources) > 1]
    while True:
        kinds = {name: chance.choice(["AND", "NAND", "OR", "NOR"]) for name in chance.sample(wide, bugs)}
        bad, alone = run(kinds), {name: run({name: kind}) for name, kind in kinds.items()}
        fails = {name: difference(good, responses) for name, responses in alone.items()}
        quiet = FULL & ~reduce(or_, fails.values()) & ~difference(good, bad)
        only = {name: fails[name] & ~difference(bad, alone[name]) for name in kinds}
        only = {
            name: mask & ~reduce(or_, [fails[other] for other in kinds if other != name]) for name, mask in only.items()
        }
        # Bugs that show on one and the same output alone are not independent: its gate explains both.
        shown = [frozenset(o for o, a, b in zip(outputs, good, alone[name]) if a != b) for name in kinds]
        if min(mask.bit_count() for mask in (quiet, *only.values())) >= 40 and len(set(shown)) == bugs:
            break

    def lanes(mask):
        return [lane for lane in range(LANES) if mask >> lane & 1]

    lines = [*(f"INPUT({name})" for name in inputs), *(f"OUTPUT({name})" for name in outputs)]
    lines += [f"{name} = {kinds.get(name, kind)}({', '.join(sources)})" for name, (kind, sources) in gates.items()]
    (folder / "design.bench").write_text("\n".join(lines) + "\n")
    (folder / "tests").mkdir()
    causes, passing, failing = {}, lanes(quiet), {name: lanes(mask) for name, mask in only.items()}
    for test in range(tests):
        cause = causes[f"t-{test:03}"] = list(kinds)[test % bugs]
        rows = [chance.choice(failing[cause]), *chance.sample(passing, vectors - 1)]
        table = [",".join(str(word >> lane & 1) for word in (*stimulus.values(), *good)) for lane in rows]
        (folder / f"tests/{test:03}.csv").write_text("\n".join([",".join(inputs + outputs), *table]) + "\n")
    write_manifest(folder / "m.toml", [{"name": "t", "design": ["design.bench"], "vectors": ["tests/*.csv"]}])
    return causes
