"""The terminal UI. Nothing here is public: `gatehound tui` is the interface."""

from __future__ import annotations

import gc
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from debugger import Inputs, Options


def run(inputs: Inputs, options: Options, saved: str | None = None) -> tuple[int, str]:
    """Browse a new diagnosis, or the result in the file `saved`. Returns the exit code and any input error."""
    from tui.app import GatehoundApp  # worker processes import this package, and must not pay for Textual

    app = GatehoundApp(inputs, options, saved)
    gc.freeze()  # a collection that walks all of Textual would hold up a key
    try:
        app.run()
    finally:
        app.session.close()
    return app.return_code or 0, app.session.load_error.text if app.session.load_error else ""
