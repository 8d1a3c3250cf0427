"""The errors that a user is meant to see."""

from __future__ import annotations


class InputError(Exception):
    """Bad input or usage. Reads as one message: `file:line: cause. Remedy.`"""

    def __init__(self, cause: str, remedy: str = "", file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}:{self.line}: " if self.line else f"{self.file}: "
        if not self.remedy:
            return place + self.cause
        joint = "\n" if "\n" in self.cause else ". "
        return f"{place}{self.cause}{joint}{self.remedy}"


class UnmodelledVerilog(InputError):
    """Verilog that is legal, or may be, and that the gate-level reader does not model. Synthesis may still read it."""


class UnsynthesisableVerilog(InputError):
    """Verilog whose meaning in a simulator has no model here, and which synthesis would pass over."""


class NoCircuit(InputError):
    """RTL that a simulator runs but that describes no circuit. That may be the very mistake which is sought.

    `kind` is "reset", "two drivers", "loop", "event list" or "initial". `places` has each line that takes part.
    """

    kind = ""
    places: tuple[tuple[str, int], ...] = ()

    def about(self, kind: str, *places: tuple[str, int]) -> NoCircuit:
        self.kind, self.places = kind, places
        return self


def nearest(word: str, known: list[str]) -> str | None:
    """The known name that `word` most likely misspells."""
    import difflib

    folded = {name.lower(): name for name in known[:50_000]}
    close = difflib.get_close_matches(word.lower()[:200], folded, n=1, cutoff=0.5)
    return folded[close[0]] if close else None
