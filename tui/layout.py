"""Where the panes go. Panes that share a slot are its tabs."""

from __future__ import annotations

from typing import NamedTuple

from textual.geometry import Region

from tui.commands import PANES


class Slot(NamedTuple):
    region: Region
    tabs: tuple[str, ...]


def _stacked(region: Region, *parts: tuple[float, tuple[str, ...]]) -> list[Slot]:
    """Slots from top to bottom, each with its share of the height; the last takes the rest."""
    slots: list[Slot] = []
    y = region.y
    for share, tabs in parts:
        height = region.bottom - y if len(slots) == len(parts) - 1 else round(region.height * share)
        slots.append(Slot(Region(region.x, y, region.width, height), tabs))
        y += height
    return slots


def zoomed(width: int, height: int) -> list[Slot]:
    return [Slot(Region(0, 0, width, height), PANES[:-1])]


def for_chip(slots: list[Slot]) -> list[Slot]:
    """A chip's defects stand in front of its candidates, and it has no fix."""
    tabs = [tuple(tab for tab in slot.tabs if tab != "Fix") for slot in slots]
    tabs[0] = ("Defects", *tabs[0])
    kept = [Slot(slot.region, own) for slot, own in zip(slots, tabs) if own]
    if len(kept) < len(slots):  # the fix had the last slot, and the one above takes its room
        kept[-1] = Slot(kept[-1].region.union(slots[-1].region), kept[-1].tabs)
    return kept


def for_notice(width: int, height: int, others: tuple[str, ...]) -> list[Slot]:
    """Without candidates, the first pane holds a message and few others have anything to show."""
    whole = Region(0, 0, width, height)
    if not others:
        return [Slot(whole, ("Candidates",))]
    return _stacked(whole, (min(0.55, 12 / max(1, height)) if len(others) == 1 else 0.35, ("Candidates",)), (1, others))


def for_browsing(width: int, height: int) -> list[Slot]:
    whole = Region(0, 0, width, height)
    if height < 14:
        return zoomed(width, height)
    if width < 120 or height < 28:
        return _stacked(whole, (0.33, PANES[:1]), (1, ("Schematic", "Why", "Failures", *PANES[4:-1])))
    left, right = whole.split_vertical(min(60, max(44, width * 28 // 100)))
    if width < 170 or height < 44:
        return [
            *_stacked(left, (0.55, ("Candidates",)), (1, ("Why", "Hierarchy"))),
            *_stacked(right, (0.58, ("Schematic", "Matrix")), (1, ("Failures", "Source", "Fix"))),
        ]
    top, bottom = right.split_horizontal(round(height * 0.46))
    failures, source = bottom.split_vertical(bottom.width // 2)
    return [
        *_stacked(left, (0.36, ("Candidates",)), (0.28, ("Why",)), (1, ("Hierarchy",))),
        Slot(top, ("Schematic",)),
        *_stacked(failures, (0.6, ("Failures",)), (1, ("Matrix",))),
        *_stacked(source, (0.42, ("Source",)), (1, ("Fix",))),
    ]
