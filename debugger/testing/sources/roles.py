"""Telling the design from the testbench, its models and library cells.

No one sign settles it: a reference model can be synthesisable, and a design can have delays or live in `sim/`. So each
module that the testbench instantiates collects points for looking like a model, and those with few are the design.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from debugger.system.errors import InputError, nearest
from debugger.testing.sources.syntax import Instance, Module, Sources, ancestors, find, names_in, system_calls


def _words(choices: str) -> re.Pattern[str]:
    return re.compile(rf"(?:^|[\W_])(?:{choices})\d*(?:$|[\W_])", re.IGNORECASE)


_BENCH_NAME = _words("tb|test|tests|testbench|bench|harness|tester")
_MODEL_NAME = _words(
    "model|ref|reference|gold|golden|good|oracle|bfm|vip|mock|stub|fake|monitor|checker|scoreboard|stim|stimulus|agent|sva"
)
_DESIGN_NAME = _words("dut|uut|duv|cut|mut")
_BENCH_FOLDER = _words("tb|tbs|test|tests|testbench|testbenches|bench|sim|verif|dv|model|models")
_MODEL_POINTS = 2  # from here on, a module is a model
_NETLIST_INSTANCES = 20  # with this many and no `always`, a module is taken for a synthesised netlist


@dataclass(frozen=True)
class Roles:
    benches: tuple[str, ...]  # the testbench's top modules; none if it is not Verilog
    tops: tuple[str, ...]  # the modules under test
    placed: tuple[Instance, ...]  # their instances in the testbench
    design: frozenset[str]  # the tops and all that they use, cells included
    cell_files: tuple[str, ...]
    editable: tuple[str, ...]


def assign_roles(
    sources: Sources, given: Collection[str], libraries: Collection[str], roots: Sequence[str], top: str | None
) -> Roles:
    """Only `given` files can hold the design. `roots` are the simulator's top modules, and `top` is the user's."""
    modules = sources.modules
    given = {*given, *_included_by(sources, given)}
    if top is not None and top not in modules:
        close = nearest(top, list(modules))
        raise InputError(f"there is no module {top}", f"Did you mean {close}?" if close else "Check --top.")
    starts = [modules[name] for name in roots if name in modules] or _unused(sources, libraries)
    benches = [module for module in starts if module.file not in given or is_testbench(module)]
    if top is not None and modules[top] in benches:
        benches, top = [modules[top]], None
    elif top is not None:
        benches = [bench for bench in benches if top in _closure(sources, [bench.name])]
    benches = [bench for bench in benches if bench.instances]
    placed = [each for bench in benches for each in _under_test(sources, bench, given, top, {bench.name})]
    tops = list(dict.fromkeys(each.module for each in placed))
    if not tops:
        tops = [top] if top else [each.name for each in starts if each.file in given and not is_testbench(each)]
    design = _closure(sources, tops)
    cell_files = _cell_files(sources, design, tops, libraries)
    own = [path for path in dict.fromkeys(modules[name].file for name in sorted(design)) if path not in cell_files]
    with_modules = {module.file for module in modules.values()}
    headers = [path for path in (*_included_by(sources, own), *sources.paths) if path not in with_modules]
    bench_headers = set(_included_by(sources, with_modules.difference(own))).difference(_included_by(sources, own))
    editable = [path for path in dict.fromkeys(own + headers) if path in given and path not in bench_headers]
    names = tuple(bench.name for bench in benches)
    return Roles(names, tuple(tops), tuple(placed), frozenset(design), tuple(cell_files), tuple(editable))


def is_testbench(module: Module) -> bool:
    """Of a module that nothing instantiates."""
    if module.kind not in ("ModuleDeclaration", "ProgramDeclaration"):
        return False
    if not module.has_ports:
        return True
    return bool(_BENCH_NAME.search(module.name)) and bool(system_calls(module.node) & {"$finish", "$stop", "$fatal"})


def _unused(sources: Sources, libraries: Collection[str]) -> list[Module]:
    used = {instance.module for module in sources.modules.values() for instance in module.instances}
    return [
        module
        for module in sources.modules.values()
        if module.kind in ("ModuleDeclaration", "ProgramDeclaration")
        and module.name not in used
        and module.file not in libraries
    ]


def _included_by(sources: Sources, files: Collection[str]) -> list[str]:
    found = list(files)
    for file in found:
        found += [included for including, included in sources.includes if including == file and included not in found]
    return [path for path in found if any(path == included for _, included in sources.includes)]


def _closure(sources: Sources, names: Iterable[str]) -> set[str]:
    """With the packages that they name."""
    packages = {name for name, module in sources.modules.items() if module.kind == "PackageDeclaration"}
    found, pending = set(), list(names)
    while pending:
        name = pending.pop()
        if name in sources.modules and name not in found:
            found.add(name)
            module = sources.modules[name]
            pending += {instance.module for instance in module.instances}
            pending += [each for each in packages if f"{each}::".encode() in sources.content(module.file)]
    return found


def _under_test(
    sources: Sources, bench: Module, given: Collection[str], top: str | None, seen: set[str]
) -> list[Instance]:
    children = [
        (instance, module)
        for instance in bench.instances
        if (module := sources.modules.get(instance.module)) and module.kind == "ModuleDeclaration"
    ]
    if top is not None:
        points = {index: 0 for index, (instance, _) in enumerate(children) if instance.module == top}
    else:
        points = {
            index: _model_points(instance, module, bench)
            for index, (instance, module) in enumerate(children)
            if module.file in given and module.has_ports
        }
    chosen = [children[index] for index in points if points[index] < _MODEL_POINTS]
    if chosen:
        return _without_twins(chosen)
    deeper = []
    for _, module in children:  # a wrapper that belongs to the testbench
        is_wrapper = top is not None or module.file not in given or _BENCH_NAME.search(module.name)
        if (is_wrapper or not module.has_ports) and module.name not in seen:
            deeper += _under_test(sources, module, given, top, seen | {module.name})
    if deeper or not points:
        return deeper
    return [children[min(points, key=points.__getitem__)][0]]


def _model_points(instance: Instance, module: Module, bench: Module) -> int:
    folder, file = os.path.split(module.file)
    points = 0
    if any(_MODEL_NAME.search(name) for name in (instance.name, module.name)) or _BENCH_NAME.search(module.name):
        points += 2
    if module.file == bench.file or _BENCH_NAME.search(file) or _MODEL_NAME.search(file):
        points += 2
    if _BENCH_FOLDER.search(os.path.basename(folder)):
        points += 1 if os.path.samefile(folder, os.curdir) else 2
    if _waits(module):
        points += 2
    if _DESIGN_NAME.search(instance.name) and not _MODEL_NAME.search(instance.name):
        points -= 5
    return points


def _waits(module: Module) -> bool:
    """Whether it lets time pass inside a block, or draws random numbers, as no circuit does."""
    if find(module.node, "WaitStatement", "ForeverStatement") or system_calls(module.node) & {"$random", "$urandom"}:
        return True
    for statement in find(module.node, "TimingControlStatement"):
        is_delay = statement.timingControl.kind.name == "DelayControl"
        if is_delay or any(node.kind.name in ("InitialBlock", "TaskDeclaration") for node in ancestors(statement)):
            return True
    return False


def _without_twins(chosen: list[tuple[Instance, Module]]) -> list[Instance]:
    """Beside a module that is called the DUT, another with the same ports is its reference."""
    named = [module for instance, module in chosen if _DESIGN_NAME.search(instance.name)]
    ports = [names_in(module.node.header.ports) for module in named]
    return [each for each, module in chosen if module in named or names_in(module.node.header.ports) not in ports]


def _cell_files(sources: Sources, design: set[str], tops: Sequence[str], libraries: Collection[str]) -> list[str]:
    """Those that hold, of the design, nothing but library cells."""
    modules = [sources.modules[name] for name in sorted(design)]
    netlists = [module for module in modules if _is_netlist(module)]
    placed_by_hand = {each.module for module in modules if module not in netlists for each in module.instances}

    def is_cell(module: Module) -> bool:
        if module.name in tops:
            return False
        if module.file in libraries or module.kind == "UdpDeclaration" or find(module.node, "SpecifyBlock"):
            return True
        if b"`celldefine" in sources.content(module.file):
            return True
        is_leaf = not module.instances and module not in netlists and not find(module.node, "VariableDimension")
        return is_leaf and module.kind == "ModuleDeclaration" and module.name not in placed_by_hand

    others = {module.file for module in modules if not is_cell(module)}
    return [path for path in dict.fromkeys(module.file for module in modules) if path not in others]


def _is_netlist(module: Module) -> bool:
    gates = find(module.node, "HierarchicalInstance")
    return len(gates) >= _NETLIST_INSTANCES and not find(module.node, "AlwaysBlock", "AlwaysFFBlock", "AlwaysCombBlock")
