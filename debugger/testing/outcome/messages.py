"""The pairs of numbers in a message that may be what was got and what was wanted.

Only the wording is read here. Which pair is real, and in which base, shows when it is held against the waveform.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_WANTED = (
    r"expect(?:ed|ing|s)?|exp|want(?:ed|s)?|should(?: be| have been)?|ref(?:erence)?|gold(?:en)?|model|correct"
    r"|instead of|required|must be|not"
)
_GOT = r"got|get|actual|act|received|recv|read|observed|obs|dut|rtl|hw|found|saw|seen|was|obtained"
_NUMBER = (
    r"-?(?:\d*'s?[bodh][0-9a-fxz_]+|0[xb][0-9a-fxz_]+|[0-9a-fxz]*\d[0-9a-fxz]*"
    r"|[xz]+(?! *[=:])|(?<=[=: ])[a-f]{2,}(?! *[=:]))"  # with no digit, it must not be a label
)
_TOKEN = re.compile(
    rf"(?<![\w'.])(?:(?P<wanted>{_WANTED})(?:_(?P<of>\w+))?|(?P<by>\w+)_(?:exp|expected|ref|gold|model)|(?P<got>{_GOT})"
    rf"|(?P<number>{_NUMBER})(?!\.\d)|(?P<word>[a-z_]\w*))(?![\w'])|(?P<versus>[=!]==?|\bvs\b|<>)",
    re.IGNORECASE,
)
_PYTHON_VALUE = re.compile(r"(?:Logic|LogicArray|BinaryValue)\('([01XZUWxz-]+)'(?:, Range\([^)]*\))?\)")
_TIME = re.compile(
    r"[\d.]+ ?[munpf]s\b|(?:\b(?:time|cycle|at)\b|\bt ?=|@)[ :=]*[\d.]+|\S+\.\w+:\d+|\[\s*\d+(?::\d+)?\]", re.I
)
_ENGLISH = frozenset(["be", "bad", "add", "dec", "face", "feed", "fed", "added", "dead", "acc"])
_RADIXES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_LONGEST = 2_000


class Number(NamedTuple):
    text: str
    label: str  # the word before it


class Pair(NamedTuple):
    got: Number
    wanted: Number
    may_be_swapped: bool = False


def _tokens(message: str) -> list[re.Match[str]]:
    message = _PYTHON_VALUE.sub(lambda match: "0b" + re.sub("[^01]", "x", match[1]), message[:_LONGEST])
    return list(_TOKEN.finditer(_TIME.sub(" ", message)))


def _is_number(token: re.Match[str]) -> bool:
    return bool(token["number"]) and token[0].lower() not in _ENGLISH


def numbers_in(line: str) -> list[Number]:
    numbers, label = [], ""
    for token in _tokens(line):
        if _is_number(token):
            numbers.append(Number(token[0], label))
        elif not token["versus"]:
            label = token[0]
    return numbers


def pairs_in(message: str) -> list[Pair]:
    sides: dict[str, list[Number]] = {"": [], "got": [], "wanted": []}
    compared = []
    side = label = ""
    is_for_one = False  # `exp_sum=3` marks one number, and `expected` all that follow
    previous: Number | None = None
    follows_operator = False
    for token in _tokens(message):
        if _is_number(token):
            number = Number(token[0], label)
            if follows_operator and previous is not None:
                compared.append(Pair(previous, number, may_be_swapped=True))
            sides[side].append(number)
            previous, label = number, ""
            if is_for_one:
                side, is_for_one = "", False
        elif token["wanted"] or token["by"]:
            side, label = "wanted", token["of"] or token["by"] or ""
            is_for_one = bool(label)
        elif token["got"]:
            side = "got"
        elif not token["versus"]:
            label, previous = token[0], None
        follows_operator = bool(token["versus"])
    return _paired(sides["wanted"], sides["got"], sides[""]) or compared


def _paired(wanted: list[Number], got: list[Number], unmarked: list[Number]) -> list[Pair]:
    by_label = {number.label.lower(): number for number in unmarked + got if number.label}
    labelled = [Pair(by_label[number.label.lower()], number) for number in wanted if number.label.lower() in by_label]
    if len(labelled) == len(wanted):
        return labelled
    if got:
        return list(map(Pair, got, wanted))
    if labelled:
        return labelled
    if unmarked:
        count = min(len(wanted), len(unmarked))
        return list(map(Pair, unmarked[-count:], wanted))
    return [Pair(wanted[1], wanted[0])] if len(wanted) == 2 else []  # expected 5, sum=4


def readings(got: str, wanted: str) -> list[tuple[int | None, int]]:
    """Their values in each base that both can be in, the likeliest first. None is a value with unknown bits."""
    texts = (got.lstrip("-"), wanted.lstrip("-"))
    is_padded = any(len(text) > 1 and text.startswith("0") for text in texts)
    is_binary = len(texts[0]) == len(texts[1]) > 2
    order = [2, 16, 10] if is_binary else [16, 10, 2] if is_padded else [10, 16, 2]
    found = []
    for radix in order:
        try:
            reading = _value(got, radix), _value(wanted, radix)
        except ValueError:
            continue
        if reading[1] is not None and reading not in found:
            found.append((reading[0], reading[1]))
    return found


def _value(text: str, radix: int) -> int | None:
    digits = text.lower().lstrip("-").replace("_", "")
    if marked := re.fullmatch(r"\d*'s?([bodh])(.+)|0(x)(.*[^x].*)|0(b)([01xz]+)", digits):
        letter, digits = filter(None, marked.groups())
        radix = _RADIXES[letter]
    if set(digits) & set("xz"):
        return None
    return -int(digits, radix) if text.startswith("-") else int(digits, radix)


def shows_a_difference(message: str) -> bool:
    """Whether it gives a value that is not, in any base, the one that it says was wanted."""
    possible = [readings(pair.got.text, pair.wanted.text) for pair in pairs_in(message) if not pair.may_be_swapped]
    return any(some and all(got != wanted for got, wanted in some) for some in possible)
