"""A result as networkx graphs. docs/api.md lists their keys and attributes."""

from __future__ import annotations

import networkx as nx

from debugger.api.case import Case
from debugger.api.exporting import problem_behind
from debugger.graphs.candidates_and_cores import membership_graph
from debugger.graphs.failing_cone import cone_graph
from debugger.records.result import Result


def failing_cone(result: Result, case: Case | None = None) -> nx.DiGraph:
    """Every gate and net that leads to a failing net, in any cycle. Edges follow the signals.

    Without `case` the result's files are read again, which raises `InputError` if they have changed.
    """
    return cone_graph(result, problem_behind(result, case))


def candidate_graph(result: Result) -> nx.Graph:
    """The result's candidates and cores, each joined to its gates. `Options.cores` says how many cores it has."""
    return membership_graph(result)
