"""Seeded random Verilog, legal and within what the gate-level reader accepts.

A design is a few independent pieces on the same inputs. No x reaches arithmetic, where a simulator knows less than
gates do, so every output must equal Icarus's in 0, 1 and x alike.
"""

import random
from typing import NamedTuple

INPUTS = {"a": (3, 0), "b": (0, 2), "s": (2, 0), "t": (3, 0), "c": None, "d": None, "e": (8, 3), "w": (35, 0)}
INPUTS |= {"rst": None}
BINARY = ["&", "|", "^", "~^", "^~", "+", "-", "&&", "||", "<<", ">>", "<<<", ">>>"]
BINARY += ["==", "!=", "===", "!==", "<", "<=", ">", ">="]
UNARY = ["~", "!", "-", "+", "&", "|", "^", "~&", "~|", "~^", "^~"]
GATES = ["and", "nand", "or", "nor", "xor", "xnor"]


class Piece(NamedTuple):
    kind: str
    outputs: dict[str, int]  # by name, the width
    body: str
    modules: str = ""
    library: str = ""


def _range(bounds):
    return f"[{bounds[0]}:{bounds[1]}]"


def design_text(name, pieces):
    ports = ["input clk"]
    for port, bounds in INPUTS.items():
        ports.append(f"input {'signed ' * (port in 'st')}{_range(bounds) + ' ' if bounds else ''}{port}")
    ports += [f"output [{width - 1}:0] {port}" for piece in pieces for port, width in piece.outputs.items()]
    bodies, modules = "".join(piece.body for piece in pieces), "".join(piece.modules for piece in pieces)
    return f"module {name} ({', '.join(ports)});\n{bodies}endmodule\n{modules}"


def random_pieces(seed, count=4):
    rng = random.Random(seed)
    return [Writer(rng, f"{seed}_{index}").piece(rng.choice(KINDS)) for index in range(count)]


class Writer:
    """Writes one piece. `nets` and `constants` hold the names in scope, each with its range where that is known."""

    def __init__(self, rng, tag):
        self.rng, self.tag, self.count = rng, tag, 0
        self.nets = {name: bounds for name, bounds in INPUTS.items() if name != "rst"}
        self.constants = {}
        self.outputs, self.lines, self.modules, self.library = {}, [], [], []

    def piece(self, kind):
        getattr(self, kind)()
        texts = ("".join(f"{line}\n" for line in lines) for lines in (self.lines, self.modules, self.library))
        return Piece(kind, self.outputs, *texts)

    def pick(self, *options):
        return self.rng.choice(options)

    def chance(self, probability):
        return self.rng.random() < probability

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.tag}_{self.count}"

    def width(self):
        return self.pick(1, 1, 2, 3, 4, 5, 6, 8, 9, 34)

    def bounds(self, width):
        low = self.pick(0, 0, 0, 1, 5, -2)
        return (low + width - 1, low)[:: self.pick(1, 1, -1)]

    def show(self, value, width=None):
        name = self.name("y")
        self.outputs[name] = width or self.width()
        self.lines.append(f"assign {name} = {value};")

    def number(self, sized=False):
        if not sized and self.chance(0.4):
            return self.pick("0", "1", "2", "3", "7", "1_00", "'d5", "'hF3", "'b10", "2147483647", "'hffffffff")
        width = self.width()
        value, sign = self.rng.getrandbits(width), self.pick("", "", "s", "S")
        form = self.pick(f"b{value:b}", f"d{value}", f"h{value:x}", f"H {value:X}", f"o{value:o}", f"b{value:_b}")
        return f"{width}{self.pick('', '', ' ')}'{sign}{form}"

    def whole(self, value):
        """A constant expression of that value."""
        forms = [f"{value}"] * 4 + [f"{value + 2} - 2", f"({value * 3}) / 3", f"(1 ? {value} : 9)", f"-({-value})"]
        if 0 <= value < 16:
            forms += [f"4'd{value}", f"$clog2({1 << value})", f"{value + 16} % 16", f"(2 ** 4 + {value}) & 15"]
        return self.pick(*forms)

    def select(self, name, bounds, width=None):
        low, high = sorted(bounds)
        width = width or self.rng.randint(1, min(6, high - low + 1))
        first = self.rng.randint(low, high - width + 1)
        last = first + width - 1
        left, right = (last, first) if bounds[0] > bounds[1] else (first, last)
        forms = [f"{self.whole(left)}:{self.whole(right)}", f"{self.whole(first)} +: {width}", f"{last}-:{width}"]
        return f"{name}[{self.pick(*forms, *[self.whole(first)] * 4 * (width == 1))}]"

    def bit(self):
        name, bounds = self.pick(*self.nets.items())
        return f"{name}[{self.rng.randint(*sorted(bounds))}]" if bounds else name

    def operand(self, constant, sized):
        names = {**self.constants, **({} if constant else self.nets)}
        if not names or self.chance(0.5 if constant else 0.2):
            return self.number(sized)
        name, bounds = self.pick(*names.items())
        if sized and name in self.constants and not bounds:
            return self.number(sized)
        return self.select(name, bounds) if bounds and self.chance(0.4) else name

    def expression(self, depth=3, constant=False, sized=False):
        """Where `sized`, it may stand in a concatenation."""
        if depth <= 0:
            return self.operand(constant, sized)

        def part(constant=constant, sized=sized):
            return self.expression(self.rng.randrange(depth), constant, sized)

        form = self.pick(*"bbbbpppu?crskm")
        if form in "bp":
            text = f"{part()} {self.pick(*BINARY)} {part()}"
            return text if form == "b" else f"({text})"
        if form == "u":
            return f"{self.pick(*UNARY)}({part()})"
        if form == "?":
            return self.pick("({} ? {} : {})", "{} ? {} : {}").format(part(), part(), part())
        if form == "c":
            parts = [part(sized=True) for _ in range(self.rng.randint(1, 3))]
            return "{" + ", ".join(parts + ["{0{1'b1}}"] * self.chance(0.1)) + "}"
        if form == "r":
            return f"{{{self.whole(self.rng.randint(1, 3))}{{{part(sized=True)}}}}}"
        if form == "s":
            return f"{self.pick('$signed', '$unsigned')}({part()})"
        if form == "k":
            symbol, right = self.pick(
                ("*", part(True)), ("/", "3'sd3"), ("%", "4'sd5"), ("/", "-3'sd2"), ("**", "2'd3")
            )
            return f"(({part(True)}) {symbol} ({right}))"
        return part() if constant or "w" not in self.nets else self.pick("a[{c, d}]", "w[a +: 3]", "w[{1'b1, b} -: 2]")

    def parameter(self, keyword="parameter", count=1):
        """Its declaration, without the `;`."""
        bounds = self.bounds(self.width())
        kind, bounds = self.pick(
            *[(_range(bounds), bounds)] * 3, (f"signed {_range(bounds)}", bounds), ("", None), ("", None),
            ("integer", (31, 0)), ("int", (31, 0)), (f"logic {_range(bounds)}", bounds),
        )  # fmt: skip
        items = []
        for _ in range(count):
            name = self.name("P")
            items.append(f"{name} = {self.expression(self.pick(0, 0, 1, 2), constant=True)}")
            self.constants[name] = bounds
        return f"{keyword} {kind} {', '.join(items)}"

    def wire(self, keyword="wire", width=None, value=None):
        name, bounds = self.name("n"), self.bounds(width or self.width())
        name = f"\\{name}{self.pick('.x', '/y', '(1)', ';', '.specify')} " if self.chance(0.1) else name
        sign = "signed " * self.chance(0.3)
        left, right = map(self.whole, bounds)
        self.lines.append(f"{keyword} {sign}[{left}:{right}] {name}{f' = {value}' * bool(value)};")
        return name, bounds

    def expressions(self):
        for _ in range(self.rng.randint(0, 2)):
            name, bounds = self.wire(self.pick("wire", "tri", "wor", "wand"), value=self.expression(2))
            self.nets[name] = bounds
        self.show(self.expression())
        self.show(self.pick("{} == '1", "{} ^ '1", "{} | '0", '{} + "A"', "{} + $bits(e)").format(self.operand(0, 0)))

    def parameters(self):
        for _ in range(self.rng.randint(1, 3)):
            self.lines.append(self.parameter(self.pick("parameter", "localparam"), self.rng.randint(1, 2)) + ";")
        self.show(self.pick(*self.constants), 40)
        self.show(self.expression(2, constant=True), 12)
        self.show(self.expression(2))

    def selects(self):
        """The index may lie outside."""
        self.lines.append(self.parameter("localparam") + ";")
        net = self.wire(width=self.rng.randint(2, 9), value="w")
        name = self.pick(net[0], net[0], "e", "b", *(name for name, bounds in self.constants.items() if bounds))
        index = self.pick("a", "s", "t", "{c, d}", "b", "a[1:0] + 3'd1", "c")
        self.show(f"{name}[{index}{self.pick('', '', ' +: 2', ' -: 3', '+:1')}]", 4)

    def targets(self):
        (first, bounds), (second, _), cut = self.wire(width=6), self.wire(), self.rng.randint(1, 5)
        low, high = sorted(bounds)
        lower, upper = f"{first}[{low} +: {cut}]", f"{first}[{high} -: {6 - cut}]"
        delay = self.pick("", "", "#1 ", "#(1, 2) ", "(strong0, strong1) ", "(weak0, pull1) ", "#(1:1:1) ")
        self.lines.append(
            f"assign {delay}{{{lower}, {second}}} = {self.expression(2)}, {upper} = {self.expression(1)};"
        )
        self.show(f"{{{first}, {second}}}", 16)

    def arrays(self):
        name, outer, inner = self.name("m"), self.bounds(self.rng.randint(2, 3)), self.bounds(3)
        if is_packed := self.chance(0.4):
            outer, inner = (abs(outer[0] - outer[1]), 0), (2, 0)
            self.lines.append(f"wire [{outer[0]}:0][2:0] {name};")
        else:
            self.lines.append(f"wire {'signed ' * self.chance(0.3)}{_range(inner)} {name} {_range(outer)};")
        rows = range(min(outer), max(outer) + 1)
        self.lines += [f"assign {name}[{row}] = {self.expression(1)};" for row in rows]
        self.show(f"{name}[{self.pick(*rows)}]", 5)
        if is_packed:  # Icarus 11 stops at an indexed part of an element
            self.show(f"{{{name}, ~{name}[{self.pick(*rows)}][{self.pick('1', '2:1', '0:0')}]}}", 11)
            return
        self.show(f"~{self.select(f'{name}[{self.pick(*rows)}]', inner)}")
        if min(rows) >= 0:  # Icarus 11 lets an unsigned index wrap round to a negative one
            self.show(f"{name}[{self.pick('a', '{c, d}')}]", 3)

    def primitives(self):
        for _ in range(self.rng.randint(2, 6)):
            net, kind = self.name("n"), self.pick(*GATES, "not", "buf")
            terminals = [self.pick(self.bit(), self.bit(), self.bit(), "1'b0", "1'b1", "~c", "(c ^ d)") for _ in "abc"]
            inputs = ", ".join(terminals[: self.rng.randint(1, 3) if kind in GATES else 1])
            extra = self.pick("", "", "", " #1", " #(0, 1)", " (strong0, strong1)", " /* ; */")
            self.lines += [f"wire {net};"] * self.chance(0.6)
            self.lines.append(f"{kind}{extra} {self.pick('', self.name('g'))} ({net}, {inputs});")
            self.nets[net] = None
        self.show(f"{{{', '.join(list(self.nets)[-3:])}}}", 3)
        bus, _ = self.wire(width=3)
        inputs = f"{self.select('w', INPUTS['w'], 3)}, {self.pick('b', 'c', '{c, a[1:0]}')}"
        self.lines.append(f"{self.pick(*GATES)} {self.name('g')} {_range(self.bounds(3))} ({bus}, {inputs});")
        self.show(bus)

    def floating(self, width, depth=2):
        forms = [
            self.pick(
                "1'bz",
                "'bz",
                "'z",
                f"{width}'bz",
                f"{{{width}{{1'bz}}}}",
                f"{width}'b{self.pick('z', '?', 'z1', 'z0')[:width]}",
            )
        ]
        if depth:
            value, rest = f"({self.expression(1)})", self.floating(width, depth - 1)
            forms = [f"{self.bit()} ? {value} : {rest}", f"{self.bit()} ? ({rest}) : {value}"]
            forms += [f"{{{self.bit()} ? {self.bit()} : 1'bz, {self.bit()} ? 1'bz : {self.bit()}}}"] * (
                depth == 2 and width < 3
            )
        return self.pick(*forms)

    def tristates(self):
        """Nets with several drivers and pulls, some of them assigned from others."""
        width, nets = self.rng.randint(1, 3), []
        for _ in range(self.rng.randint(1, 3)):
            net, keyword = self.name("n"), self.pick("wire", "wire", "tri", "tri0", "tri1")
            self.lines.append(f"{keyword} [{width - 1}:0] {net};")
            for _ in range(self.rng.randint(0, 2)):
                gate = f"{self.pick('bufif0', 'bufif1', 'notif0', 'notif1')} ({net}[0], {self.bit()}, {self.bit()});"
                wired = [f"assign {net} = {other};" for other in nets] * 2
                self.lines.append(self.pick(gate, *[f"assign {net} = {self.floating(width)};"] * 2, *wired))
            if keyword == "wire" and self.chance(0.3):
                self.lines.append(f"{self.pick('pullup', 'pulldown')} ({net}[0]);")
            nets.append(net)
        for net in nets:
            self.show(net, width) if net == nets[-1] or self.chance(0.6) else None
        supply = self.name("n")
        self.lines.append(f"supply{self.pick(0, 1)} [1:0] {supply};")
        self.show(f"{supply} ^ a")

    def child(self, is_cell):
        """A module with parameters. Returns its name, its ports with their widths, and the parameters that are open."""
        inner, name = Writer(self.rng, self.name("c")), self.name("sub")
        inner.nets, listed, open_names = {}, [], []
        in_header = self.chance(0.5)
        for _ in range(self.rng.randint(0, 3)):
            keyword, known = "parameter" if in_header else self.pick("parameter", "localparam"), len(inner.constants)
            listed.append(inner.parameter(keyword, self.rng.randint(1, 2)))
            open_names += list(inner.constants)[known:] * (keyword == "parameter")
        ports = {port: self.rng.randint(1, 5) for port in ("i", "j", "o")}
        declared = []
        for port, width in ports.items():
            bounds = self.bounds(width)
            declared.append(
                f"{'output' if port == 'o' else 'input'} {'signed ' * self.chance(0.3)}{_range(bounds)} {port}"
            )
            inner.nets |= {port: bounds} if port != "o" else {}
        start = f"#({', '.join(listed)}) " if in_header and listed else ""
        body = "" if in_header else "".join(f"{entry};\n" for entry in listed)
        if self.chance(0.5):
            text = f"module {name} {start}({', '.join(declared)});\n{body}"
        else:
            text = f"module {name} {start}(i, j, o);\n{body}{'; '.join(declared)};\n"
        text += f"assign o = ({inner.expression(2)}) ^ {self.pick('i', *inner.constants)};\n"
        text += "specify (i *> o) = 1; endspecify\n" * self.chance(0.2) + "endmodule"
        if is_cell and self.chance(0.5):
            self.library.append(text)
        else:
            self.modules.append(f"`celldefine\n{text}\n`endcelldefine" if is_cell else text)
        return name, ports, open_names

    def connection(self):
        """Signed only as a net or number: Icarus 11 loses the sign of an operator's result, and Yosys 0.23 may stop."""
        first, second = f"({self.expression(self.pick(0, 1))})", self.select("w", INPUTS["w"])
        plain = [self.pick(*self.nets), second, self.number(), f"{{c, {self.bit()}}}"]
        joined = [f"{second} {self.pick(*BINARY)} {first}", f"c ? {first} : {second}", self.pick(*"~-!") + second]
        return self.pick(*plain, *joined)

    def hierarchy(self, is_cell=False):
        module, ports, open_names = self.child(is_cell)
        for _ in range(self.rng.randint(1, 2)):
            instance, copies = self.name("u"), self.pick(1, 1, 1, 2)
            values = {name: self.expression(self.pick(0, 0, 1), constant=True) for name in open_names}
            given = self.pick(
                "",
                ", ".join(list(values.values())[: self.rng.randint(1, 3)]),
                ", ".join(f".{name}({value})" for name, value in values.items() if self.chance(0.7)),
            )
            output, _ = self.wire(width=ports["o"] * copies if copies > 1 or self.chance(0.5) else None)
            nets = [self.connection() for _ in "ij"]
            if copies > 1:
                nets = [self.select("w", INPUTS["w"], ports[port] * self.pick(1, 2)) for port in "ij"]
            named = self.rng.sample([f".{port}({net})" for port, net in zip(ports, [*nets, output])], 3)
            pins = ", ".join(self.pick(named, [*nets, output]))
            self.lines.append(f"{module} {f'#({given}) ' * bool(given)}{instance} {'[1:0] ' * (copies > 1)}({pins});")
            if values and self.chance(0.3):
                path = instance + f"[{self.pick(0, 1)}]" * (copies > 1)
                self.lines.append(f"defparam {path}.{self.pick(*values)} = {self.number()};")
            self.show(output, 10)

    def cells(self):
        self.hierarchy(is_cell=True)

    def ports(self):
        """Open ports, pulls behind ports, inouts, port expressions, `.*` and `.name`."""
        module, bus, output = self.name("sub"), self.name("n"), self.name("n")
        pull = self.pick("", "tri0 open;", "tri1 open;", "pullup (open);")
        self.modules.append(
            f"module {module} (c, d, .pair({{low, high}}), open, {bus}, {output});\ninput c, d, low, high, open;\n"
            f"inout {bus}; output [1:0] {output}; {pull}\nassign {bus} = c ? low : 1'bz;\n"
            f"assign {output} = {{open, high ^ d}};\nendmodule"
        )
        self.lines.append(f"{self.pick('wire', 'tri0', 'tri1')} {bus}; wire [1:0] {output};")
        self.lines += [f"bufif1 ({bus}, {self.bit()}, {self.bit()});"] * self.chance(0.5)
        rest = self.pick(".*", f".c, .d, .{bus}, .{output}", f".c(d), .d(c), .{bus}({bus}), .{output}({output})")
        self.lines.append(
            f"{module} {self.name('u')} (.pair(a[2:1]), .open({self.pick('', '~' + self.bit())}), {rest});"
        )
        self.show(f"{{{bus}, {output}}}", 3)

    def generates(self):
        size, index, label, chain = self.rng.randint(1, 4), self.name("k"), self.name("stage"), self.name("n")
        self.lines += [f"wire [{size}:0] {chain};", f"assign {chain}[0] = c;", self.parameter("localparam") + ";"]
        condition = self.expression(1, constant=True)
        self.constants[index] = None
        gate = f"{self.pick(*GATES)} g ({chain}[{index} + 1], {chain}[{index}], inner);"
        other = f"assign {chain}[{index} + 1] = inner ^ ({index} == 0 ? d : {chain}[{index} - 1]);"
        earlier = f"if ({index} > 0) begin assign {chain}[{index} + 1] = ~{label}[{index} - 1].inner; end else {gate}"
        choice = self.pick(
            gate,
            other,
            earlier,
            f"if ({condition}) {gate} else if ({index} % 2) begin : odd {other} end else begin {gate} end",
            f"case ({index}) 0, 2: {other} default: begin : rest {gate} end 1: {gate} endcase",
        )
        steps = self.pick(f"{index} = {index} + 1", f"{index}++")
        header = self.pick(f"0; {index} < {size}; {steps}", f"{size - 1}; {index} >= 0; {index} = {index} - 1")
        local = self.parameter("localparam")
        loop = f"for ({index} = {header}) begin : {label}\n{local};\n"
        loop += f"wire inner = w[2 * {index} +: 2] + ({self.expression(2)});"
        self.lines += [
            f"genvar {index};",
            self.pick("generate\n{}\nendgenerate", "{}").format(f"{loop}\n{choice}\nend"),
        ]
        self.show(chain, size + 1)

    def statement(self, registers, depth, delay):
        if not depth:
            name, bounds = self.pick(*registers.items())
            target = self.pick(name, self.select(name, bounds))
            return f"{target} <= {delay}{self.expression(2)};"
        first, second = (self.statement(registers, self.rng.randrange(depth), delay) for _ in "ab")
        condition = self.expression(1)
        return self.pick(
            f"begin {first} {second} end", f"if ({condition}) {first}", f"if ({condition}) {first} else {second}"
        )

    def registers(self):
        registers = {}
        for _ in range(self.rng.randint(1, 2)):
            first, second = (self.expression(self.pick(0, 1), constant=True) for _ in "ab")
            is_declared = self.chance(0.5)
            name, bounds = self.wire(self.pick("reg", "logic"), value=first if is_declared else None)
            registers[name] = bounds
            if not is_declared:
                part = self.select(name, bounds)
                self.lines.append(self.pick(
                    f"initial {name} = {first};",
                    f"initial begin begin {name} = {first}; end {part} = {second}; end",
                    f"initial begin {part} <= {second}; {name} = {first}; end",
                ))  # fmt: skip
        self.nets |= registers
        body = self.statement(registers, 2, self.pick("", "", "#1 "))
        if self.chance(0.4):
            edge, test = self.pick(("pos", "rst"), ("pos", "rst == 1'b1"), ("neg", "!rst"), ("neg", "~rst"))
            resets = " ".join(f"{name} <= {self.expression(self.pick(0, 1), constant=True)};" for name in registers)
            self.lines.append(f"always @(posedge clk or {edge}edge rst) if ({test}) begin {resets} end else {body}")
        else:
            self.lines.append(f"{self.pick('always', 'always_ff')} @(posedge clk) {body}")
        for name in registers:
            self.show(name, 10)

    def latches(self):
        (latch, _), (register, _) = self.wire("reg"), self.wire("reg")
        opening = self.pick("always @*", "always @(*)", "always_latch")
        self.lines.append(f"{opening} if (!clk) {latch} {self.pick('=', '<=')} {self.expression(1)};")
        self.lines.append(f"always @(posedge clk) {register} <= {latch};")
        self.show(latch)
        self.show(register)

    def tables(self):
        """A combinational UDP with a full table, and an edge-triggered one."""
        table, flop, net, state = self.name("udp"), self.name("udp"), self.name("n"), self.name("n")
        rows = [f"{self.pick('?', 'b')} 0 {high} : {self.pick(0, 1)};" for high in "01"]
        rows += [f"{low} 1 {high} : {self.pick(0, 1)};" for low in "01" for high in "01"]
        self.modules.append(
            f"primitive {table} (y, i, j, k); output y; input i, j, k;\ntable {' '.join(rows)} endtable endprimitive"
        )
        rise, invert = self.pick("r", "(01)"), self.pick(0, 1)
        self.modules.append(
            f"primitive {flop} (q, k, i); output q; reg q; input k, i; initial q = 1'b{self.pick(0, 1)};\n"
            f"table {rise} 0 : ? : {invert}; {rise} 1 : ? : {1 - invert};\n"
            "(?0) ? : ? : -; ? * : ? : -; endtable endprimitive"
        )
        self.lines.append(f"{table} {self.pick('', '#1 ', '#(1, 2) ')}({net}, {self.bit()}, {self.bit()}, c);")
        self.lines.append(f"{flop} {self.name('u')} ({state}, clk, {net});")
        self.show(f"{{{net}, {state}}}", 2)

    def macros(self):
        plain, called, absent = self.name("M"), self.name("M"), self.name("M")
        self.lines.append(f"`define {plain} {self.expression(1)} // {self.expression(0)}")
        self.lines.append(f"`define {called}(p, q) p {self.pick(*BINARY)} \\\n (q)")
        self.lines += [f"`undef {absent}", f"`{self.pick('ifdef', 'ifndef')} {self.pick(plain, absent)}"]
        name = self.name("y")
        self.outputs[name] = self.width()
        for ending in (f"`elsif {self.pick(called, absent)}", "`else", "`endif"):
            value = f"`{called}({self.expression(1)}, `{plain})"
            self.lines += [f"(* keep = 1 *) wire {self.name('n')};", f"assign {name} = {value};", ending]


KINDS = (
    *["expressions", "parameters", "hierarchy", "tristates", "registers"] * 2,
    *["selects", "targets", "arrays", "primitives", "cells", "ports", "generates", "latches", "tables", "macros"],
)
