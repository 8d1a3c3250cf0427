"""What every page has. A page is one file: it has no script and loads nothing."""

from __future__ import annotations

import html
from collections.abc import Iterable
from importlib import resources

from debugger.system.wrapping import printable

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def escaped(text: str) -> str:
    return html.escape(printable(text))


def document(title: str, body: Iterable[str]) -> str:
    style = resources.files("debugger.report").joinpath("report.css").read_text("utf-8")
    head = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Gatehound: {escaped(title)}</title>",
        f"<style>\n{style}</style></head><body>",
    ]
    return "\n".join([*head, *body, "</body></html>\n"])
