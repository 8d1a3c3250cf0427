"""Taking a set of states through the rows of a trace. Like `diagrams.py`, it runs as it stands or compiled.

A register is 0 or 1 in all states, or a variable of the set's diagram, or forgotten. A row is simulated on diagrams,
in three values: each rail holds the condition under which its literal is certainly true. The inputs are constants and
so are most registers, so most steps only copy. States that give a wrong value are dropped, and the rest lead to the
next set.

Forgetting a register keeps the set exact for the others until a check or a tracked register comes to depend on it.
From then on the set is *loose*: it holds every state that can be reached, and perhaps more.
"""

from __future__ import annotations

from typing import NamedTuple

from debugger.simulation.hypotheses import Array
from debugger.simulation.program import FIRST_SOURCE
from debugger.simulation.state_sets.diagrams import (
    FALSE,
    HIGH,
    LOW,
    TRUE,
    USED,
    VARIABLE,
    WORK,
    Table,
    Walk,
    choose,
    collect,
    node_of,
    project,
    reach,
)

ZERO, ONE, SYMBOLIC, FORGOTTEN = range(4)  # what a register is
STATES, IS_LOOSE, SPENT, ROW_WORK = range(4)  # in `status`
NO_VARIABLE = -1

_PUT_OFF = 1 << 31  # plus a literal: a rail that will be that literal's
_CLUSTER = 4  # registers whose relations are joined before they meet the set


class Machine(NamedTuple):
    steps: Array
    variables: Array  # by slot: of a register, of a free node, or of an input for the rows in which it is unknown
    order: Array  # the registers, by their variables
    checked: Array  # literals


class Course(NamedTuple):
    status: Array  # the set's edge, whether it is loose, the work so far, and the most for a row
    kinds: Array  # by register
    next_kinds: Array
    is_tracked: Array  # by register; the others are forgotten unless they are constant
    rails: Array  # by literal, an edge
    put_off: Array  # slots, rising
    is_needed: Array  # by slot
    openings: Array  # by variable, for `_take_out_constants`


def _set_sources(table: Table, machine: Machine, course: Course, given: Array, bit: int) -> None:
    rails, registers = course.rails, len(course.kinds)
    for source in range(len(given) // 2):
        slot = FIRST_SOURCE + source
        if source < registers:
            kind = course.kinds[source] + 0
        elif given[2 * source] >> bit & 1:
            kind = ONE
        elif given[2 * source + 1] >> bit & 1:
            kind = ZERO
        else:
            kind = FORGOTTEN if machine.variables[slot] == NO_VARIABLE else SYMBOLIC
        value = node_of(table, machine.variables[slot] + 0, FALSE, TRUE) if kind == SYMBOLIC else kind
        if kind == FORGOTTEN:
            rails[2 * slot] = rails[2 * slot + 1] = FALSE
        else:
            rails[2 * slot], rails[2 * slot + 1] = value, value ^ 1


def _certain(table: Table, on: int, off: int, high: int, low: int) -> int:
    """One rail of a select, from both rails of its condition."""
    if on == off ^ 1:
        return choose(table, on, high, low)
    return choose(table, on, high, choose(table, off, low, choose(table, low, high, FALSE)))


def _copy_through(table: Table, machine: Machine, course: Course) -> int:
    """Settle the steps that need no new diagram. List the others, whose rails name themselves, and count them."""
    steps, rails, first_step, count = machine.steps, course.rails, len(machine.variables) - len(machine.steps), 0
    for step in range(len(steps)):
        slot, select, low, high = first_step + step, steps[step, 0], steps[step, 1], steps[step, 2]
        on, off = rails[select], rails[select ^ 1]
        if machine.variables[slot] != NO_VARIABLE:
            one = node_of(table, machine.variables[slot] + 0, FALSE, TRUE)
            zero = one ^ 1
        elif on | off == TRUE:
            chosen = high if on else low
            one, zero = rails[chosen] + 0, rails[chosen ^ 1] + 0
        else:
            high_one, high_zero, low_one, low_zero = rails[high], rails[high ^ 1], rails[low], rails[low ^ 1]
            are_plain = high_one | high_zero | low_one | low_zero <= TRUE
            if (high_one == low_one and high_zero == low_zero) or (are_plain and on | off == FALSE):
                one, zero = high_one & low_one | 0, high_zero & low_zero | 0
            elif are_plain and high_one | high_zero == TRUE and low_one | low_zero == TRUE:
                one, zero = (on + 0, off + 0) if high_one else (off + 0, on + 0)
            else:
                one, zero = _PUT_OFF + 2 * slot, _PUT_OFF + 2 * slot + 1
                course.put_off[count] = slot
                count += 1
        rails[2 * slot], rails[2 * slot + 1] = one, zero
    return count


def _demand(course: Course, literal: int) -> None:
    if course.rails[literal] >= _PUT_OFF:
        course.is_needed[course.rails[literal] - _PUT_OFF >> 1] = 1


def _rail(course: Course, literal: int) -> int:
    edge: int = course.rails[literal] + 0
    return course.rails[edge - _PUT_OFF] + 0 if edge >= _PUT_OFF else edge


def _settle(table: Table, machine: Machine, course: Course, expected: Array, bit: int) -> None:
    """Diagrams are built only for what a check or a tracked register reads in this row."""
    steps, slots, count = machine.steps, len(machine.variables), _copy_through(table, machine, course)
    for check in range(len(expected)):
        if expected[check] >> bit & 1:
            _demand(course, machine.checked[check >> 1] + 0)
    for register in range(len(course.kinds)):
        if course.is_tracked[register]:
            _demand(course, 2 * (slots - len(course.kinds) + register))
    for index in range(count - 1, -1, -1):
        if course.is_needed[course.put_off[index]]:
            for operand in range(3):
                _demand(course, steps[course.put_off[index] - slots + len(steps), operand] + 0)
    for index in range(count):
        slot = course.put_off[index]
        step, one, zero = slot - slots + len(steps), FALSE, FALSE
        if course.is_needed[slot]:
            course.is_needed[slot] = 0
            select, low, high = steps[step, 0] + 0, steps[step, 1] + 0, steps[step, 2] + 0
            on, high_one, low_one = _rail(course, select), _rail(course, high), _rail(course, low)
            off, high_zero, low_zero = _rail(course, select ^ 1), _rail(course, high ^ 1), _rail(course, low ^ 1)
            one = _certain(table, on, off, high_one, low_one)
            is_known = on == off ^ 1 and high_one == high_zero ^ 1 and low_one == low_zero ^ 1
            zero = one ^ 1 if is_known else _certain(table, on, off, high_zero, low_zero)
        course.rails[2 * slot], course.rails[2 * slot + 1] = one, zero


def _may_be_unknown(table: Table, states: int, one: int, zero: int) -> bool:
    return one != zero ^ 1 and choose(table, choose(table, one, TRUE, zero), FALSE, states) != FALSE


def _passing(table: Table, machine: Machine, course: Course, expected: Array, bit: int) -> tuple[int, bool]:
    """The states and free values that give no wrong value in this row, and whether that is in doubt for some."""
    states, is_doubtful = course.status[STATES], False
    for check in range(len(expected)):
        if expected[check] >> bit & 1:
            literal = machine.checked[check >> 1] ^ check & 1
            right, wrong = _rail(course, literal), _rail(course, literal ^ 1)
            if right != TRUE:
                states = choose(table, wrong, FALSE, states)
                is_doubtful = is_doubtful or _may_be_unknown(table, states, right, wrong)
    return states, is_doubtful


def _image(table: Table, walk: Walk, machine: Machine, course: Course, states: int) -> tuple[int, bool]:
    """The next set, with `next_kinds`, and whether a tracked register had to be given both values for doubt."""
    rails, first_load = course.rails, len(machine.variables) - len(course.kinds)
    joint, cluster, members, is_doubtful = states, TRUE, 0, False
    for place in range(len(machine.order)):
        register = machine.order[place]
        variable, kind = machine.variables[FIRST_SOURCE + register] + 0, course.kinds[register]
        one, zero = _rail(course, 2 * (first_load + register)), _rail(course, 2 * (first_load + register) + 1)
        walk.is_dropped[variable] = kind == SYMBOLIC
        if one | zero == TRUE:
            course.next_kinds[register] = one
        elif one | zero == FALSE or not course.is_tracked[register]:
            course.next_kinds[register] = FORGOTTEN
        elif kind == SYMBOLIC and one == rails[2 * (FIRST_SOURCE + register)] and zero == one ^ 1:
            course.next_kinds[register], walk.is_dropped[variable] = SYMBOLIC, 0
        else:
            course.next_kinds[register] = SYMBOLIC
            is_doubtful = is_doubtful or _may_be_unknown(table, states, one, zero)
            relation = choose(table, node_of(table, variable + 1, FALSE, TRUE), zero ^ 1, one ^ 1)
            cluster = choose(table, cluster, relation, FALSE)
            members += 1
            if members == _CLUSTER:
                joint, cluster, members = choose(table, joint, cluster, FALSE), TRUE, 0
    return project(table, walk, choose(table, joint, cluster, FALSE)), is_doubtful


def _take_out_constants(table: Table, walk: Walk, machine: Machine, course: Course, states: int) -> int:
    """A register has one value in all states if no path passes over its variable, or leaves it by the other side."""
    nodes, openings, size = table.nodes, course.openings, reach(table, walk, states)
    for variable in range(len(openings)):
        openings[variable, 0] = openings[variable, LOW] = openings[variable, HIGH] = 0
    for index in range(size):
        edge = walk.edges[index]
        own = nodes[edge >> 1, VARIABLE]
        for side in range(LOW, HIGH + 1):
            child = nodes[edge >> 1, side] ^ edge & 1
            if child != FALSE:
                openings[own, side] = 1
                openings[own, 0] = max(openings[own, 0], nodes[child >> 1, VARIABLE])
    passed, place, has_constants = 0, 0, False  # paths pass over the variables before `passed`
    for variable in range(len(openings)):
        if place < len(machine.order) and machine.variables[FIRST_SOURCE + machine.order[place]] == variable:
            is_constant = variable >= passed and openings[variable, LOW] != openings[variable, HIGH]
            walk.is_dropped[variable] = is_constant
            if is_constant:
                course.next_kinds[machine.order[place]], has_constants = openings[variable, HIGH], True
            place += 1
        passed = max(passed, openings[variable, 0] + 0)
    return project(table, walk, states) if has_constants else states


def tidy(table: Table, walk: Walk, machine: Machine, course: Course) -> None:
    """Keep only the set's nodes, and index them anew."""
    course.status[STATES] = collect(table, walk, course.status[STATES])


def _grant_work(table: Table, walk: Walk, course: Course) -> int:
    """No more than there is room for, beside the nodes that cost no work: variables, and the names of projections."""
    room = len(table.nodes) - 4 * len(walk.is_dropped)
    if table.counts[USED] + course.status[ROW_WORK] > room:
        course.status[STATES] = collect(table, walk, course.status[STATES])
    granted: int = min(course.status[ROW_WORK], room - table.counts[USED])
    table.counts[WORK] = granted
    return granted


def forget(table: Table, walk: Walk, machine: Machine, course: Course) -> bool:
    """Take the registers that are no longer tracked out of the set. False if that is too much work."""
    _grant_work(table, walk, course)
    for register in range(len(course.kinds)):
        is_dropped = course.kinds[register] == SYMBOLIC and not course.is_tracked[register]
        walk.is_dropped[machine.variables[FIRST_SOURCE + register]] = is_dropped
    states = project(table, walk, course.status[STATES])
    if table.counts[WORK] < 0:
        return False
    course.status[STATES] = states
    for register in range(len(course.kinds)):
        if walk.is_dropped[machine.variables[FIRST_SOURCE + register]]:
            course.kinds[register] = FORGOTTEN
    return True


def follow_rows(
    table: Table, walk: Walk, machine: Machine, course: Course, given: Array, expected: Array, start: int, stop: int
) -> int:
    """Through some rows of a chunk. Returns the first that was not passed: it left no state, or took too much work.

    In the latter case the course is as it was before that row. `given` has the sources' rails, and `expected` the rows
    in which each checked literal must be true, and false.
    """
    status = course.status
    for bit in range(start, stop):
        granted = _grant_work(table, walk, course)
        _set_sources(table, machine, course, given, bit)
        _settle(table, machine, course, expected, bit)
        states, has_doubtful_check = _passing(table, machine, course, expected, bit)
        states, has_doubtful_load = _image(table, walk, machine, course, states)
        if states > TRUE:
            states = _take_out_constants(table, walk, machine, course, states)
        status[SPENT] += granted - table.counts[WORK]
        if table.counts[WORK] < 0:
            return bit
        status[STATES] = states
        if states == FALSE:
            return bit
        if has_doubtful_check or has_doubtful_load:
            status[IS_LOOSE] = 1
        for register in range(len(course.kinds)):
            course.kinds[register] = course.next_kinds[register]
    return stop
