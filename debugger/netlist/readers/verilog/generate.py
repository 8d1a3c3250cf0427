"""Unrolls `generate` loops and choices. What a block declares is named after it, as in `stage[2].g`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from debugger.netlist.readers.verilog.constants import assigned
from debugger.netlist.readers.verilog.scope import Scope
from debugger.netlist.readers.verilog.syntax import (
    Bounds,
    Choice,
    Declaration,
    Expression,
    Instantiation,
    Loop,
    Module,
    Refusal,
    Statement,
    Unmodelled,
    hierarchical_name,
    names_in,
    with_operands,
)

_MOST_BLOCKS = 1_000_000
_USUAL_TURNS = 1_000  # after these, a loop is asked whether it will end


class _Names(dict[str, str]):
    """From a name as a block spells it to the module's name for it. A net that nothing declares is the block's own."""

    def __init__(self, prefix: str, outer: _Names | None) -> None:
        self.prefix, self.outer = prefix, outer

    def __missing__(self, name: str) -> str:
        names: _Names | None = self
        while names is not None and name not in names:
            names = names.outer
        return self.setdefault(name, self.prefix + name if names is None else names[name])


class Unroller:
    """Gives a scope a module without generate constructs. `line` is that of the statement at hand."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.line = scope, scope.module.line
        self._blocks = 0
        self._paths: dict[str, int] = {}

    def run(self) -> None:
        written = self.scope.module
        self.scope.module = Module(written.name, written.line, written.ports, defaults=written.defaults)
        self._add(written, _Names("", None))
        for name, self.line in self._paths.items():  # noqa: B020
            if name not in self.scope.module.declarations and name not in self.scope.parameters:
                raise hierarchical_name()

    def _add(self, block: Module, names: _Names) -> None:
        scope, module = self.scope, self.scope.module
        instances = [instance for instance in block.instances if isinstance(instance, Instantiation)]
        own = [*block.declarations, *(entry[0] for entry in block.parameters), *(each.name for each in instances)]
        names.update({name: names.prefix + name for name in (*own, *_labels(block)) if name})
        if names.prefix:
            for name, value, declaration, _ in block.parameters:
                self.line = declaration.line
                scope.set_parameter(names[name], self._renamed(value, names), self._declared(declaration, names))
        for name, declaration in block.declarations.items():
            self.line = declaration.line
            module.declarations[names[name]] = self._declared(declaration, names)
            scope.declare(names[name])
        module.pulls += [(names[name], is_high) for name, is_high in block.pulls]
        for path, value, self.line in block.defparams:
            module.defparams.append((self._path(path, names), self._renamed(value, names), self.line))
        for left, right, self.line, strength in block.assigns:
            module.assigns.append((self._renamed(left, names), self._renamed(right, names), self.line, strength))
        for left, right, self.line in block.initials:
            module.initials.append((self._renamed(left, names), self._renamed(right, names), self.line))
        for edges, body, self.line in block.processes:
            events = [(edge, self._renamed(signal, names)) for edge, signal in edges]
            module.processes.append((events, self._statement(body, names), self.line))
        module.instances += [self._instance(instance, names) for instance in instances]
        for number, construct in enumerate(block.generates, 1):
            label = f"genblk{number}"
            while label in names:
                label = label.replace("genblk", "genblk0")
            if isinstance(construct, Loop):
                self._loop(construct, names, label)
            else:
                self._choose(construct, names, label)

    def _loop(self, loop: Loop, names: _Names, label: str) -> None:
        scope, self.line = self.scope, loop.line
        counting, following, seen = _Names(names.prefix, names), self._renamed(loop.start, names), set[str]()
        while True:
            self.line = loop.line
            value = ("number", assigned(scope, following, 32), True, False)
            prefix = f"{names.prefix}{loop.body.name or label}[{scope.integer(value)}]."
            counting[loop.variable] = prefix + loop.variable
            scope.parameters[counting[loop.variable]] = value
            if not scope.holds(self._renamed(loop.condition, counting)):
                return
            self._blocks += 1
            is_endless = prefix in seen or (len(seen) == _USUAL_TURNS and self._counts_for_ever(loop, counting))
            if is_endless or self._blocks > _MOST_BLOCKS:
                raise Refusal(f"this loop does not end within {_MOST_BLOCKS:,} turns", "Check its condition and step.")
            seen.add(prefix)
            self._add(loop.body, _Names(prefix, counting))
            following = self._renamed(loop.step, counting)

    def _counts_for_ever(self, loop: Loop, counting: _Names) -> bool:
        """Whether it steps evenly, and is still within a plain bound at the limit. Unrolling so far takes a minute."""
        if not _is_plain(loop.condition, loop.variable, "<", "<=", ">", ">="):
            return False
        if not _is_plain(loop.step, loop.variable, "+", "-"):
            return False
        now, following = (self.scope.integer(self._renamed(each, counting)) for each in (loop.variable, loop.step))
        last = now + (following - now) * _MOST_BLOCKS
        if abs(last) >= 1 << 31 or (last < 0) != (now < 0):  # it may wrap, with a sign or without
            return False
        kind, operator, (_, bound) = self._renamed(loop.condition, counting)
        return self.scope.holds((kind, operator, [("number", f"{last % (1 << 32):032b}", True, False), bound]))

    def _choose(self, choice: Choice, names: _Names, label: str) -> None:
        self.line = choice.line
        for condition, body in choice.branches:
            if condition is None or self.scope.holds(self._renamed(condition, names)):
                if isinstance(body, Choice):
                    self._choose(body, names, label)
                else:
                    self._add(body, _Names(f"{names.prefix}{body.name or label}.", names))
                return

    def _renamed(self, expression: Expression, names: _Names) -> Expression:
        if expression is None:
            return None
        if isinstance(expression, str):
            return names[expression]
        if expression[0] == "path":
            name = ".".join(self.scope.path(self._path(expression, names)))
            self._paths[name] = self.line
            return name
        return with_operands(expression, lambda operand: self._renamed(operand, names))

    def _path(self, path: Expression, names: _Names) -> Expression:
        (head, index), *rest = [(name, self._renamed(index, names)) for name, index in path[1]]
        known: _Names | None = names
        while known is not None and head not in known:
            known = known.outer
        return ("path", [(head if known is None else known[head], index), *rest])

    def _bounds(self, bounds: Bounds, names: _Names) -> Bounds:
        return self._renamed(bounds[0], names), self._renamed(bounds[1], names)

    def _declared(self, declaration: Declaration, names: _Names) -> Declaration:
        packed = tuple(self._bounds(bounds, names) for bounds in declaration.packed)
        unpacked = tuple(self._bounds(bounds, names) for bounds in declaration.unpacked)
        return replace(declaration, packed=packed, unpacked=unpacked)

    def _statement(self, statement: Statement, names: _Names) -> Statement:
        kind, first, *rest = statement
        if kind == "block":
            return kind, [self._statement(part, names) for part in first]
        if kind == "if":
            return kind, self._renamed(first, names), *(self._statement(branch, names) for branch in rest)
        return kind, self._renamed(first, names), self._renamed(rest[0], names), *rest[1:]

    def _instance(self, instance: Instantiation, names: _Names) -> Instantiation:
        self.line = instance.line
        if names.prefix and any(pin == "*" for pin, _ in instance.connections):
            raise Unmodelled("`.*` stands inside a generate block", "Name each connection.")
        return instance._replace(
            name=instance.name and names[instance.name],
            bounds=instance.bounds and self._bounds(instance.bounds, names),
            parameters=[(name, self._renamed(value, names)) for name, value in instance.parameters],
            connections=[(pin, self._renamed(net, names)) for pin, net in instance.connections],
        )


def _is_plain(expression: Expression, variable: str, *operators: str) -> bool:
    """Whether it is the variable, one of the operators, and something without the variable."""
    match expression:
        case ("binary", operator, [left, right]):
            return operator in operators and left == variable and variable not in names_in(right)
    return False


def _labels(block: Module) -> Iterator[str]:
    pending: list[Loop | Choice | Module] = list(block.generates)
    for entry in pending:
        if isinstance(entry, Module):
            yield entry.name
        else:
            pending += [entry.body] if isinstance(entry, Loop) else [body for _, body in entry.branches]
