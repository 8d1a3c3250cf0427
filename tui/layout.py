"""Where the panes go. Panes that share a slot are its tabs, and the first of them shows until another is asked for."""

from __future__ import annotations

from typing import NamedTuple

from textual.geometry import Region

Tabs = tuple[str, ...]


class Slot(NamedTuple):
    region: Region
    tabs: Tabs


def zoomed(width: int, height: int, tabs: Tabs) -> list[Slot]:
    return [Slot(Region(0, 0, width, height), tabs)]


def for_notice(width: int, height: int, lists: Tabs, views: Tabs) -> list[Slot]:
    """With nothing to diagnose, the first pane holds a message and few others have anything to show."""
    if not views:
        return zoomed(width, height, lists)
    rows = min(12, round(height * 0.55)) if len(views) == 1 else round(height * 0.35)
    top, bottom = Region(0, 0, width, height).split_horizontal(rows)
    return [Slot(top, lists), Slot(bottom, views)]


def for_browsing(width: int, height: int, lists: Tabs, views: Tabs) -> list[Slot]:
    """Where the fault is, and why, stand side by side. Below them the first views get the whole width."""
    if height < 14 or width < 60:
        return zoomed(width, height, (*lists, "Why", *views))
    top, bottom = Region(0, 0, width, height).split_horizontal(min(15, max(height * 3 // 7, 7), 6 + height // 6))
    left, right = top.split_vertical(min(84, width * 9 // 20))
    slots = [Slot(left, lists), Slot(right, ("Why",))]
    if views[0] == "Source" and bottom.height >= 20:  # a few lines of source say enough
        first, second = bottom.split_horizontal(bottom.height * 2 // 5)
    elif bottom.height >= 34:
        first, second = bottom.split_horizontal(bottom.height * 7 // 10)
    else:
        return [*slots, Slot(bottom, views)]
    return [*slots, Slot(first, views[:1]), Slot(second, views[1:])]
