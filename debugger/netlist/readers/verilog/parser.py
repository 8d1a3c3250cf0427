"""Cuts a module into statements and their lists. Plain pieces take the bulk lane; Pyverilog parses the rest.

The cutting also strips what Pyverilog rejects and logic does not need: delays, strengths and `specify` blocks.
"""

from __future__ import annotations

import re
from functools import lru_cache

from debugger.netlist.readers.verilog.bulk import PLAIN_PORTS, lift_gates, plain_expression, plain_instance, plain_ports
from debugger.netlist.readers.verilog.cell_runs import CellRun
from debugger.netlist.readers.verilog.preprocessor import Source
from debugger.netlist.readers.verilog.syntax import (
    NAME,
    Declaration,
    Expression,
    Instantiation,
    Module,
    Refusal,
    Statement,
    behavioural,
    closing,
    split_list,
    unescaped,
    unreadable,
)

GATES = {"and", "nand", "or", "nor", "xor", "xnor", "buf", "not", "bufif0", "bufif1", "notif0", "notif1"}
GATES |= {"pullup", "pulldown"}
_DIRECTIONS = ("input", "output", "inout")
_NETS = {"wire", "tri", "uwire", "reg", "logic", "supply0", "supply1", "tri0", "tri1", "wand", "wor", "triand", "trior"}
_IGNORED = {"specparam", "timeunit", "timeprecision", "genvar"}
_BEHAVIOURAL = {"function", "task", "generate", "for", "if", "case", "integer", "real", "time", "event", "always_comb"}
_PROCESSES = ("always", "always_ff", "always_latch", "initial")
_KEYWORDS = {*GATES, *_DIRECTIONS, *_NETS, *_IGNORED, *_BEHAVIOURAL, *_PROCESSES}
_KEYWORDS |= {"parameter", "localparam", "assign", "defparam"}
_SWITCHES = r"r?[npc]mos|r?tran(?:if[01])?|trireg"
_UNTIL_SEMICOLON = re.compile(r'(?:[^;\\"]++|\\\S*+|"[^"]*+")*+;')
_WORD = re.compile(rf"[\s;]*+({NAME})?", re.ASCII)
_DIRECTION = re.compile(r"\s*(input|output|inout)(?![\w$])")
_STRENGTH = re.compile(r"\s*\(\s*(?:supply|strong|pull|weak|highz)[01]\s*(?:,\s*\w+\s*)?\)")
_QUALIFIER = re.compile(r"\s*(wire|tri|reg|signed|scalared|vectored|integer|real|logic(?=\s+[\w\\]|\s*\[))(?![\w$])")
_ITEM = re.compile(rf"\s*({NAME})\s*(?:=(.*)|(\[.*))?", re.DOTALL | re.ASCII)
_INSTANCE = re.compile(rf"(\s*)({NAME})?\s*(?:\[([^\]]*)\]\s*)?\((.*)\)\s*", re.DOTALL | re.ASCII)
_NAMED = re.compile(rf"\s*\.\s*({NAME})\s*\((.*)\)\s*", re.DOTALL | re.ASCII)


def parse_module(source: Source, name: str, text: str, line: int, bulk: bool = True) -> Module:
    """`text` runs from after the module's name to before `endmodule`."""
    parser = _ModuleParser(Module(name, line), bulk)
    try:
        parser.parse(text)
    except Refusal as refusal:
        raise source.error(refusal.cause, refusal.remedy, parser.line) from None
    except RecursionError:
        raise source.error("this statement is nested too deeply", "Split it into several.", parser.line) from None
    return parser.module


class _ModuleParser:
    def __init__(self, module: Module, bulk: bool) -> None:
        self.module, self.bulk, self.line = module, bulk, module.line
        self._expressions: dict[str, Expression] = {}

    def parse(self, text: str) -> None:
        if "specify" in text:
            text = re.sub(r"(?<![\w$\\])specify\b.*?(?:\bendspecify\b|\Z)", self._specify, text, flags=re.DOTALL)
        header = _UNTIL_SEMICOLON.match(text)
        if header is None:
            raise unreadable(f"module {self.module.name} {text}")
        self._header(header[0][:-1])
        start, line = header.end() - 1, self.line + header[0].count("\n")
        if self.bulk:
            self.module.plain, stretches = lift_gates(text, start, line)
        else:
            stretches = [(text[start:], line)]
        for stretch, self.line in stretches:
            self._statements(stretch)

    def expression(self, text: str) -> Expression:
        if text not in self._expressions:
            parsed = plain_expression(text) if self.bulk else None
            if parsed is None:
                from debugger.netlist.readers.verilog.grammar import parse_expression

                parsed = parse_expression(text)
            self._expressions[text] = parsed
        return self._expressions[text]

    def _specify(self, block: re.Match[str]) -> str:
        """Timing is ignored, but a timing check can drive a cell's delayed copies of its pins."""
        if not block[0].endswith("endspecify"):
            raise Refusal("a specify block is never closed", "End it with endspecify.")
        for check in re.findall(r"\$(?:setuphold|recrem)\s*\(([^;]*)\)\s*;", block[0]):
            words = split_list(check)
            for event, delayed in zip(words, words[7:9]):
                if delayed.strip():
                    pin = re.sub(r"\b(?:pos|neg)edge\b", "", event.split("&&&")[0])
                    self.module.assigns.append((self.expression(delayed), self.expression(pin), self.line))
        return "\n" * block[0].count("\n")

    def _header(self, text: str) -> None:
        if text.lstrip().startswith("#"):
            listed, text = self._bracketed(text.lstrip()[1:])
            for item in filter(str.strip, split_list(listed)):
                self._declare("parameter", re.sub(r"^\s*(?:parameter|localparam)\b", "", item))
        listed, rest = self._bracketed(text) if text.strip() else ("", "")
        if rest.strip():
            raise unreadable(rest)
        items = split_list(listed) if listed.strip() else []
        if items and _DIRECTION.match(items[0]):
            groups: list[list[str]] = []
            for item in items:
                if word := _DIRECTION.match(item):
                    groups.append([word[1], item[word.end() :]])
                else:
                    groups[-1].append(item)
            for direction, *names in groups:
                self.module.ports += [(name, name) for name in self._declare(direction, ",".join(names))]
            return
        for item in items:
            name, net = (item.strip(), item.strip()) if item.strip().isidentifier() else self._connection(item)
            self.module.ports.append((name or (net if isinstance(net, str) else ""), net))

    def _bracketed(self, text: str) -> tuple[str, str]:
        text = text.lstrip()
        end = closing(text, 0) if text.startswith(("(", "[")) else 0
        if not end:
            raise unreadable(text)
        return text[1 : end - 1], text[end:]

    def _statements(self, text: str) -> None:
        position = 0
        while (word := _WORD.match(text, position)) is not None:
            if word[1] in _DIRECTIONS and self.bulk and (run := PLAIN_PORTS.match(text, position)):
                self.module.declarations |= plain_ports(run[0], self.line, self.module.declarations)
                position, self.line = run.end(), self.line + run[0].count("\n")
                continue
            if self.bulk and word[1] and _is_kind(word[1]):
                self.line += text.count("\n", position, word.start(1))
                position = self._cell_run(text, word.start(1))
                if position > word.start(1):
                    continue
            self.line += text.count("\n", position, word.end())
            if word[1] is None:
                if word.end() < len(text):
                    raise unreadable(text[word.end() :])
                return
            if word[1] in _BEHAVIOURAL:
                raise behavioural(f"`{word[1]}`")
            if word[1] in _PROCESSES:
                position = _end_of_block(text, word.end())
                self._process(word[1], text[word.end() : position])
            elif rest := _UNTIL_SEMICOLON.match(text, word.end()):
                position = rest.end()
                self._statement(word[1], rest[0][:-1])
            else:
                raise unreadable(text[word.start(1) :])
            self.line += text.count("\n", word.end(), position)

    def _cell_run(self, text: str, start: int) -> int:
        """Read the plain instances that start here, if any, and return where they end."""
        instances = self.module.instances
        run = instances[-1] if instances and isinstance(instances[-1], CellRun) else CellRun()
        is_new = not run.names
        end, self.line = run.read(text, start, self.line, _is_kind)
        if is_new and run.names:
            instances.append(run)
        return end

    def _statement(self, word: str, text: str) -> None:
        if word in _NETS or word in _DIRECTIONS or word in ("parameter", "localparam"):
            self._declare(word, text)
        elif word in ("assign", "defparam"):
            for item, line in self._items(text, self._without_timing(text)):
                sides = re.fullmatch(r"((?:\\\S+|[^=\\])*+)=(.*)", item, re.DOTALL)
                if sides is None:
                    raise unreadable(f"{word} {item}")
                if word == "assign":
                    self.module.assigns.append((self.expression(sides[1]), self.expression(sides[2]), line))
                else:
                    path = [unescaped(name) for name in re.findall(NAME, sides[1])]
                    self.module.defparams.append((path, self.expression(sides[2])))
        elif word not in _IGNORED:
            self._instantiate(word, text)

    def _items(self, text: str, tail: str) -> list[tuple[str, int]]:
        """The list that ends a statement, each item with its line. The first has the statement's."""
        items: list[tuple[str, int]] = []
        line = self.line + text.count("\n") - tail.count("\n")
        for item in split_list(tail):
            start = line + item.count("\n") - item.lstrip().count("\n")
            items.append((item, start if items else self.line))
            line += item.count("\n")
        return items

    def _without_timing(self, text: str) -> str:
        if strength := _STRENGTH.match(text):
            text = text[strength.end() :]
        if delay := re.match(r"\s*#\s*([\w.]*)", text):
            text = text[delay.end() :] if delay[1] else self._bracketed(text[delay.end() :])[1]
        return text

    def _bounds(self, text: str) -> tuple[Expression, Expression]:
        high, colon, low = text.rpartition(":")
        if not colon:
            raise unreadable(f"[{text}]")
        return self.expression(high), self.expression(low)

    def _declare(self, word: str, text: str) -> list[str]:
        module, words, bounds, tail = self.module, {word}, None, self._without_timing(text)
        while qualifier := _QUALIFIER.match(tail):
            words.add(qualifier[1])
            tail = tail[qualifier.end() :]
        if tail.lstrip().startswith("["):
            inside, tail = self._bracketed(tail)
            bounds = self._bounds(inside)
        names = []
        for item, line in self._items(text, self._without_timing(tail)):
            match = _ITEM.fullmatch(item)
            if match is None or (word.endswith(("parameter", "param")) and match[2] is None):
                raise unreadable(f"{word} {item}")
            if match[3]:
                raise behavioural("an array")
            names.append(name := unescaped(match[1]))
            if word in ("parameter", "localparam"):
                shape = Declaration(line, "", bounds, "signed" in words)
                module.parameters.append((name, self.expression(match[2]), shape, word == "localparam"))
                continue
            declaration = module.declarations.setdefault(name, Declaration(line))
            declaration.bounds = bounds or declaration.bounds
            declaration.is_signed |= "signed" in words
            if word in _DIRECTIONS:
                declaration.direction = word
            elif word in ("supply0", "supply1", "tri0", "tri1"):
                module.pulls.append((name, word[-1] == "1"))
            if match[2] is not None:
                (module.initials if "reg" in words else module.assigns).append((name, self.expression(match[2]), line))
        return names

    def _connection(self, text: str) -> tuple[str, Expression | None]:
        named = _NAMED.fullmatch(text)
        name, value = (unescaped(named[1]), named[2]) if named else ("", text)
        return name, self.expression(value) if value.strip() else None

    def _instantiate(self, word: str, text: str) -> None:
        if word[0] in "rnpct" and re.fullmatch(_SWITCHES, word):
            raise Refusal(f"`{word}` works at switch level, which has no model", "Use gates, or --blackbox its module.")
        if self.bulk and (plain := plain_instance(text)):
            pins = [(pin, self.expression(net) if net.strip() else None) for pin, net in plain[1]]
            self.module.instances.append(Instantiation(unescaped(word), plain[0], None, [], pins, self.line))
            return
        tail, parameters = text, []
        if word not in GATES and (mark := re.match(r"\s*#\s*(?=\()", text)):
            listed, tail = self._bracketed(text[mark.end() :])
            given = [
                self._connection(item)
                for item in split_list(listed)
                if not re.fullmatch(r"[\d\s.:]*[.:][\d\s.:]*", item)
            ]
            parameters = [(name, value) for name, value in given if value is not None]
        for item, line in self._items(text, self._without_timing(tail)):
            match = _INSTANCE.fullmatch(item)
            if match is None:
                raise unreadable(f"{word} {text}")
            connections = [self._connection(piece) for piece in split_list(match[4])] if match[4].strip() else []
            bounds = self._bounds(match[3]) if match[3] else None
            instance = Instantiation(unescaped(word), unescaped(match[2] or ""), bounds, parameters, connections, line)
            self.module.instances.append(instance)

    def _process(self, word: str, text: str) -> None:
        if word == "initial" and text.lstrip().startswith("$"):
            return
        from debugger.netlist.readers.verilog.grammar import parse_process

        opening = {"initial": "initial", "always_latch": "always @*"}.get(word, "always")
        edges, body = parse_process(f"{opening} {text}")
        if word != "initial":
            self.module.processes.append((edges, body, self.line))
            return
        pending: list[Statement] = [body]
        for statement in pending:
            if statement[0] == "if":
                raise behavioural("a condition in an initial block")
            if statement[0] == "block":
                pending += statement[1]
            else:
                self.module.initials.append((statement[1], statement[2], self.line))


@lru_cache(maxsize=4096)
def _is_kind(word: str) -> bool:
    """Whether a statement that starts with this word can only be an instance of a cell or module."""
    return word not in _KEYWORDS and not re.fullmatch(_SWITCHES, word)


def _end_of_block(text: str, position: int) -> int:
    """Where the procedural statement that starts here ends."""
    depth = 0
    for token in re.compile(r'\\\S+|"[^"]*"|;|[\w$]+').finditer(text, position):
        if token[0] in ("case", "casex", "casez", "for", "while", "repeat", "forever", "fork"):
            raise behavioural(f"`{token[0]}`")
        depth += (token[0] == "begin") - (token[0] == "end")
        if token[0] in (";", "end") and depth <= 0 and not re.compile(r"\s*else\b").match(text, token.end()):
            return token.end()
    raise unreadable(text[position:])
