"""Gatehound under its own name. It offers the very objects that `debugger` does, each imported on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

import debugger

__version__ = debugger.__version__

if TYPE_CHECKING:
    from debugger import *  # noqa: F403
else:
    __all__, __getattr__, __dir__ = debugger.__all__, debugger.__getattr__, debugger.__dir__
