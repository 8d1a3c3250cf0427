"""Placing the suspect cone in columns from left to right, by Sugiyama's layers and barycentres."""

from __future__ import annotations

from itertools import pairwise

import networkx as nx

from debugger.graphs.suspect_cone import Cone

_COLUMN_WIDTH = 116  # in pixels, like the rest
_LEFT_MARGIN = 64
_BOX_HEIGHT = 66
_SOURCE_HEIGHT = 28
_WIRE_HEIGHT = 16
_RIGHT_MARGIN = 124  # room for the wrong nets' labels
_BORDER = 6  # above and below
_SWEEPS = 6


class Layout:
    """Points are the boxes, then one bend for each column that a net passes. Each wire has a route of points."""

    def __init__(self, cone: Cone) -> None:
        self.column = _columns(cone)
        self.routes = []
        bends: dict[tuple[int, int, int], int] = {}
        for wire in cone.wires:
            route = [wire.source]
            for column in range(self.column[wire.source] + 1, self.column[wire.target]):
                route.append(bends.setdefault((wire.source, wire.hidden, column), len(self.column)))
                if route[-1] == len(self.column):
                    self.column.append(column)
            self.routes.append([*route, wire.target])
        heights = [_SOURCE_HEIGHT if box.kind == "source" else _BOX_HEIGHT for box in cone.boxes]
        self.y = self._sweep(heights + [_WIRE_HEIGHT] * len(bends))
        self.width = _LEFT_MARGIN + max(self.column) * _COLUMN_WIDTH + _RIGHT_MARGIN
        self.height = round(max(self.y) + _BOX_HEIGHT / 2 + _BORDER)

    def x(self, point: int) -> int:
        return _LEFT_MARGIN + self.column[point] * _COLUMN_WIDTH

    def _sweep(self, heights: list[int]) -> list[float]:
        """Back and forth, moving each point towards the mean of its neighbours and then apart."""
        points = range(len(self.column))
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(points)
        graph.add_edges_from(hop for route in self.routes for hop in pairwise(route))
        left = [[source for source, _ in graph.in_edges(point)] for point in points]
        right = [[target for _, target in graph.out_edges(point)] for point in points]
        columns = [[p for p in points if self.column[p] == column] for column in range(max(self.column) + 1)]
        y = [0.0] * len(points)
        for sweep in range(2 * _SWEEPS + 1):
            neighbours, order = (left, columns) if sweep % 2 else (right, columns[::-1])
            for column in order:
                wanted = {p: _mean([y[n] for n in neighbours[p]] or [y[p]]) for p in column}
                column.sort(key=wanted.__getitem__)
                _spread(column, wanted, heights, y)
        return [height - min(y) + _BOX_HEIGHT / 2 + _BORDER for height in y]


def _columns(cone: Cone) -> list[int]:
    """Each box as far right as its readers allow. A wire that closes a loop through a register is left out."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(cone.boxes)))
    graph.add_edges_from((wire.source, wire.target) for wire in cone.wires)
    depths: dict[int, int] = {}
    for box in nx.dfs_postorder_nodes(graph):
        least = cone.boxes[box].kind != "wrong"
        depths[box] = max([depths[reader] + 1 for reader in graph[box] if reader in depths] + [least])
    return [max(depths.values()) - depths[box] for box in graph]


def _spread(column: list[int], wanted: dict[int, float], heights: list[int], y: list[float]) -> None:
    """Push the points down until none overlap, then centre them on where they wanted to be."""
    floor = float("-inf")
    for point in column:
        y[point] = max(wanted[point], floor + heights[point] / 2)
        floor = y[point] + heights[point] / 2
    drift = _mean([y[point] - wanted[point] for point in column] or [0.0])
    for point in column:
        y[point] -= drift


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)
