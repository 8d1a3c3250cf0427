"""The folders that hold compiled routines. Looking into them needs no Numba, which takes long to import."""

from __future__ import annotations

import os
from pathlib import Path

from debugger.system import cache

spare_folders: list[str] = []  # tried last, for the case that no lasting folder can be written


def folders() -> list[str]:
    """An entry is sought in each, and stored in the first that takes it."""
    beside_the_package = str(Path(__file__).parent / "__pycache__")
    first = os.environ.get("NUMBA_CACHE_DIR") or beside_the_package
    return [first, os.path.join(cache.folder(), "compiled"), *spare_folders]


def has_entry(routine: str) -> bool:
    """Only loading it can tell whether it is whole and up to date."""
    for folder in folders():
        try:
            if any(name.startswith(f"{routine}-") for name in os.listdir(folder)):
                return True
        except OSError:
            continue
    return False
