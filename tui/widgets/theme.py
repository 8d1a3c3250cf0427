"""Colours. Each role also has a shape or a word on screen, so that the colour can be taken away."""

from __future__ import annotations

from rich.style import Style
from textual.color import Color
from textual.theme import Theme

DARK = Theme(
    "gatehound-dark",
    primary="#6cb6ff",
    secondary="#c9a7ff",
    accent="#ffc266",
    warning="#ffc266",
    error="#ff7b86",
    success="#7fd88f",
    foreground="#d8dee9",
    background="#14181f",
    surface="#1a202a",
    panel="#232b38",
)
LIGHT = Theme(
    "gatehound-light",
    primary="#0a5fc2",
    secondary="#7238c9",
    accent="#9a5400",
    warning="#9a5400",
    error="#c21f32",
    success="#15752f",
    foreground="#1f2630",
    background="#fcfcfa",
    surface="#f3f4f4",
    panel="#e4e8ed",
    dark=False,
)
PLAIN = "ansi-dark"  # under NO_COLOR it leaves the terminal's own colours

HEATS = 4

_EMPHASIS = {
    **dict.fromkeys(("bold", "suspect", "changed", "bad", "warn", "key", "value", "keyword"), "bold"),
    **dict.fromkeys(("dim", "faint", "comment"), "dim"),
    **dict.fromkeys(("cursor", "badge", "tab"), "reverse"),
}


class Palette:
    """Turns the roles of a span into a style."""

    def __init__(self, theme: Theme, is_plain: bool) -> None:
        self._roles = _EMPHASIS if is_plain or theme.ansi else _coloured(theme)
        self._styles: dict[str, Style] = {}

    def __getitem__(self, roles: str) -> Style:
        if roles not in self._styles:
            names = ["", *roles.split()]
            self._styles[roles] = Style.combine(Style.parse(self._roles.get(name, "none")) for name in names)
        return self._styles[roles]


def _coloured(theme: Theme) -> dict[str, str]:
    variables = theme.to_color_system().generate()
    paper, ink = Color.parse(variables["background"]), Color.parse(variables["foreground"])
    prefix = "" if theme in (DARK, LIGHT) else "text-"
    blue, violet, amber, red, green = (
        Color.parse(variables[prefix + name]) for name in ("primary", "secondary", "warning", "error", "success")
    )

    def tint(colour: Color, share: float) -> str:
        return paper.blend(colour, share, 1).hex6

    return {
        "": f"{ink.hex6} on {paper.hex6}",
        "bold": "bold",
        "dim": tint(ink, 0.64),
        "faint": tint(ink, 0.42),
        "frame": tint(ink, 0.55),
        "type": blue.hex6,
        "key": f"bold {blue.hex6}",
        "value": "bold",
        "reading": amber.blend(ink, 0.35, 1).hex6,
        "suspect": f"bold {amber.hex6}",
        "changed": f"bold {amber.hex6}",
        "warn": f"bold {amber.hex6}",
        "core": violet.hex6,
        "bad": f"bold {red.hex6}",
        "good": green.hex6,
        "keyword": blue.hex6,
        "number": violet.hex6,
        "string": green.hex6,
        "comment": f"italic {tint(ink, 0.55)}",
        "added": f"{green.hex6} on {tint(green, 0.12)}",
        "removed": f"{red.hex6} on {tint(red, 0.12)}",
        "cursor": f"on {tint(blue, 0.26)}",
        "resting": f"on {tint(ink, 0.11)}",
        "bar": f"on {tint(ink, 0.08)}",
        "badge": "bold reverse",
        "tab": f"bold {paper.hex6} on {blue.hex6}",
        **{f"heat{level}": f"on {tint(amber, 0.05 * (level + 1))}" for level in range(HEATS)},
    }
