"""Pyverilog, which parses every expression and procedural block that is more than plain wiring.

Its own entry point starts Icarus and writes files, and it rebuilds its LALR tables on each start. This subclass does
neither: the tables are kept in the cache as plain data.
"""

from __future__ import annotations

import re
import warnings
import zlib
from functools import cache
from typing import Any

from debugger.netlist.readers.verilog.literals import number, real
from debugger.netlist.readers.verilog.syntax import (
    Expression,
    Statement,
    Unsynthesisable,
    behavioural,
    unescaped,
    unreadable,
)
from debugger.system import cache as stored

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from ply import yacc
    from pyverilog.vparser import ast
    from pyverilog.vparser.lexer import VerilogLexer
    from pyverilog.vparser.parser import ParseError, VerilogParser

_UNARY = {"Uplus": "+", "Uminus": "-", "Ulnot": "!", "Unot": "~", "Uand": "&", "Unand": "~&", "Uor": "|"}
_UNARY |= {"Unor": "~|", "Uxor": "^", "Uxnor": "~^", "_XorNot": "^~"}
_BINARY = {"And": "&", "Or": "|", "Xor": "^", "Xnor": "~^", "Land": "&&", "Lor": "||", "Plus": "+", "Minus": "-"}
_BINARY |= {"Eq": "==", "NotEq": "!=", "Sll": "<<", "Sla": "<<", "Srl": ">>", "Sra": ">>>"}
_BINARY |= {"LessThan": "<", "GreaterThan": ">", "LessEq": "<=", "GreaterEq": ">="}
_BINARY |= {"Eql": "===", "NotEql": "!==", "Times": "*", "Divide": "/", "Mod": "%", "Power": "**"}
_ASSOCIATIVE = ("And", "Or", "Xor", "Land", "Lor")
_FUNCTIONS = ("signed", "unsigned", "clog2", "bits")
_WITHOUT_EFFECT = re.compile(
    r"(?:f?(?:display|write|monitor|strobe)[bho]?|dump\w+|info|warning|timeformat|sdf_annotate)"
)
# Pyverilog's lexer knows only some spellings of numbers, so each passes through it as an escaped name.
_NUMBER = "\\\0"
_TOKEN = re.compile(
    r'\\\S+|"(?:\\.|[^"\\])*"|#\s*[\d.]+|[A-Za-z_$][\w$]*|'
    r"((?:\d[\d_]*\s*)?'[sS]?(?:[bB]\s*[01xz?_]+|[oO]\s*[0-7xz?_]+|[dD]\s*(?:[\d_]+|[xz?]_*)|[hH]\s*[\da-fxz?_]+)"
    r"|'[01xz])",
    re.IGNORECASE,
)


class _Lexer(VerilogLexer):  # type: ignore[misc]
    t_XNOR = r"~\^|\^~"


def _xnor(rule: Any) -> None:
    rule[0] = ast.Xnor(rule[1], rule[3]) if rule[2] == "~^" else ast.Xor(rule[1], ast.Unot(rule[3]))


class _XorNot(ast.Uxnor):  # type: ignore[misc]
    """The reduction `~^` when it is spelled `^~`."""


def _reducing_xnor(rule: Any) -> None:
    rule[0] = ast.Uxnor(rule[2]) if rule[1] == "~^" else _XorNot(rule[2])


class _Parser(VerilogParser):  # type: ignore[misc]
    # The standard's order. Pyverilog's own table ranks some of these alike.
    precedence = tuple(
        tuple(level.split())
        for level in (
            "left LOR",
            "left LAND",
            "left OR",
            "left XOR XNOR",
            "left AND",
            "left EQ NE EQL NEL",
            "left LT GT LE GE",
            "left LSHIFT RSHIFT LSHIFTA RSHIFTA",
            "left PLUS MINUS",
            "left TIMES DIVIDE MOD",
            "left POWER",
            "right UMINUS UPLUS ULNOT UNOT UAND UNAND UOR UNOR UXOR UXNOR",
        )
    )

    def __init__(self) -> None:
        self.lexer = _Lexer(error_func=self._lexer_error_func)
        self.lexer.build()
        self.tokens = self.lexer.tokens
        rules = {name: getattr(self, name) for name in dir(self) if name.startswith("p_")}
        key = f"verilog-tables-{zlib.crc32(repr([self.precedence, *(r.__doc__ for r in rules.values())]).encode())}"
        if (tables := stored.load(key)) is None:
            built = yacc.yacc(module=self, method="LALR", write_tables=False, debug=False, errorlog=yacc.NullLogger())
            productions = [(p.str, p.name, p.len, p.func, "", 0) for p in built.productions]
            tables = [list(built.action.items()), list(built.goto.items()), productions]
            stored.store(key, tables)
        table = yacc.LRTable()
        table.lr_action, table.lr_goto = dict(tables[0]), dict(tables[1])
        table.lr_productions = [yacc.MiniProduction(*production) for production in tables[2]]
        table.bind_callables(rules | {"p_expression_Xnor": _xnor, "p_expression_uxnor": _reducing_xnor})
        self.parser = yacc.LRParser(table, self.p_error)


@cache
def _parser() -> _Parser:
    return _Parser()


def parse_source(text: str) -> Any:
    """Pyverilog's tree of preprocessed text."""
    parser = _parser()
    parser.lexer.reset_lineno()
    return parser.parse(text)


def _masked(token: re.Match[str]) -> str:
    if token[1]:
        return f" {_NUMBER}{''.join(token[1].split())} "
    return "\\logic " if token[0] == "logic" else token[0]


def _item(statement: str, shown: str) -> Any:
    statement = _TOKEN.sub(_masked, statement)
    try:
        (item,) = parse_source(f"module m; {statement} endmodule\n").description.definitions[0].items
    except (ParseError, ValueError, TypeError, AttributeError, IndexError):
        raise unreadable(shown) from None
    return item


def parse_expression(text: str) -> Expression:
    return _expression(_item(f"assign y = {text} ;", text).right.var)


def parse_process(text: str) -> tuple[list[tuple[str, Expression]], Statement]:
    """The edges and the body of an `always` or `initial` block."""
    block = _item(text, text)
    events = block.sens_list.list if hasattr(block, "sens_list") else ()
    edges = [(event.type, _expression(event.sig)) for event in events if event.type in ("posedge", "negedge")]
    if edges and len(edges) != len(events):
        raise behavioural("a block that waits for both edges and levels")
    return edges, _statement(block.statement, is_initial=not hasattr(block, "sens_list"))


def _statement(node: Any, is_initial: bool) -> Statement:
    kind = type(node).__name__
    if node is None:
        return ("block", [])
    if kind == "Block":
        return ("block", [_statement(part, is_initial) for part in node.statements])
    if kind == "IfStatement":
        branches = (_statement(branch, is_initial) for branch in (node.true_statement, node.false_statement))
        return ("if", _expression(node.cond), *branches)
    if is_initial and kind == "SingleStatement" and _WITHOUT_EFFECT.fullmatch(getattr(node.statement, "syscall", "")):
        return ("block", [])
    if kind in ("NonblockingSubstitution", "BlockingSubstitution"):
        if is_initial and (node.ldelay or node.rdelay):
            raise Unsynthesisable(
                "an initial block sets a value after a delay", "Drive the net from a port or a register."
            )
        sides = _expression(node.left.var), _expression(node.right.var)
        return ("set", *sides, kind == "BlockingSubstitution", node.rdelay and _expression(node.rdelay.delay))
    raise behavioural(f"this block's {kind.removesuffix('Statement').lower()} statement")


def _expression(node: Any) -> Expression:
    kind = type(node).__name__
    if kind == "Identifier":
        if node.scope is not None:
            labels = [(label.name, label.loop) for label in node.scope.labellist] + [(node.name, None)]
            return ("path", [(unescaped(name), index and _expression(index)) for name, index in labels])
        return number(node.name[2:]) if node.name.startswith(_NUMBER) else unescaped(node.name)
    if kind == "IntConst":
        return number(node.value)
    if kind in ("StringConst", "FloatConst"):
        return ("string", node.value) if kind == "StringConst" else real(node.value)
    if kind == "Pointer":
        return ("select", _expression(node.var), index := _expression(node.ptr), index, "")
    if kind == "Partselect":
        # Pyverilog turns `[b+:w]` into `[b:b+w]`, with one object for both `b`.
        if getattr(node.lsb, "left", None) is node.msb:
            mode = _BINARY[type(node.lsb).__name__] + ":"
            return ("select", _expression(node.var), _expression(node.msb), _expression(node.lsb.right), mode)
        return ("select", _expression(node.var), _expression(node.msb), _expression(node.lsb), ":")
    if kind in ("Concat", "LConcat"):
        return ("concat", [_expression(part) for part in node.list])
    if kind == "Repeat":
        return ("repeat", _expression(node.times), _expression(node.value))
    if kind == "Cond":
        return ("?", _expression(node.cond), _expression(node.true_value), _expression(node.false_value))
    if kind in _UNARY:
        return ("unary", _UNARY[kind], _expression(node.right))
    if kind == "SystemCall" and node.syscall in _FUNCTIONS and len(node.args) == 1:
        return ("unary", node.syscall, _expression(node.args[0]))
    if kind not in _BINARY:
        raise behavioural("a function call")
    operands = [node.right]
    while kind in _ASSOCIATIVE and type(node.left) is type(node):  # a long chain must not become a deep tree
        node = node.left
        operands.append(node.right)
    return ("binary", _BINARY[kind], [_expression(operand) for operand in (node.left, *operands[::-1])])
