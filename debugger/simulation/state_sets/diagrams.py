"""Binary decision diagrams with complemented edges (Brace, Rudell and Bryant, DAC 1990), in arrays.

An *edge* is twice a node's number, plus one for the complement. Node 0 is false, and no low edge is complemented.
Variables are ordered by number. An odd variable is the next value of the even one before it.

Like `plain_loops.py`, this runs as it stands or compiled, so recursion is spelt out on stacks. Each step that the cache
cannot answer costs a unit of *work* and makes at most one node. Once the work is spent, results are meaningless, and
the caller must discard them; none is cached.

A `+ 0` makes Numba widen an entry of an array to a signed word, so that each routine is compiled for one type only.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from debugger.simulation.hypotheses import Array

FALSE, TRUE = 0, 1  # edges
VARIABLE, LOW, HIGH, CHAIN = range(4)  # of a node
USED, WORK, STAMP = range(3)  # in `counts`: nodes, the work that is left, and the mark of the latest walk
NO_EDGE = (1 << 32) - 1


class Table(NamedTuple):
    nodes: Array
    buckets: Array  # by hash, the first node of a chain
    cache: Array  # by hash, three operands and their result
    stack: Array  # of `choose`
    counts: Array


class Walk(NamedTuple):
    """Working memory for passes over one diagram."""

    edges: Array  # those that `reach` has found
    marks: Array  # by edge
    stack: Array  # of `project`
    is_dropped: Array  # by variable, whether `project` quantifies it


def new_table(variables: int, nodes: int) -> tuple[Table, Walk]:
    hashes = 1 << (nodes // 2).bit_length()
    table = Table(
        np.zeros((nodes, 4), np.uint32),
        np.zeros(hashes, np.uint32),
        np.zeros((hashes, 4), np.uint32),
        np.zeros((variables + 1, 6), np.uint32),
        np.array([1, 0, 0], np.int64),
    )
    table.nodes[0, VARIABLE] = variables
    edges, marks = np.zeros(2 * nodes, np.uint32), np.zeros(2 * nodes, np.uint32)
    return table, Walk(edges, marks, np.zeros((variables + 1, 2), np.uint32), np.zeros(variables, np.uint8))


def hashed(table: Table, a: int, b: int, c: int) -> int:
    return (a * 0x2545F491 + b * 0x1B873593 + c * 0x27D4EB2F) >> 15 & len(table.buckets) - 1


def node_of(table: Table, variable: int, low: int, high: int) -> int:
    if low == high:
        return low
    nodes, sign = table.nodes, low & 1
    low, high = low ^ sign, high ^ sign
    bucket = hashed(table, variable, low, high)
    node: int = table.buckets[bucket] + 0
    while node:
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, VARIABLE] == variable:
            return 2 * node + sign
        node = nodes[node, CHAIN] + 0
    node = table.counts[USED]
    table.counts[USED] += 1
    nodes[node, VARIABLE], nodes[node, LOW], nodes[node, HIGH] = variable, low, high
    nodes[node, CHAIN] = table.buckets[bucket]
    table.buckets[bucket] = node
    return 2 * node + sign


def branch(table: Table, edge: int, variable: int, side: int) -> int:
    """The cofactor by a variable that is no later than the edge's own. `side` is `LOW` or `HIGH`."""
    if table.nodes[edge >> 1, VARIABLE] != variable:
        return edge
    child: int = table.nodes[edge >> 1, side] ^ edge & 1
    return child


def recall(table: Table, a: int, b: int, c: int) -> int:
    cache, entry = table.cache, hashed(table, a, b, c)
    if cache[entry, 0] == a and cache[entry, 1] == b and cache[entry, 2] == c:
        result: int = cache[entry, 3] + 0
        return result
    return NO_EDGE


def remember(table: Table, a: int, b: int, c: int, result: int) -> None:
    cache, entry = table.cache, hashed(table, a, b, c)
    cache[entry, 0], cache[entry, 1], cache[entry, 2], cache[entry, 3] = a, b, c, result


def choose(table: Table, select: int, high: int, low: int) -> int:
    """If, then, else. A frame holds the three operands, their first variable, the sign, and the low result."""
    nodes, stack, depth = table.nodes, table.stack, 0
    while True:
        if high >> 1 == select >> 1:
            high = high ^ select ^ 1
        if low >> 1 == select >> 1:
            low = low ^ select
        if select == TRUE or high == low:
            result = high
        elif select == FALSE:
            result = low
        elif high <= TRUE and low <= TRUE:
            result = select ^ low
        else:
            if select & 1:
                select, high, low = select ^ 1, low, high
            sign = low & 1
            high, low = high ^ sign, low ^ sign
            result = recall(table, select, high, low)
            if result == NO_EDGE:
                table.counts[WORK] -= 1
                if table.counts[WORK] < 0:
                    return FALSE
                first = min(nodes[select >> 1, VARIABLE], nodes[high >> 1, VARIABLE], nodes[low >> 1, VARIABLE]) + 0
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = select, high, low
                stack[depth, 3], stack[depth, 4], stack[depth, 5] = first, sign, NO_EDGE
                depth += 1
                select = branch(table, select, first, LOW)
                high, low = branch(table, high, first, LOW), branch(table, low, first, LOW)
                continue
            result ^= sign
        while depth and stack[depth - 1, 5] != NO_EDGE:
            depth -= 1
            result = node_of(table, stack[depth, 3] + 0, stack[depth, 5] + 0, result)
            remember(table, stack[depth, 0] + 0, stack[depth, 1] + 0, stack[depth, 2] + 0, result)
            result ^= stack[depth, 4]
        if not depth:
            return result
        top = depth - 1
        stack[top, 5], first = result, stack[top, 3] + 0
        select = branch(table, stack[top, 0] + 0, first, HIGH)
        high, low = branch(table, stack[top, 1] + 0, first, HIGH), branch(table, stack[top, 2] + 0, first, HIGH)


def project(table: Table, walk: Walk, edge: int) -> int:
    """Quantify the dropped variables, and put each next value in the place of its even variable, which must be one."""
    nodes, stack, depth = table.nodes, walk.stack, 0
    if table.counts[WORK] < 0:
        return FALSE
    dropped = TRUE  # their conjunction names the operation in the cache
    for variable in range(len(walk.is_dropped) - 1, -1, -1):
        if walk.is_dropped[variable]:
            dropped = node_of(table, variable, FALSE, dropped)
    while True:
        result = edge if edge <= TRUE else recall(table, edge, dropped, NO_EDGE)
        if result == NO_EDGE:
            table.counts[WORK] -= 1
            if table.counts[WORK] < 0:
                return FALSE
            stack[depth, 0], stack[depth, 1] = edge, NO_EDGE
            depth += 1
            edge = nodes[edge >> 1, LOW] ^ edge & 1
            continue
        while depth and stack[depth - 1, 1] != NO_EDGE:
            depth -= 1
            edge, low = stack[depth, 0] + 0, stack[depth, 1] + 0
            own = nodes[edge >> 1, VARIABLE] + 0
            result = choose(table, low, TRUE, result) if walk.is_dropped[own] else node_of(table, own & ~1, low, result)
            if table.counts[WORK] < 0:
                return FALSE
            remember(table, edge, dropped, NO_EDGE, result)
        if not depth:
            return result
        stack[depth - 1, 1], edge = result, stack[depth - 1, 0] + 0
        edge = nodes[edge >> 1, HIGH] ^ edge & 1


def reach(table: Table, walk: Walk, root: int) -> int:
    """List and mark the edges below a root, itself included and the constants not. Returns their number."""
    table.counts[STAMP] += 1
    stamp, count, done = table.counts[STAMP], 0, 0
    walk.marks[FALSE] = walk.marks[TRUE] = stamp
    if root > TRUE:
        walk.edges[0], walk.marks[root], count = root, stamp, 1
    while done < count:
        edge = walk.edges[done]
        done += 1
        for side in range(LOW, HIGH + 1):
            child = table.nodes[edge >> 1, side] ^ edge & 1
            if walk.marks[child] != stamp:
                walk.edges[count], walk.marks[child] = child, stamp
                count += 1
    return count


def collect(table: Table, walk: Walk, root: int) -> int:
    """Free all nodes but the root's, and return its new edge. A node is younger than its children."""
    reach(table, walk, root)
    nodes, moved, used, stamp = table.nodes, walk.edges, table.counts[USED], table.counts[STAMP]
    for entry in range(len(table.buckets)):
        table.buckets[entry] = table.cache[entry, 0] = 0
    table.counts[USED], moved[0] = 1, FALSE
    for node in range(1, used):
        if walk.marks[2 * node] == stamp or walk.marks[2 * node + 1] == stamp:
            low, high = nodes[node, LOW] + 0, nodes[node, HIGH] + 0
            moved[node] = node_of(table, nodes[node, VARIABLE] + 0, moved[low >> 1] + 0, moved[high >> 1] ^ high & 1)
    new: int = moved[root >> 1] ^ root & 1
    return new
