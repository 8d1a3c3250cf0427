"""Files for `$readmemh` and `$readmemb`. Yosys skips characters that it does not know, so it gets a checked copy."""

from __future__ import annotations

import re

from debugger.errors import InputError
from debugger.files import read_text

_COMMENT = re.compile(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)


def checked_contents(path: str, is_binary: bool) -> str:
    """One word or address on each line."""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), read_text(path))
    digits = "01xz" if is_binary else "0-9a-fxz"
    entry = re.compile(rf"@[0-9a-f][0-9a-f_]*|_*[{digits}][{digits}_]*", re.IGNORECASE)
    entries = []
    for line, words in enumerate(map(str.split, text.split("\n")), 1):
        for word in words:
            if not entry.fullmatch(word):
                cause = f"{word[:40]!r} is no {'binary' if is_binary else 'hexadecimal'} word"
                raise InputError(
                    cause, "Give bare digits with blanks between the words, and @ before an address.", path, line
                )
        entries += words
    return "\n".join(entries).replace("_", "") + "\n"
