"""Forward subsumption: does a set hold one of the sets seen so far?"""

from __future__ import annotations

from debugger.sat.formula import Groups

_Node = dict[int, "_Node | None"]  # None ends a set


class SubsumptionIndex:
    """A trie over rising members. A query follows only the branches that lie within it."""

    def __init__(self) -> None:
        self._root: _Node = {}
        self._has_empty = False

    def add(self, groups: Groups) -> None:
        if not groups:
            self._has_empty = True
            return
        *path, last = sorted(groups)
        node = self._root
        for group in path:
            child = node.setdefault(group, {})
            if child is None:
                return
            node = child
        node[last] = None

    def subsumes(self, groups: Groups) -> bool:
        """Whether some set added is a subset of `groups`, or equal to it."""
        pending = [self._root]
        for node in pending:
            for group in node if len(node) < len(groups) else groups:
                if group in node and group in groups:
                    child = node[group]
                    if child is None:
                        return True
                    pending.append(child)
        return self._has_empty
