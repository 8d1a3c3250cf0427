"""The reader of DIMACS CNF, group CNF and WCNF, in the old form and that of 2022, with `o` lines for observations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.files import read_text, suffix

_HEADER = re.compile(r"p\s+(cnf|gcnf|wcnf)((?:\s+[0-9]{1,30}){2,3})", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}")
_GROUP = re.compile(r"\{([0-9]{1,30})\}")
_HEADERS = "Write `p cnf VARIABLES CLAUSES`, `p gcnf VARIABLES CLAUSES GROUPS` or `p wcnf VARIABLES CLAUSES TOP`."


@dataclass
class Dimacs:
    """A formula file. Variables are numbered afresh from 1, without gaps; literals do not repeat within a clause.

    Each observation is a list of literals. It has its own copy of all variables, under the same choice of groups.
    """

    hard: list[list[int]] = field(default_factory=list)
    groups: list[list[list[int]]] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)  # by group: its number in the file, from 1
    observations: list[list[int]] = field(default_factory=list)
    names: list[int] = field(default_factory=list)  # the file's number for each variable
    declared: int = 0  # the file's highest variable


def read_dimacs(path: str) -> Dimacs:
    """Soft clauses of weight 0 keep their number but are left out. Raises `InputError`."""
    return _Reader(path).read(read_text(path))


class _Reader:
    def __init__(self, path: str) -> None:
        self._path, self._line = path, 0
        self._result = Dimacs()
        self._kind = ""
        self._header: list[int] = []
        self._header_line = 0
        self._variables: dict[int, int] = {}
        self._groups: dict[int, int] = {}  # by label
        self._clauses = self._soft = 0

    def read(self, text: str) -> Dimacs:
        for words in self._statements(text):
            if words[0] == "o":
                self._result.observations.append(self._literals(words[1:]))
            else:
                self._clause(words)
        if self._header and self._header[1] != self._clauses:
            self._line = self._header_line
            cause = f"the header declares {self._header[1]} clauses, but the file has {self._clauses}"
            raise self._error(cause, "If the file is whole, correct the header.")
        if not self._header and not self._clauses and not (text.strip() and suffix(self._path) == ".wcnf"):
            raise self._error("the file holds no formula", _HEADERS)
        result = self._result
        result.names = list(self._variables)
        result.declared = max([*self._header[:1], *result.names], default=0)
        return result

    def _statements(self, text: str) -> Iterator[list[str]]:
        """The words of each clause or observation, without its closing 0. Line breaks are only space."""
        words: list[str] = []
        for self._line, line in enumerate(text.split("\n"), 1):
            more = line.split()
            if not more or more[0][0] in "cC":
                continue
            if more[0] == "%":  # SATLIB's end mark
                break
            if more[0] in ("p", "P") and not words:
                self._read_header(line.strip())
                continue
            self._kind = self._kind or self._kind_without_header(more[0])
            last = self._line
            for word in more:
                if word == "0" and (words or self._kind != "wcnf"):
                    yield words or [""]
                    words = []
                else:
                    words.append(word)
        if words:
            self._line = last
            raise self._error("the last clause does not end with 0", "If the file is whole, add the 0.")

    def _kind_without_header(self, word: str) -> str:
        if word == "o":
            return ""
        # Without a header, `1 2 0` could be a clause or a weight and a clause.
        if word != "h" and suffix(self._path) != ".wcnf":
            raise self._error("there is no header before the first clause", f"{_HEADERS} Or name the file *.wcnf.")
        return "wcnf"

    def _read_header(self, line: str) -> None:
        if self._header or self._clauses:
            raise self._error("a header may stand only once, before the clauses", "Remove it, or move it up.")
        match = _HEADER.fullmatch(line)
        if match is None or (match[1].lower(), len(match[2].split())) in (("cnf", 3), ("gcnf", 2)):
            raise self._error(f"cannot read the header {line[:80]!r}", _HEADERS)
        self._kind, self._header, self._header_line = match[1].lower(), list(map(int, match[2].split())), self._line
        self._require_in_range(max([self._header[0], *self._variables]))

    def _clause(self, words: list[str]) -> None:
        self._clauses += 1
        first, result = words[0], self._result
        if self._kind == "gcnf":
            match = _GROUP.fullmatch(first)
            if match is None or int(match[1]) > self._header[2]:
                cause = f"{first[:40] or '0'!r} is not a group from {{0}} to {{{self._header[2]}}}"
                raise self._error(cause, "Begin each clause with its group, such as {1}; {0} is hard.")
            label, weight = int(match[1]), 1
        elif self._kind == "wcnf":
            if first != "h" and not (_NUMBER.fullmatch(first) and int(first) >= 0):
                raise self._error(f"{first[:40]!r} is not a weight", "Begin each clause with a whole number, or h.")
            is_hard = first == "h" or (len(self._header) == 3 and int(first) >= self._header[2])
            self._soft += not is_hard
            label, weight = (0, 1) if is_hard else (self._soft, int(first))
        else:
            label, weight = self._clauses, 1
        clause = self._literals(words if self._kind == "cnf" and first else words[1:])
        if not label:
            result.hard.append(clause)
        elif label in self._groups:
            result.groups[self._groups[label]].append(clause)
        elif weight:
            self._groups[label] = len(result.groups)
            result.groups.append([clause])
            result.weights.append(weight)
            result.labels.append(label)

    def _literals(self, words: list[str]) -> list[int]:
        variables, literals = self._variables, []
        for word in words:
            if not _NUMBER.fullmatch(word) or not (literal := int(word)):
                raise self._error(f"{word[:40]!r} is not a literal", "Write whole numbers, and end each clause with 0.")
            if abs(literal) not in variables:
                self._require_in_range(abs(literal))
                variables[abs(literal)] = len(variables) + 1
            literals.append(variables[literal] if literal > 0 else -variables[-literal])
        return list(dict.fromkeys(literals))

    def _require_in_range(self, variable: int) -> None:
        if variable > limits.GATES:
            raise self._error(f"variable {variable} is above the limit of {limits.GATES}", "Number them without gaps.")
        if self._header and variable > self._header[0]:
            cause = f"variable {variable} is above the {self._header[0]} that the header declares"
            raise self._error(cause, "Correct the header or the clause.")

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self._path, self._line)
