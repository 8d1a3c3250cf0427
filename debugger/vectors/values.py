"""The values in a table's cells. A value becomes one `0`, `1` or `x` for each bit, most significant first.

A cell such as `8'hff` or `0b1010` names its base. The *bare* cells of a column share one base, which is settled by
`choose_bases` and never guessed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from debugger.vectors.options import RADIXES

BASE_NAMES = {2: "binary", 10: "decimal", 16: "hexadecimal"}

_UNKNOWN = frozenset(["", "x", "-", "?", "z", "u", "*", "–", "—"])
_LEVELS = {"h": "1", "l": "0", "true": "1", "false": "0", "high": "1", "low": "0"}
_LITERAL = re.compile(r"(?:(\d{1,7})?'s?([bodh])|0([bxo]))([0-9a-fxz?-]+)", re.ASCII)
_PREFIX_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_DIGIT_BITS = {
    base: {f"{digit:x}": f"{digit:0{bits}b}" for digit in range(base)} | dict.fromkeys(unknown, "x" * bits)
    for base, bits, unknown in ((2, 1, "xz?u-"), (8, 3, "xz?"), (16, 4, "xz?"))
}
_DECIMAL = re.compile(r"[-+]?\d{1,4000}", re.ASCII)
_WHOLE_FLOAT = re.compile(r"(-?\d+)[.,]0{1,2}")
_ROUNDED = re.compile(r"\d([.,]\d+)?e[-+]\d+")
_NOT_PLAIN = str.maketrans("", "", "01x")


class BadValue(Exception):
    def __init__(self, row: int, cause: str, remedy: str) -> None:
        super().__init__(row, cause, remedy)
        self.row, self.cause, self.remedy = row, cause, remedy
        self.misfit_heading: str | None = None  # of the column, if the cell is no value of that width


def _cleaned(cell: str) -> str:
    """The cell without what spreadsheets and people add for looks."""
    text = "".join(cell.lower().split()).replace("_", "").removeprefix("=").strip('"')
    if text.startswith("'") and text != "'1" and not _LITERAL.fullmatch(text):  # Verilog's '1 is not the number 1
        text = text.strip("'")
    match = _WHOLE_FLOAT.fullmatch(text)
    return match[1] if match else text


def _in_base(digits: str, base: int, width: int) -> str | None:
    """The value in `width` bits, or None if these are not digits of the base or do not fit."""
    if base == 10:
        if digits in _UNKNOWN:
            return "x" * width
        if not _DECIMAL.fullmatch(digits) or not -(1 << width >> 1) <= int(digits) < 1 << width:
            return None
        return f"{int(digits) % (1 << width):0{width}b}"
    try:
        bits = "".join(map(_DIGIT_BITS[base].__getitem__, digits))
    except KeyError:
        return None
    if "1" in bits[:-width]:
        return None
    return bits[-width:].rjust(width, "x" if bits[0] == "x" else "0")


def _literal(text: str, width: int) -> str | None:
    match = _LITERAL.fullmatch(text)
    assert match
    size = min(int(match[1] or width), width)
    bits = _in_base(match[4], _PREFIX_BASES[match[2] or match[3]], size) if size else None
    if bits and size < width and "'s" in text:
        return bits.rjust(width, bits[0])
    return bits and bits.rjust(width, "x" if set(bits) == {"x"} else "0")


def verilog_value(text: str, width: int) -> str | None:
    """A literal, or a number without a base, which is decimal. None if it is neither, or does not fit."""
    text = "".join(text.lower().split()).replace("_", "")
    if text in ("'0", "'1", "'x"):
        return text[1] * width
    return _literal(text, width) if _LITERAL.fullmatch(text) else _in_base(text, 10, width)


class ValueColumn:
    """One column's cells, read in every base that suits them. A string stands for cells of one character each."""

    def __init__(self, heading: str, cells: Sequence[str], width: int, radix: str | None) -> None:
        self.heading, self.cells, self.width = heading, cells, width
        self.readings: dict[int, dict[str, str]] = {}  # by base: the value of each bare cell
        self._fixed: dict[str, str] = {}
        self._plain = self._as_plain_binary() if radix in (None, "bin") or width == 1 else None
        if self._plain is None:
            self._read(radix)

    def settle(self, base: int) -> None:
        self._fixed |= self.readings[base]
        self.readings = {}

    def digits(self) -> list[str]:
        """For each bit, its digit in every row. The base must have been settled."""
        joined = self._plain or "".join(map(self._fixed.__getitem__, self.cells))
        return [joined[bit :: self.width] for bit in range(self.width)]

    def disputed(self) -> str | None:
        """The first cell whose value depends on which of `readings` is taken."""
        first, *others = self.readings.values()
        return next((cell for cell in first if any(other[cell] != first[cell] for other in others)), None)

    def refusal(self, cell: str, cause: str, remedy: str) -> BadValue:
        cause = f"the value {cell.strip()[:80]!r} of {self.heading} {cause}"
        return BadValue(self.cells.index(cell), cause, remedy)

    def _as_plain_binary(self) -> str | None:
        cells = self.cells
        if ({1} if isinstance(cells, str) else set(map(len, cells))) != {self.width}:
            return None
        joined = cells if isinstance(cells, str) else "".join(cells)
        may_have_prefix = self.width > 2 and "0x" in joined
        return None if may_have_prefix or joined.translate(_NOT_PLAIN) else joined

    def _read(self, radix: str | None) -> None:
        bare: dict[str, str] = {}
        literals: dict[str, str] = {}
        for cell in dict.fromkeys(self.cells):
            text = _cleaned(cell)
            if text in _UNKNOWN:
                self._fixed[cell] = "x" * self.width
            elif self.width == 1 and text in _LEVELS:
                self._fixed[cell] = _LEVELS[text]
            elif text == "'1":
                self._fixed[cell] = "1" * self.width
            else:
                (literals if _LITERAL.fullmatch(text) else bare)[cell] = text
        lookalikes = self._signatures(literals, bool(bare), radix)
        for cell, text in literals.items():
            if cell in lookalikes:
                bare[cell] = text
            elif bits := _literal(text, self.width):
                self._fixed[cell] = bits
            else:
                raise self._bad(cell, None)
        if bare:
            self._read_bare(bare, radix)

    def _signatures(self, literals: dict[str, str], has_bare: bool, radix: str | None) -> set[str]:
        """The cells that only seem to have a prefix: `0x1` among three binary digits, `0b1` among hexadecimal ones."""
        either = {
            cell
            for cell, text in literals.items()
            if (text.startswith("0x") and len(text) == self.width and _in_base(text, 2, self.width))
            or (text.startswith("0b") and len(text) == (self.width + 3) // 4)
        }
        if len(either) < len(literals):
            return set()
        return {cell for cell in either if has_bare or radix == ("bin" if literals[cell][1] == "x" else "hex")}

    def _read_bare(self, bare: dict[str, str], radix: str | None) -> None:
        def reading(base: int) -> dict[str, str]:
            return {cell: bits for cell, text in bare.items() if (bits := _in_base(text, base, self.width))}

        asked = [2] if self.width == 1 else [RADIXES[radix]] if radix else []
        if all(len(text) == self.width for text in bare.values()):
            asked.append(2)
        for base in asked:
            if len(values := reading(base)) == len(bare):
                self._fixed |= values
                return
        readings = {base: reading(base) for base in (asked[:1] or BASE_NAMES)}
        self.readings = {base: values for base, values in readings.items() if len(values) == len(bare)}
        if not self.readings:
            base = max(readings, key=lambda base: len(readings[base]))
            raise self._bad(next(cell for cell in bare if cell not in readings[base]), base if readings[base] else None)

    def _bad(self, cell: str, base: int | None) -> BadValue:
        if _ROUNDED.fullmatch(_cleaned(cell)):
            remedy = "Format the column as text and enter its values again, or give them a prefix such as 0x or 0b."
            return self.refusal(cell, "was rounded by a spreadsheet", remedy)
        if self.width == 1:
            return self.refusal(cell, "is not a bit", "Write 0 or 1, or x if it does not matter.")
        kind = f"{BASE_NAMES[base]} " if base else ""
        remedy = f"Write one such as {self.width}'h1, 0x1 or 0b1, or x if it does not matter."
        misfit = self.refusal(cell, f"is not a {kind}value of {self.width} bits", remedy)
        misfit.misfit_heading = self.heading
        return misfit


def choose_bases(columns: Sequence[ValueColumn]) -> list[str]:
    """Settle the base of every column, or raise `BadValue`. Returns a note on each base that had to be inferred.

    A column takes the only base in which all its values are valid and fit. If several suit it and they disagree, it
    takes the one base that suits all the columns of the file.
    """
    undecided = [column for column in columns if column.readings]
    common = set(BASE_NAMES).intersection(*(column.readings for column in undecided))
    inferred: dict[int, list[str]] = {}
    for column in undecided:
        base = next(iter(column.readings))
        if (cell := column.disputed()) is not None:
            if len(common) != 1:
                bases = " or ".join(BASE_NAMES[base] for base in column.readings)
                remedy = "Say which with --radix bin, hex or dec, or give the values a prefix such as 0x or 0b."
                raise column.refusal(cell, f"could be {bases}", remedy)
            (base,) = common
        if cell is not None or (len(column.readings) == 1 and base != 16):
            inferred.setdefault(base, []).append(column.heading)
        column.settle(base)
    return [
        f"read {', '.join(headings)} as {BASE_NAMES[base]}, the only base that suits the values; --radix sets another"
        for base, headings in inferred.items()
    ]
