"""The suspect cone as SVG. The page that holds it gives the colours."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from debugger.graphs.cone_layout import Layout
from debugger.graphs.suspect_cone import Box, Cone, Wire
from debugger.system.wrapping import printable

_LETTERS = 17

# Outlines, 36 wide and centred on the origin.
_AND = "M-18-14H4a14 14 0 0 1 0 28H-18z"
_OR = "M-20-14H-6Q10-14 18 0Q10 14-6 14H-20Q-13 0-20-14z"
_XOR = _OR + "M-25-14Q-18 0-25 14Q-18 0-25-14z"
_BUFFER = "M-18-14L18 0L-18 14z"
_SYMBOLS = {"and": _AND, "or": _OR, "xor": _XOR, "buf": _BUFFER}
_INVERTED = {"nand": _AND, "nor": _OR, "xnor": _XOR, "not": _BUFFER}


def _text(text: str, y: float, kind: str, x: float = 0, most: int = _LETTERS) -> str:
    text = printable(text)
    shown = text if len(text) <= most else "…" + text[1 - most :]
    return f'<text class="{kind}" x="{x}" y="{y}">{escape(shown)}</text>'


def _box(box: Box) -> Iterator[str]:
    yield f"<title>{escape(printable(f'{box.name} {box.detail}'))}</title>"
    if box.kind == "source":
        yield '<circle cx="18" r="3"/>' + _text(box.name, 4, "end", 11, 11)
    elif box.kind == "wrong":
        yield (
            '<path d="M-26 0L-14-13H110V13H-14z"/>' + _text(box.name, 4, "name", 46) + _text(box.detail, 27, "", 46, 30)
        )
    else:
        kind = box.detail.lower()
        if outline := _SYMBOLS.get(kind) or _INVERTED.get(kind):
            yield f'<path d="{outline}"/>' + ('<circle cx="22" r="4"/>' if kind in _INVERTED else "")
        else:
            yield '<rect x="-26" y="-15" width="52" height="30" rx="4"/>'
            yield _text(box.detail.rpartition("__")[2], 3, "type", most=9)
        yield _text(box.name, 28, "name")
        if box.rank:
            yield _text(f"#{box.rank}", -19, "rank")


def _wire(layout: Layout, wire: Wire, route: list[int], offset: float) -> str:
    x, y = layout.x(route[0]) + 18, layout.y[route[0]]
    path, label = f"M{x} {y:.0f}", ""
    if layout.column[wire.target] <= layout.column[wire.source]:  # back to an earlier register
        end_x, end_y = layout.x(wire.target) - 26, layout.y[wire.target] + offset
        path += f"h10C{x + 60} {y - 48:.0f} {end_x - 50} {end_y - 48:.0f} {end_x} {end_y:.0f}h10"
        route = []
    for point in route[1:]:
        is_last = point == wire.target
        start, end_x, end_y = x + 18, layout.x(point) - 30, layout.y[point] + offset * is_last
        middle = (start + end_x) // 2
        if wire.hidden and not label:
            label = _text(f"+{wire.hidden}", round((y + end_y) / 2) - 4, "gap", middle)
        x, y, from_y = layout.x(point) + (-14 if is_last else 18), end_y, y
        path += f"H{start}C{middle} {from_y:.0f} {middle} {y:.0f} {end_x} {y:.0f}H{x}"
    value = "x" if wire.value is None else int(wire.value)
    title = escape(printable(f"{wire.net} = {value}"))
    digit = _text(str(value), round(layout.y[wire.source]) - 4, "value", layout.x(wire.source) + 33)
    classes = f"wire v{value}" + (" abridged" if wire.hidden else "")
    return f'<g class="{classes}"><title>{title}</title><path d="{path}"/>{digit}{label}</g>'


def to_svg(cone: Cone) -> str:
    layout = Layout(cone)
    width, height = layout.width, layout.height
    size = f'viewBox="0 0 {width} {height}" style="max-width:{round(width * 1.25)}px;min-width:{round(width * 0.7)}px"'
    parts = [f'<svg {size} role="img" aria-label="The suspect cone">']
    for target, box in enumerate(cone.boxes):
        arriving = [(wire, route) for wire, route in zip(cone.wires, layout.routes) if wire.target == target]
        arriving.sort(key=lambda pair: layout.y[pair[1][-2]])
        pitch = 0 if box.kind == "wrong" else min(14, 22 / max(1, len(arriving) - 1))
        for place, (wire, route) in enumerate(arriving):
            parts.append(_wire(layout, wire, route, (place - (len(arriving) - 1) / 2) * pitch))
    for point, box in enumerate(cone.boxes):
        place_it = f'transform="translate({layout.x(point)} {layout.y[point]:.0f})"'
        parts.append(f'<g class="box {box.kind}" {place_it}>{"".join(_box(box))}</g>')
    return "\n".join([*parts, "</svg>"])
