"""The design's hierarchy, with suspicion."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass

from debugger import Inspection

ROOT = 0


@dataclass(eq=False)
class Outline:
    """Entries in parallel lists: the top module, the instances, then the gates."""

    names: list[str]
    types: list[str]
    parents: list[int]
    children: dict[int, list[int]]  # by instance; the most suspect first
    sizes: dict[int, int]  # by instance: the gates at any depth
    heat: dict[int, float]  # for suspects, and for instances that of their most suspect gate

    @classmethod
    def of(cls, view: Inspection, suspicion: Mapping[str, float]) -> Outline:
        gates = list(view.gates())
        whole = {gate.name for gate in gates}  # at module granularity, an instance is a gate
        instances = [instance for instance in view.instances() if instance.name not in whole]
        numbers = {instance.name: number for number, instance in enumerate(instances, 1)}
        places = [Inspection.Place("", view.top, "", 0), *instances, *gates]
        parents = [_parent(place.name, numbers) for place in places]
        children: dict[int, list[int]] = {number: [] for number in range(len(instances) + 1)}
        sizes = dict.fromkeys(children, 0)
        heat: dict[int, float] = {}
        for entry, place in enumerate(places[1:], 1):
            children[parents[entry]].append(entry)
            if entry in children:
                continue
            above, value = entry, suspicion.get(place.name)
            if value is not None:
                heat[entry] = value
            while above != ROOT:
                above = parents[above]
                sizes[above] += 1
                if value is not None:
                    heat[above] = max(heat.get(above, 0.0), value)
        for entries in children.values():
            entries.sort(key=lambda entry: -heat.get(entry, -1.0))
        return cls([place.name for place in places], [place.type for place in places], parents, children, sizes, heat)

    def ancestors(self, entry: int) -> list[int]:
        found = []
        while entry != ROOT:
            entry = self.parents[entry]
            found.append(entry)
        return found

    def rows(self, expanded: Container[int]) -> list[int]:
        rows, pending = [], [iter([ROOT])]
        while pending:
            for entry in pending[-1]:
                rows.append(entry)
                if entry in expanded:
                    pending.append(iter(self.children[entry]))
                    break
            else:
                pending.pop()
        return rows


def _parent(name: str, instances: Mapping[str, int]) -> int:
    """An escaped name may hold a slash that parts no levels."""
    while "/" in name:
        name = name.rpartition("/")[0]
        if name in instances:
            return instances[name]
    return ROOT
