"""A formula file as the verifier sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from debugger.proof.certificate import Rejected
from debugger.proof.statement import Cnf, digest_of
from debugger.sat.dimacs import Dimacs


class FormulaStatement:
    """A suspect is a group, named by its number. A check is an observation; a file with none has one that is empty.

    A witness has, by observation, a mask of the true variables, in the order in which the file first uses them.
    """

    def __init__(self, source: Dimacs) -> None:
        self._source = source
        self._observations = source.observations or [[]]
        self._groups = dict(zip(map(str, source.labels), source.groups))
        self.costs = dict(zip(self._groups, source.weights))

    def digest(self) -> str:
        source = self._source
        return digest_of("formula", source.hard, source.groups, source.weights, source.labels, source.observations)

    def encode(self, suspects: Sequence[str], checks: Sequence[Sequence[int]]) -> Cnf:
        if not all(len(check) == 1 and 0 <= check[0] < len(self._observations) for check in checks):
            raise Rejected("a check names no observation")
        cnf = Cnf(len(suspects))
        for observation in dict.fromkeys(check[0] for check in checks):
            shift = cnf.variables
            cnf.variables += len(self._source.names)
            cnf.clauses += [_shifted(clause, shift) for clause in self._hard(observation)]
            for selector, name in enumerate(suspects, 1):
                cnf.clauses += [[*_shifted(clause, shift), -selector] for clause in self._groups[name]]
        return cnf

    def check_witness(self, witness: Sequence[str], values: Mapping[int, int]) -> None:
        kept = [clause for name in self._groups.keys() - witness for clause in self._groups[name]]
        count = len(self._source.names)
        for observation in range(len(self._observations)):
            bits = f"{values.get(observation, 0):0{count}b}"
            true = {variable if bits[-variable] == "1" else -variable for variable in range(1, count + 1)}
            if any(map(true.isdisjoint, kept + self._hard(observation))):
                raise Rejected("the witness falsifies a clause that it does not pay for")

    def _hard(self, observation: int) -> list[list[int]]:
        return [[literal] for literal in self._observations[observation]] + self._source.hard


def _shifted(clause: Sequence[int], shift: int) -> list[int]:
    return [literal + shift if literal > 0 else literal - shift for literal in clause]
