"""Cuts a module into statements and their lists. Plain pieces take the bulk lane; Pyverilog parses the rest.

The cutting also strips what Pyverilog rejects and logic does not need: delays, strengths and `specify` blocks.
"""

from __future__ import annotations

import re
from functools import lru_cache

from debugger.netlist.readers.verilog.blocks import BlockParser
from debugger.netlist.readers.verilog.bulk import (
    PLAIN_PORTS,
    can_lift,
    lift_gates,
    plain_expression,
    plain_instance,
    plain_ports,
)
from debugger.netlist.readers.verilog.cell_runs import CellRun
from debugger.netlist.readers.verilog.declarations import (
    NETS,
    Type,
    bracketed,
    read_ranges,
    read_type,
    starts_with_type,
    without_timing,
)
from debugger.netlist.readers.verilog.literals import real
from debugger.netlist.readers.verilog.preprocessor import Source
from debugger.netlist.readers.verilog.syntax import (
    GATES,
    NAME,
    Declaration,
    Expression,
    Instantiation,
    Module,
    Refusal,
    Statement,
    Unmodelled,
    Unreadable,
    assignments,
    behavioural,
    module_name,
    names_in,
    split_at_colon,
    split_list,
    unescaped,
    unreadable,
)

_DIRECTIONS = ("input", "output", "inout")
_DECLARING = {*NETS, *_DIRECTIONS, "reg", "logic", "parameter", "localparam"}
_TYPES = {"bit", "var", "int", "byte", "shortint", "longint"}  # which Verilog allows as the names of modules
_IGNORED = {"specparam", "timeunit", "timeprecision", "genvar"}
_GENERATING = ("generate", "endgenerate", "for", "if", "case", "begin")
_BEHAVIOURAL = {"function", "task", "integer", "real", "realtime", "time", "event", "always_comb", "typedef", "enum"}
_BEHAVIOURAL |= {"struct", "import", "assert", "assume", "cover", "property", "sequence", "final", "alias", "bind"}
_PROCESSES = ("always", "always_ff", "always_latch", "initial")
_KEYWORDS = {*GATES, *_DECLARING, *_TYPES, *_IGNORED, *_GENERATING, *_BEHAVIOURAL, *_PROCESSES, "assign", "defparam"}
_RTL_FORM = re.compile(r"\$clog2|\$bits|[-+]:|'[01xzXZ]")
_SIGNS_OF_RTL = re.compile(
    r"(?<![\w$\\])(?:always\w*|initial|logic|bit|int|function|generate|genvar|typedef|import|assert|inside)(?![\w$])"
    r"|'[({]|::|[=!]=\?"
)
# A `case` whose first item assigns with `<=` is procedural. Any other may be that of a `generate`.
_PROCEDURAL_CASE = r"case(?=\s*\([^();]*\)[^;@=.?]{0,200}?(?::|\bbegin|\))\s+\w+\s*<=)"
_ONLY_IN_RTL = re.compile(rf"\n[ \t]*+((?:function|task|always_comb)(?=\s+\w)|{_PROCEDURAL_CASE})")
_LOOK_AHEAD = 200_000  # characters; a longer module is a netlist, and is not searched to its end
_SWITCHES = r"r?[npc]mos|r?tran(?:if[01])?|trireg"
_UNTIL_SEMICOLON = re.compile(r'(?:[^;\\"]++|\\\S*+|"[^"]*+")*+;')
_WORD = re.compile(rf"[\s;]*+({NAME})?", re.ASCII)
_DIRECTION = re.compile(r"\s*(input|output|inout)(?![\w$])")
_ITEM = re.compile(rf"\s*({NAME})(.*)", re.DOTALL | re.ASCII)
_REAL = re.compile(r"\s*[-+]?\s*\d[\d_]*(?:\.[\d_]+(?:[eE][-+]?\d+)?|[eE][-+]?\d+|(?:\.\d+)?[munpf]?s)\s*")
_INSTANCE = re.compile(rf"\s*({NAME})?(.*)", re.DOTALL | re.ASCII)
_NAMED = re.compile(rf"\s*\.\s*({NAME})\s*\((.*)\)\s*", re.DOTALL | re.ASCII)


_IMPLIED = re.compile(rf"\s*\.\s*({NAME}|\*)\s*", re.ASCII)


class _NotPlain(Exception):
    """The module has generate blocks or arrays, in which a plain statement is not what it seems."""


def parse_module(source: Source, name: str, text: str, line: int, bulk: bool = True) -> Module:
    """`text` runs from after the module's name to before `endmodule`."""
    # Looking ahead spares most RTL the grammar, which takes longer to load than slang takes to read a processor.
    if found := _ONLY_IN_RTL.search(text, 0, _LOOK_AHEAD):
        raise behavioural(f"`{found[1]}`").at(*source.place(line + text.count("\n", 0, found.start(1))))
    parser = _ModuleParser(Module(name, line), bulk, in_columns=bulk and can_lift(text))
    try:
        try:
            parser.parse(text)
        except _NotPlain:
            parser = _ModuleParser(Module(name, line), bulk, in_columns=False)
            parser.parse(text)
    except Refusal as refusal:
        if isinstance(refusal, Unreadable) and _SIGNS_OF_RTL.search(text):
            cause = refusal.cause.replace("syntax error in", "the gate-level reader cannot read", 1)
            raise Unmodelled(cause, refusal.remedy).at(*source.place(parser.line)) from None
        raise refusal.at(*source.place(parser.line)) from None
    except RecursionError:
        raise source.error("this statement is nested too deeply", "Split it into several.", parser.line) from None
    return parser.module


class _ModuleParser:
    def __init__(self, module: Module, bulk: bool, in_columns: bool) -> None:
        self.module, self.bulk, self.in_columns, self.line = module, bulk, in_columns, module.line
        self._expressions: dict[str, Expression] = {}
        self._top = module
        self._tied: list[int] = []  # the places among its assigns of variables that are declared with a value
        self._text, self._position = "", 0  # the stretch at hand, and the place in it that `line` belongs to

    def parse(self, text: str) -> None:
        if "specify" in text:
            block = r'\\\S+|"[^"\n]*"|(?<![\w$])specify(?![\w$]).*?(?:\bendspecify\b|\Z)'
            text = re.sub(block, self._specify, text, flags=re.DOTALL)
        header = _UNTIL_SEMICOLON.match(text)
        if header is None:
            raise unreadable(f"module {self.module.name} {text}")
        self._header(header[0][:-1])
        start, line = header.end() - 1, self.line + header[0].count("\n")
        if self.in_columns:
            self.module.plain, stretches = lift_gates(text, start, line)
        else:
            stretches = [(text[start:], line)]
        for self._text, self.line in stretches:
            position = self._position = 0
            while position < len(self._text):
                position = self._item(position)
        if self._tied:
            self._untie()

    def _untie(self) -> None:
        """A `logic` with a constant that nothing else sets is a tie; any other has only a start value."""
        module, parameters = self.module, {name for name, *_ in self.module.parameters}
        targets = [each[1] for _, body, _ in module.processes for each in assignments(body)]
        written = {name for target in targets + [left for left, _, _ in module.initials] for name in names_in(target)}
        loose = {
            place
            for place in self._tied
            if module.generates
            or module.assigns[place][0] in written
            or names_in(module.assigns[place][1]) - parameters
        }
        module.has_rtl_forms |= bool(loose)
        module.initials[:0] = [module.assigns[place][:3] for place in sorted(loose)]
        module.assigns = [assign for place, assign in enumerate(module.assigns) if place not in loose]

    def expression(self, text: str) -> Expression:
        if text not in self._expressions:
            parsed = plain_expression(text) if self.bulk else None
            if parsed is None and _REAL.fullmatch(text):
                parsed = real(text)
            if parsed is None:
                from debugger.netlist.readers.verilog.grammar import parse_expression

                parsed = parse_expression(text)
                self._top.has_rtl_forms |= _RTL_FORM.search(text) is not None
            self._expressions[text] = parsed
        return self._expressions[text]

    def _specify(self, block: re.Match[str]) -> str:
        """Timing is ignored, but a timing check can drive a cell's delayed copies of its pins."""
        if not block[0].startswith("specify"):
            return block[0]
        if not block[0].endswith("endspecify"):
            raise Refusal("a specify block is never closed", "End it with endspecify.")
        for check in re.findall(r"\$(?:setuphold|recrem)\s*\(([^;]*)\)\s*;", block[0]):
            words = split_list(check)
            for event, delayed in zip(words, words[7:9]):
                if delayed.strip():
                    pin = re.sub(r"\b(?:pos|neg)edge\b", "", event.split("&&&")[0])
                    self.module.assigns.append((self.expression(delayed), self.expression(pin), self.line, False))
        return "\n" * block[0].count("\n")

    def _header(self, text: str) -> None:
        if text.lstrip().startswith("#"):
            listed, text = bracketed(text.lstrip()[1:])
            self._parameter_ports(listed)
        listed, rest = bracketed(text) if text.strip() else ("", "")
        if rest.strip():
            raise unreadable(rest)
        items = split_list(listed) if listed.strip() else []
        if items and _DIRECTION.match(items[0]):
            groups: list[list[str]] = []
            for item in items:
                if word := _DIRECTION.match(item):
                    groups.append([word[1], item[word.end() :]])
                elif starts_with_type(item):
                    groups.append([groups[-1][0], item])
                else:
                    groups[-1].append(item)
            for direction, *names in groups:
                self.module.ports += [(name, name) for name in self._declare(direction, ",".join(names))]
            return
        for item in items:
            name, net = (item.strip(), item.strip()) if item.strip().isidentifier() else self._connection(item)
            self.module.ports.append((name or (net if isinstance(net, str) else ""), net))

    def _parameter_ports(self, listed: str) -> None:
        """A name with no keyword or type before it shares those of the one before."""
        groups: list[list[str]] = []
        for item in filter(str.strip, split_list(listed)):
            if word := re.match(r"\s*(parameter|localparam)(?![\w$])", item):
                groups.append([word[1], item[word.end() :]])
            elif not groups or starts_with_type(item):
                groups.append([groups[-1][0] if groups else "parameter", item])
            else:
                groups[-1].append(item)
        for keyword, *items in groups:
            self._declare(keyword, ",".join(items))

    def _line_at(self, position: int) -> int:
        if position > self._position:
            self.line += self._text.count("\n", self._position, position)
            self._position = position
        return self.line

    def _item(self, position: int) -> int:
        """Read the next statement, or run of plain ones, and return where it ends."""
        text = self._text
        word = _WORD.match(text, position)
        assert word is not None
        if word[1] in _DIRECTIONS and self.bulk and (run := PLAIN_PORTS.match(text, position)):
            self.module.declarations |= plain_ports(run[0], self._line_at(position), self.module.declarations)
            return run.end()
        self._line_at(word.start(1) if word[1] else word.end())
        if word[1] is None:
            if word.end() < len(text):
                raise unreadable(text[word.end() :])
            return word.end()
        if self.in_columns and _is_kind(word[1]):
            position = self._position = self._cell_run(text, word.start(1))
            if position > word.start(1):
                return position
        if word[1] in _BEHAVIOURAL:
            raise behavioural(f"`{word[1]}`")
        if word[1] in _GENERATING:
            return self._generate(word[1], word.end())
        if word[1] in _PROCESSES:
            position = _end_of_block(text, word.end())
            self._process(word[1], text[word.end() : position])
            return position
        rest = _UNTIL_SEMICOLON.match(text, word.end())
        if rest is None:
            raise unreadable(text[word.start(1) :])
        self._statement(word[1], rest[0][:-1])
        return rest.end()

    def _generate(self, word: str, position: int) -> int:
        if self.in_columns:
            raise _NotPlain
        if not word.endswith("generate"):
            blocks = BlockParser(self._text, self.expression, self._item_of_block, self._line_at)
            construct, position = blocks.construct(word, position)
            self.module.generates.append(construct)
            self._top.has_rtl_forms = True
        return position

    def _item_of_block(self, block: Module, position: int) -> int:
        if position >= len(self._text):
            raise Refusal("a generate block is never closed", "Add its `end`.")
        outer, self.module = self.module, block
        position = self._item(position)
        self.module = outer
        return position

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
        if word in _DECLARING or (word in _TYPES and not re.match(rf"\s*(?:#|{NAME}\s*\()", text)):
            self._declare(word, text)
        elif word in ("assign", "defparam"):
            has_strength, tail = without_timing(text)
            for item, line in self._items(text, tail):
                left, right = _sides(f"{word} {item}", item)
                if word == "assign":
                    self.module.assigns.append((self.expression(left), self.expression(right), line, has_strength))
                else:
                    self.module.defparams.append((self._path(left), self.expression(right), line))
        elif word == "specparam":
            unknown = ("unknown", Unmodelled("logic depends on a specparam", "Make it a localparam."))
            names = re.findall(rf"({NAME})\s*=", text)
            self.module.parameters += [(unescaped(name), unknown, Declaration(self.line), True) for name in names]
        elif word not in _IGNORED:
            self._instantiate(word, text)

    def _path(self, text: str) -> Expression:
        if re.fullmatch(rf"\s*(?>{NAME})\s*(?:\.\s*(?>{NAME})\s*)*", text, re.ASCII):
            return ("path", [(unescaped(name), None) for name in re.findall(NAME, text)])
        if (path := self.expression(text))[0] != "path":
            raise unreadable(f"defparam {text}")
        return path

    def _items(self, text: str, tail: str) -> list[tuple[str, int]]:
        """The list that ends a statement, each item with its line. The first has the statement's."""
        items: list[tuple[str, int]] = []
        line = self.line + text.count("\n") - tail.count("\n")
        for item in split_list(tail):
            start = line + item.count("\n") - item.lstrip().count("\n")
            items.append((item, start if items else self.line))
            line += item.count("\n")
        return items

    def _declare(self, word: str, text: str) -> list[str]:
        kind, tail = read_type(word, text, self.expression)
        names = []
        for item, line in self._items(text, tail):
            match = _ITEM.fullmatch(item)
            if match is None:
                raise unreadable(f"{word} {item}")
            unpacked, rest = read_ranges(match[2], self.expression) if "[" in match[2] else ((), match[2])
            before, has_value, value = rest.partition("=")
            is_parameter = word in ("parameter", "localparam")
            if before.strip() or (is_parameter and not has_value):
                raise unreadable(f"{word} {item}")
            if (unpacked and (is_parameter or word in _DIRECTIONS or "reg" in kind.words)) or (unpacked and has_value):
                raise behavioural("this array")
            is_array = bool(unpacked) or len(kind.packed) > 1
            if self.in_columns and is_array:
                raise _NotPlain
            self._top.has_rtl_forms |= is_array or kind.keyword == "bit"
            names.append(name := unescaped(match[1]))
            declared = Declaration(line, "", kind.packed, unpacked, kind.is_signed, kind.keyword)
            if is_parameter:
                declared.keyword *= "real" in declared.keyword
                self.module.parameters.append((name, self.expression(value), declared, word == "localparam"))
            else:
                self._declare_net(name, declared, word, kind, self.expression(value) if has_value else None)
        return names

    def _declare_net(self, name: str, new: Declaration, word: str, kind: Type, value: Expression | None) -> None:
        module = self.module
        if "real" in new.keyword or "string" in kind.words:
            raise behavioural("a real or string variable")
        declaration = module.declarations.setdefault(name, new)
        declaration.packed, declaration.keyword = new.packed or declaration.packed, new.keyword or declaration.keyword
        declaration.is_signed |= new.is_signed
        if word in _DIRECTIONS:
            declaration.direction = word
        if new.keyword in ("supply0", "supply1", "tri0", "tri1"):
            module.pulls.append((name, new.keyword[-1] == "1"))
        if value is None:
            return
        if word == "input":
            module.defaults[name] = value
        elif kind.is_variable and "reg" not in kind.words and module is self._top:
            self._tied.append(len(module.assigns))
            module.assigns.append((name, value, new.line, False))
        elif kind.is_variable:
            module.initials.append((name, value, new.line))
        else:
            module.assigns.append((name, value, new.line, kind.has_strength))

    def _connection(self, text: str) -> tuple[str, Expression | None]:
        named = _NAMED.fullmatch(text)
        if named is None and (implied := _IMPLIED.fullmatch(text)):
            name, self._top.has_rtl_forms = unescaped(implied[1]), True
            return name, None if name == "*" else name
        name, value = (unescaped(named[1]), named[2]) if named else ("", text)
        value = value.replace("1'b0, }", "1'b0 }")  # ABC ends the inputs of a constant LUT so
        return name, self.expression(value) if value.strip() else None

    def _parameters(self, text: str) -> tuple[list[tuple[str, Expression]], str]:
        """The values after a `#` at the start of the text, which may also be delays, and what follows them."""
        mark = re.match(r"\s*#\s*([\w.]*)", text)
        if mark is None:
            return [], text
        if mark[1]:
            return [("#", self.expression(mark[1]))], text[mark.end() :]
        listed, tail = bracketed(text[mark.end() :])
        if not listed.strip():
            return [], tail
        given = [("", real(item)) if split_at_colon(item) else self._connection(item) for item in split_list(listed)]
        return [(name, value) for name, value in given if value is not None or not name], tail

    def _instantiate(self, word: str, text: str) -> None:
        if word[0] in "rnpct" and re.fullmatch(_SWITCHES, word):
            raise Refusal(f"`{word}` works at switch level, which has no model", "Use gates, or --blackbox its module.")
        if self.bulk and (plain := plain_instance(text)):
            pins = [(pin, self.expression(net) if net.strip() else None) for pin, net in plain[1]]
            self.module.instances.append(Instantiation(module_name(word), plain[0], None, [], pins, self.line))
            return
        parameters, tail = ([], text) if word in GATES else self._parameters(text)
        has_strength, tail = without_timing(tail, ("pull",) if word.startswith("pull") else ("strong",))
        for item, line in self._items(text, tail):
            match = _INSTANCE.fullmatch(item)
            assert match is not None
            ranges, rest = read_ranges(match[2], self.expression)
            rest = rest.strip()
            if len(ranges) > 1 or not rest.startswith("(") or not rest.endswith(")"):
                raise unreadable(f"{word} {text}")
            connections = [self._connection(piece) for piece in split_list(rest[1:-1])] if rest[1:-1].strip() else []
            name, bounds = unescaped(match[1] or ""), ranges[0] if ranges else None
            self.module.instances.append(
                Instantiation(module_name(word), name, bounds, parameters, connections, line, has_strength)
            )

    def _process(self, word: str, text: str) -> None:
        if word == "initial" and re.match(r"\s*\$(?!readmem|deposit)", text):
            return
        from debugger.netlist.readers.verilog.grammar import parse_process

        opening = {"initial": "initial", "always_latch": "always @*"}.get(word, "always")
        self._top.has_rtl_forms |= _RTL_FORM.search(text) is not None
        edges, body = parse_process(f"{opening} {text}")
        if word != "initial":
            self.module.processes.append((edges, body, self.line))
            return
        settings = sorted(_settings(body), key=lambda setting: not setting[3])  # `<=` takes effect last
        self.module.initials += [(target, value, self.line) for _, target, value, *_ in settings]


def _settings(statement: Statement) -> list[Statement]:
    """The assignments of an initial block, in order."""
    if statement[0] == "if":
        raise behavioural("a condition in an initial block")
    return [statement] if statement[0] == "set" else [each for part in statement[1] for each in _settings(part)]


def _sides(shown: str, text: str) -> tuple[str, str]:
    """Around the first `=` outside all brackets."""
    depth = 0
    for token in re.finditer(r"\\\S+|[=\[\]]", text):
        if token[0] == "=" and not depth:
            return text[: token.start()], text[token.end() :]
        depth += (token[0] == "[") - (token[0] == "]")
    raise unreadable(shown)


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
