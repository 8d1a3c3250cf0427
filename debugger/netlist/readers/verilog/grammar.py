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

from debugger import cache as stored
from debugger.netlist.readers.verilog.literals import number
from debugger.netlist.readers.verilog.syntax import Expression, Refusal, Statement, behavioural, unescaped, unreadable

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from ply import yacc
    from pyverilog.vparser.lexer import VerilogLexer
    from pyverilog.vparser.parser import ParseError, VerilogParser

_UNARY = {"Uplus": "+", "Uminus": "-", "Ulnot": "!", "Unot": "~", "Uand": "&", "Unand": "~&", "Uor": "|"}
_UNARY |= {"Unor": "~|", "Uxor": "^", "Uxnor": "~^"}
_BINARY = {"And": "&", "Or": "|", "Xor": "^", "Xnor": "~^", "Land": "&&", "Lor": "||", "Plus": "+", "Minus": "-"}
_BINARY |= {"Eq": "==", "NotEq": "!=", "Eql": "==", "NotEql": "!=", "Sll": "<<", "Sla": "<<", "Srl": ">>", "Sra": ">>>"}
_BINARY |= {"LessThan": "<", "GreaterThan": ">", "LessEq": "<=", "GreaterEq": ">="}
_BINARY |= {"Times": "*", "Divide": "/", "Mod": "%", "Power": "**"}
_ASSOCIATIVE = ("And", "Or", "Xor", "Land", "Lor")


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
        self.lexer = VerilogLexer(error_func=self._lexer_error_func)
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
        table.bind_callables(rules)
        self.parser = yacc.LRParser(table, self.p_error)


@cache
def _parser() -> _Parser:
    return _Parser()


def parse_source(text: str) -> Any:
    """Pyverilog's tree of preprocessed text."""
    parser = _parser()
    parser.lexer.reset_lineno()
    return parser.parse(text)


def _item(statement: str, shown: str) -> Any:
    statement = re.sub(r"\\\S+|\blogic\b", lambda word: "\\logic " if word[0] == "logic" else word[0], statement)
    statement = re.sub(r"\\\S+|(?<=[\d_])\s+(?=')|(?<='[bodhBODH])\s+", lambda word: word[0].strip(), statement)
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
    return edges, _statement(block.statement)


def _statement(node: Any) -> Statement:
    kind = type(node).__name__
    if node is None:
        return ("block", [])
    if kind == "Block":
        return ("block", [_statement(part) for part in node.statements])
    if kind == "IfStatement":
        return ("if", _expression(node.cond), _statement(node.true_statement), _statement(node.false_statement))
    if kind in ("NonblockingSubstitution", "BlockingSubstitution"):
        return ("set", _expression(node.left.var), _expression(node.right.var), kind == "BlockingSubstitution")
    raise behavioural(f"this block's {kind.removesuffix('Statement').lower()} statement")


def _expression(node: Any) -> Expression:
    kind = type(node).__name__
    if kind == "Identifier":
        if node.scope is not None:
            raise Refusal("a hierarchical name cannot stand in a netlist", "Bring the net out through ports.")
        return unescaped(node.name)
    if kind == "IntConst":
        return number(node.value)
    if kind in ("StringConst", "FloatConst"):
        return ("string", node.value)
    if kind in ("Pointer", "Partselect"):
        name = _expression(node.var)
        if not isinstance(name, str):
            raise behavioural("an array")
        bounds = (node.ptr, node.ptr) if kind == "Pointer" else (node.msb, node.lsb)
        return ("select", name, *map(_expression, bounds))
    if kind in ("Concat", "LConcat"):
        return ("concat", [_expression(part) for part in node.list])
    if kind == "Repeat":
        return ("repeat", _expression(node.times), _expression(node.value))
    if kind == "Cond":
        return ("?", _expression(node.cond), _expression(node.true_value), _expression(node.false_value))
    if kind in _UNARY:
        return ("unary", _UNARY[kind], _expression(node.right))
    if kind == "SystemCall" and node.syscall in ("signed", "unsigned") and len(node.args) == 1:
        return ("unary", node.syscall, _expression(node.args[0]))
    if kind not in _BINARY:
        raise behavioural("a function call")
    operands = [node.right]
    while kind in _ASSOCIATIVE and type(node.left) is type(node):  # a long chain must not become a deep tree
        node = node.left
        operands.append(node.right)
    return ("binary", _BINARY[kind], [_expression(operand) for operand in (node.left, *operands[::-1])])
