"""Seeded random RTL that Icarus 11 runs: blocks, functions, tasks, memories, structs, enums and side effects.

Every variable starts known, every index stays in range and nothing divides by zero, so no output is ever x.
"""

import random

from tests.netlist.random_verilog import BINARY, INPUTS, UNARY, Piece

KINDS = ("combinational", "clocked", "reset", "functions", "side_effects", "memory", "structs", "enums", "instances")


def random_rtl(seed, count=2):
    rng = random.Random(seed)
    return [Writer(rng, f"{seed}_{index}").piece(rng.choice(KINDS)) for index in range(count)]


class Writer:
    """Writes one piece. `readable` has the names in scope, each with its range or None."""

    def __init__(self, rng, tag):
        self.rng, self.tag, self.count = rng, tag, 0
        self.readable = {name: bounds for name, bounds in INPUTS.items() if name != "rst"}
        self.calls, self.tasks, self.constants = [], [], []
        self.outputs, self.lines, self.modules = {}, [], []

    def piece(self, kind):
        for _ in range(2):
            name, type_ = self.name("P"), self.pick("", "[3:0]", "signed [4:0]", "integer")
            self.lines.append(f"localparam {type_} {name} = {self.number()};")
            self.constants.append(name)
        getattr(self, kind)()
        return Piece(
            kind, self.outputs, *("".join(f"{line}\n" for line in each) for each in (self.lines, self.modules))
        )

    def pick(self, *options):
        return self.rng.choice(options)

    def name(self, prefix):
        self.count += 1
        return f"{prefix}{self.tag}_{self.count}"

    def number(self):
        width = self.rng.randint(1, 8)
        value = self.rng.getrandbits(width)
        return self.pick(f"{value}", f"{width}'d{value}", f"{width}'sh{value:x}")

    def bounds(self):
        low, width = self.pick(0, 0, 0, 2), self.pick(1, 2, 4, 4, 5, 8, 12)
        return (low + width - 1, low) if self.rng.random() < 0.8 else (low, low + width - 1)

    def variable(self, starts_known=True):
        name, bounds = self.name("v"), self.bounds()
        start = f" = {self.number()}" if starts_known else ""
        self.lines.append(f"reg {self.pick('', '', 'signed ')}[{bounds[0]}:{bounds[1]}] {name}{start};")
        return name, bounds

    def show(self, expression, width=12):
        port = self.name("y")
        self.outputs[port] = width
        self.lines.append(f"assign {port} = {expression};")

    def part(self, name, bounds):
        """The whole, a range, or a bit or two at an index that may vary."""
        if bounds is None:
            return name
        low, high = sorted(bounds)
        first, second = sorted((self.rng.randint(low, high) for _ in range(2)), reverse=bounds[0] >= bounds[1])
        options = [name, name, name, f"{name}[{first}]", f"{name}[{first}:{second}]"]
        if high - low >= 4:
            index = f"{self.pick('a[1:0]', '{c, d}', 'w[9:8]')} + {low}"
            options += [f"{name}[{index}]", f"{name}[{index} +: 2]", f"{name}[{index} + 1 -: 2]"]
        return self.rng.choice(options)

    def signal(self):
        return self.part(*self.rng.choice(list(self.readable.items())))

    def expression(self, depth=2):
        if depth == 0 or self.rng.random() < 0.15:
            return self.pick(self.signal(), self.signal(), self.signal(), self.number(), self.pick(*self.constants))
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        options = [f"({a} {self.rng.choice(BINARY)} {b})"] * 5 + [
            f"({self.rng.choice(UNARY)} ({a}))",
            f"({a} ? {b} : {c})",
        ]
        options += [
            f"{{{self.signal()}, {self.signal()}}}",
            f"{{2{{{self.signal()}}}}}",
            f"$signed({{{self.signal()}}})",
        ]
        options += [
            f"({self.pick('s', 'a')} * {self.pick('t', 'b', *self.constants)})",
            f"({self.pick('t', 'e')} {self.pick('/', '%')} (s | 3'sd1))",
        ]
        options += [f"{call}({a}, {b})" for call in self.calls] * 2
        return self.rng.choice(options)

    def varying(self):
        """Never constant, since a block that reads nothing never runs."""
        return f"({self.expression()} ^ {self.pick('a', 't', 'e')})"

    def statement(self, targets, operator, depth):
        name, bounds = self.rng.choice(targets)
        if depth == 0 or self.rng.random() < 0.3:
            options = [f"{self.part(name, bounds)} {operator} {self.expression()};"] * 4
            others = [other for other, _ in targets if other != name]
            options += [f"{{{name}, {other}}} {operator} {self.expression()};" for other in others[:1]]
            if operator == "=":
                options += [f"{name} {self.pick('+=', '-=', '^=', '&=', '|=')} {self.signal()};", f"{name}++;"]
                options += [f"{task}({self.expression()}, {name});" for task in self.tasks] * 2
            return self.rng.choice(options)

        def inner():
            return self.statement(targets, operator, depth - 1)

        kind = self.pick("if", "if", "else", "else", "block", "case", "casez", "for", "search", "repeat")
        if kind in ("if", "else"):
            return f"if ({self.expression()}) begin {inner()} end" + (f" else {inner()}" if kind == "else" else "")
        if kind == "block":
            return f"begin {inner()} {inner()} end"
        if kind in ("case", "casez"):
            digits = "01?" if kind == "casez" else "01"
            labels = ["3'b" + "".join(self.rng.choices(digits, k=3)) for _ in range(4)]
            items = "".join(f" {label}: begin {inner()} end" for label in (", ".join(labels[:2]), *labels[2:]))
            selector, default = self.pick("b", "a[2:0]", "{c, d, a[0]}"), self.pick("", f" default: {inner()}")
            return f"{kind} ({selector}){items}{default} endcase"
        if kind == "repeat":
            return f"repeat ({self.pick('2', 'a[1:0]')}) begin {inner()} end"
        block, counter = self.name("b"), self.name("i")
        self.readable[counter] = None
        leave = f"if (w[{counter}]) disable {block};" if kind == "search" else ""
        loop = f"for ({counter} = 0; {counter} < 3; {counter} = {counter} + 1) begin {inner()} {leave} end"
        del self.readable[counter]
        return f"begin : {block} integer {counter}; {loop} {inner()} end"

    def statements(self, targets, operator):
        return "\n".join(self.statement(targets, operator, 3) for _ in range(self.rng.randint(1, 3)))

    def combinational(self):
        targets = [self.variable(starts_known=False) for _ in range(3)]
        (first, _), *others = targets
        rows = "".join(f" {value}: {first} = {self.varying()};" for value in range(4))
        start = f"case (a[1:0]){rows} endcase " + " ".join(f"{name} = {self.varying()};" for name, _ in others)
        self.readable.update(targets)
        self.lines.append(f"always @* begin {start}\n{self.statements(targets, '=')}\nend")
        for name, _ in targets:
            self.show(name)

    def clocked(self):
        registers, own = [self.variable() for _ in range(3)], self.variable()
        self.readable.update([*registers, own])
        steps = [self.statements([own], "="), self.statements(registers, "<="), self.statements([own], "=")]
        self.lines.append("always @(posedge clk) begin\n" + "\n".join(steps) + "\nend")
        for name, _ in (*registers, own):
            self.show(name)

    def reset(self):
        """The bench moves all inputs at once and before the clock, so the reset needs no register."""
        registers = [self.variable() for _ in range(3)]
        self.readable.update(registers)
        edge, test = self.pick(("posedge", "rst"), ("negedge", "!rst"), ("negedge", "rst == 0"))
        values = " ".join(f"{name} <= {self.pick(self.number(), *self.constants)};" for name, _ in registers[:2])
        body = f"if ({test}) begin {values} end else begin\n{self.statements(registers, '<=')}\nend"
        self.lines.append(f"always @(posedge clk or {edge} rst) {body}")
        for name, _ in registers:
            self.show(name)

    def subroutine(self, is_task):
        outer, name = self.readable, self.name("f")
        result, bounds = (self.name("r") if is_task else name), self.bounds()
        x, y = self.name("x"), self.name("x")
        self.readable = {x: (4, 0)} if is_task else {x: (4, 0), y: (2, 0)}
        start = f"{result} = {self.expression()};"
        self.readable[result] = bounds
        tasks, self.tasks = self.tasks, []
        statement = self.statement([(result, bounds)], "=", 2)
        while not is_task and "disable" in statement:  # which Icarus cannot do in a function
            statement = self.statement([(result, bounds)], "=", 2)
        body, range_, self.tasks = f"begin {start}\n{statement}\nend", f"[{bounds[0]}:{bounds[1]}]", tasks
        if is_task:
            self.lines.append(f"task {name}(input [4:0] {x}, output {range_} {result}); {body} endtask")
        else:
            self.lines.append(f"function {range_} {name}(input [4:0] {x}, input signed [2:0] {y}); {body} endfunction")
        (self.tasks if is_task else self.calls).append(name)
        self.readable = outer

    def functions(self):
        """On a clock, since a function may read inputs that no sensitivity list shows."""
        for is_task in (False, False, True):
            self.subroutine(is_task)
        own, register = self.variable(), self.variable()
        self.lines.append(
            f"always @(posedge clk) begin {self.statements([own], '=')}\n{self.statements([register], '<=')} end"
        )
        self.show(own[0])
        self.show(register[0])

    def side_effects(self):
        (issued, _), (got, _), call = self.variable(), self.variable(), self.name("f")
        self.lines.append(
            f"function [5:0] {call}(input [2:0] by); begin {issued} = {issued} + by; {call} = {issued}; end endfunction"
        )
        taken = f"{call}({self.expression(1)})"
        use = self.pick(
            f"{got} <= {taken};", f"{got} <= c ? {taken} : {got} + 1;", f"if ({taken} > 3) {got} <= {taken} ^ a;"
        )
        self.lines.append(f"always @(posedge clk) if (d | a[0]) {use}")
        self.show(issued)
        self.show(got)

    def memory(self):
        name, counter, (read, _) = self.name("m"), self.name("i"), self.variable()
        low, operator = self.pick(0, 0, 3), self.pick("<=", "<=", "=")
        words = self.pick(f"[{low}:{low + 3}]", f"[{low + 3}:{low}]")
        self.lines.append(f"reg [7:0] {name} {words}; integer {counter};")
        fill = f"{name}[{counter}] {self.pick('=', '<=')} {self.pick('7', f'{counter} * 37')};"
        self.lines.append(f"initial for ({counter} = {low}; {counter} < {low + 4}; {counter} = {counter} + 1) {fill}")

        def word():
            return f"{name}[{self.pick('a[1:0]', '{c, d}', 'w[1:0]', '2')} + {low}]"

        def write():
            target = word() + self.pick("", "", "[5:2]", "[w[4:2]]")
            return f"if ({self.expression(1)}) {target} {operator} {self.expression()} + {word()};"

        self.lines.append(f"always @(posedge clk) begin {write()}\n{read} <= {word()};\n{write()} end")
        self.show(read)
        self.show(word())

    def structs(self):
        inner, type_, now, later = self.name("t"), self.name("t"), self.name("v"), self.name("v")
        self.lines.append(f"typedef struct packed {{logic [2:0] high; logic low;}} {inner};")
        self.lines.append(f"typedef struct packed {{logic [3:0] first; {inner} pair; logic [1:0] last;}} {type_};")
        self.lines.append(f"{type_} {now}; {type_} {later} = 0; logic [3:0][2:0] {now}_rows;")
        members = ("first", "pair", "pair.high", "pair.low", "last")
        # Icarus misreads a nested member inside a concatenation.
        self.readable.update({f"{later}.{member}": None for member in ("first", "last")})
        sets = " ".join(
            f"if ({self.expression(1)}) {now}.{self.pick(*members)} = {self.expression()};" for _ in range(3)
        )
        self.lines.append(
            f"always @* begin {now} = {self.varying()}; {sets} {now}_rows = w; {now}_rows[{self.pick(0, 3)}] = a; end"
        )
        self.lines.append(
            f"always @(posedge clk) if (c) {later} <= {now}; else {later}.{self.pick(*members)} <= {self.expression()};"
        )
        self.show(now)
        self.show(later)
        self.show(f"{later}.pair.high")
        self.show(f"{now}_rows[a[1:0]]")

    def enums(self):
        type_, state, following = self.name("t"), self.name("v"), self.name("v")
        members = [self.name("S") for _ in range(self.pick(3, 4))]
        codes = self.rng.sample(range(4), len(members))
        self.lines.append(
            f"typedef enum logic [1:0] {{{', '.join(f'{m} = {c}' for m, c in zip(members, codes))}}} {type_};"
        )
        self.lines.append(f"{type_} {state} = {members[0]}, {following};")
        rows = "".join(
            f"\n{member}: if ({self.varying()} > 2) {following} = {self.pick(*members)};"
            f" else {following} = {self.pick(*members)};"
            for member in members
        )
        self.lines.append(f"always @* case ({state}){rows}\nendcase")
        self.lines.append(f"always_ff @(posedge clk) {state} <= {following};")
        self.show(f"{{{state}, {following}, {state} == {self.pick(*members)}}}")

    def instances(self):
        module, sign = self.name("part"), self.pick("", "signed ")
        self.modules.append(
            f"module {module} #(parameter W = 3, STEP = 1)\n"
            f"(input clk, input {sign}[W-1:0] x, output reg {sign}[W:0] q = 0);\n"
            f"always @(posedge clk) if (x[0] || STEP > 4) q <= q {self.pick('+', '-', '^')} (x * STEP);\nendmodule"
        )
        for _ in range(2):
            net = self.name("n")
            self.lines.append(f"wire [{self.pick(1, 4, 9)}:0] {net};")
            given = f"#({self.pick(2, 5)}, {self.pick(self.number(), *self.constants)})"
            self.lines.append(f"{module} {given} {self.name('u')} (.clk(clk), .x({self.signal()}), .q({net}));")
            self.readable[net] = None
            self.show(net)
