"""Which output each claim is about, and when: found by value, since a testbench has names of its own for the ports.

What a test *got* is a value that some output really had. One small value proves little, so a match needs support: the
text names the port, or one place in the test agrees with the port every time, or the value is too odd to be chance.
A claim without such a match is dropped, for a wrong expectation is worse than none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from debugger.testing.evidence.claims import UNKNOWN, Claim, Reading
from debugger.testing.evidence.timeline import Timeline, Values

_SAMPLED = 48  # of the claims of one place, and as many again of those that failed
_VARIED = 3  # distinct values that must agree, where no name supports a match
_ODD_BITS = 7  # a value that needs this many is taken to be no coincidence
_LOOK_BACK = 400  # time steps, for a value that the test read a while before it checked
_RARE_BITS = 12
_LOOK_FAR_BACK = 5_000  # for a value with that many, which a script may check once the simulation has ended


class Expected(NamedTuple):
    time: int  # just before which
    port: str
    bits: str  # for the whole port, with x where nothing is wanted
    has_failed: bool


class _Field(NamedTuple):
    """Bits of a port, counted from the left."""

    port: int
    start: int
    stop: int

    def of(self, values: Values) -> str:
        return values[self.port][self.start : self.stop]


class Matcher:
    def __init__(self, timeline: Timeline, ports_by_name: Mapping[str, set[str]]) -> None:
        self._timeline, self._ports_by_name = timeline, ports_by_name
        widths = map(len, timeline.values[0])
        self._outputs = [
            _Field(index, 0, width) for index, (port, width) in enumerate(zip(timeline.ports, widths)) if port.is_output
        ]
        self._named_cache: dict[frozenset[str], list[_Field]] = {}

    def expectations(self, claims: Iterable[Claim]) -> list[Expected]:
        """In the order of time."""
        by_source: dict[Hashable, list[Claim]] = defaultdict(list)
        for claim in claims:
            by_source[claim.source].append(claim)
        found: list[Expected] = []
        for some in by_source.values():
            found += self._of_one_place(some) or [each for claim in some for each in self._of_one_claim(claim)]
        return sorted(each for each in found if each.bits.strip("x"))

    def _named(self, names: frozenset[str]) -> list[_Field]:
        """A message's `crc` may stand for `out_crc`, if nothing has that very name."""
        if names not in self._named_cache:
            ports, words = self._timeline.ports, {name.lower() for name in names if len(name) > 2}
            exact = {port for name in names for port in self._ports_by_name.get(name, ())}
            found = [field for field in self._outputs if ports[field.port].name in exact]
            if not exact:
                found = [each for each in self._outputs if words.intersection(ports[each.port].name.lower().split("_"))]
            self._named_cache[names] = found
        return self._named_cache[names]

    def _of_one_place(self, claims: Sequence[Claim]) -> list[Expected]:
        """If all its claims agree with the same bits, read at the same moment."""
        failed = [claim for claim in claims if claim.has_failed]
        sample = [*claims[:: len(claims) // _SAMPLED + 1], *failed[:: len(failed) // _SAMPLED + 1]]
        best: tuple[bool, _Field, int] | None = None
        for which in (0, -1):
            seen = [self._timeline.before(self._moments(claim)[which]) for claim in sample]
            for field in self._fields(sample[0]):
                readings = [_agreeing(claim, field.of(values)) for claim, values in zip(sample, seen)]
                agreed = [reading for reading in readings if reading is not None]
                if len(agreed) < len(sample):
                    continue
                is_named = all(any(each.port == field.port for each in self._named(way.names)) for way in agreed)
                is_varied = len({reading.got for reading in agreed}) >= min(_VARIED, 1 << field.stop - field.start)
                if (is_named or (is_varied and len(claims) > 4 * _VARIED)) and (best is None or is_named > best[0]):
                    best = is_named, field, which
        if best is None:
            return []
        _, field, which = best
        found = []
        for claim in claims:
            time = self._moments(claim)[which]
            if (reading := _agreeing(claim, field.of(self._timeline.before(time)))) is not None:
                found.append(self._expected(time, field, reading.wanted))
        return found

    def _fields(self, claim: Claim) -> Iterator[_Field]:
        """Whole outputs, and then the slices of those that the claim names."""
        yield from self._outputs
        for got, _, names in claim.readings:
            for port, _, width in self._named(names):
                starts = range(width - len(got), -1, -1) if len(got) < width else ()
                yield from (_Field(port, start, start + len(got)) for start in starts)

    def _moments(self, claim: Claim) -> tuple[int, ...]:
        return self._timeline.moments(claim.position, claim.stamp)

    def _of_one_claim(self, claim: Claim) -> list[Expected]:
        moments = self._moments(claim)
        present = [(time, self._timeline.before(time)) for time in moments]
        for reading in claim.readings:
            if found := self._first_match(reading, present, self._named(reading.names)):
                return found
        if not claim.has_failed:
            return []
        is_rare = any(len(way.got.lstrip(way.got[0])) >= _RARE_BITS for way in claim.readings)
        past = present + list(islice(self._timeline.history(min(moments)), _LOOK_FAR_BACK if is_rare else _LOOK_BACK))
        for reading in claim.readings:
            fields = self._named(reading.names) or [each for each in self._outputs if _is_odd(reading.got, each.stop)]
            fields = [each for each in fields if each.stop > 1]  # a single bit has had each value at some time
            if found := self._first_match(reading, past, fields) or self._in_words(reading, past):
                return found
        return []

    def _first_match(
        self, reading: Reading, steps: Sequence[tuple[int, Values]], fields: Sequence[_Field]
    ) -> list[Expected]:
        if fields:
            for time, values in steps:
                matches = [field for field in fields if _agrees(reading, field.of(values))]
                if matches:
                    return [self._expected(time, matches[0], reading.wanted)] if len(matches) == 1 else []
        return []

    def _in_words(self, reading: Reading, steps: Sequence[tuple[int, Values]]) -> list[Expected]:
        """A wide value that the test has put together from several reads of one port."""
        got, wanted, names = reading
        if len(got) != len(wanted):
            return []
        for field in self._outputs:
            width = field.stop
            if width < _ODD_BITS or len(got) % width or not 1 < len(got) // width <= 32:
                continue
            words = [Reading(got[at : at + width], wanted[at : at + width], names) for at in range(0, len(got), width)]
            if all(_is_odd(word.got, width) for word in words):
                found = [each for word in words for each in self._first_match(word, steps, [field])]
                if len(found) == len(words):
                    return found
        return []

    def _expected(self, time: int, field: _Field, wanted: str) -> Expected:
        width, value = field.stop - field.start, self._timeline.before(time)[field.port]
        bits = "x" * field.start + wanted[-width:].rjust(width, "0") + "x" * (len(value) - field.stop)
        has_failed = any(bit not in ("x", had) for bit, had in zip(bits, value))
        return Expected(time, self._timeline.ports[field.port].name, bits, has_failed)


def _agreeing(claim: Claim, value: str) -> Reading | None:
    return next((reading for reading in claim.readings if _agrees(reading, value)), None)


def _agrees(reading: Reading, value: str) -> bool:
    """Whether the port had what was got, and could have what was wanted."""
    if not _fits(reading.wanted, len(value)):
        return False
    if reading.got == UNKNOWN and len(reading.wanted) > 1:
        return "x" in value
    return reading.got.endswith(value) and _fits(reading.got, len(value))


def _fits(bits: str, width: int) -> bool:
    """Whether the bits beyond this width only extend the rest."""
    return len(bits) <= width or not bits[:-width].strip("0") or not bits[:-width].strip(bits[-width])


def _is_odd(bits: str, width: int) -> bool:
    """Whether a port of this width is unlikely to have had the value by chance. A byte has few bits to show it."""
    is_large = len(bits.lstrip(bits[0])) >= (_ODD_BITS - 2 if len(bits) == width == 8 else _ODD_BITS)
    return "x" not in bits and is_large and bits.count("1") > 1 and "0" in bits
