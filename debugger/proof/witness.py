"""Finding the values that make a set of gates a witness."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.proof.design import DesignStatement
from debugger.proof.statement import Cnf
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver


class NoWitness(AssertionError):
    """No values at these gates give the expected ones."""


def formula_from(cnf: Cnf) -> Formula:
    formula = Formula(0)
    formula.variables = cnf.variables
    formula.clauses += cnf.clauses
    return formula


def witness_values(statement: DesignStatement, witness: Sequence[str], guess: Sequence[int]) -> dict[int, int]:
    """Start from a guess for each node, such as its simulated value, and solve the observations that it misses."""
    free, observations = statement.outputs_of(witness), statement.observations
    values = {node: guess[node] for node in statement.open_nodes(free)}
    unmet = statement.unmet_rows(free, values)
    for observation in range(len(observations)):
        rows = observations.rows_of(observation)
        if not unmet >> rows.start & ((1 << len(rows)) - 1):
            continue
        cnf = Cnf(0)
        checked = [(cycle, node) for cycle in range(len(rows)) for node in statement.expected]
        variables = statement.write_copy(cnf, observation, checked, {}, free)
        with Solver(formula_from(cnf), statement.budget) as solver:
            if not solver.solve():
                raise NoWitness("the search's correction fails in the verifier's encoding")
            model = solver.model()
        for (cycle, node), variable in variables.items():
            if node in values:
                # The values that mend one vector often mend others.
                mask = unmet if observations.traces is None else 1 << rows[cycle]
                values[node] = values[node] | mask if model[variable - 1] > 0 else values[node] & ~mask
        if observations.traces is None:
            unmet = statement.unmet_rows(free, values)
    return values
