"""Small formulas, and their answers from truth tables."""

import random
from itertools import combinations

from debugger.sat.formula import Formula


class Sample:
    """Hard clauses and groups of clauses over variables from 1."""

    def __init__(self, hard, groups, weights=None):
        self.hard, self.groups = hard, groups
        self.weights = weights or [1] * len(groups)
        self.variables = max((abs(x) for clauses in [hard, *groups] for clause in clauses for x in clause), default=0)
        falsified = set()
        for bits in range(1 << self.variables):
            true = {v if bits >> (v - 1) & 1 else -v for v in range(1, self.variables + 1)}
            if not any(map(true.isdisjoint, hard)):
                falsified.add(frozenset(g for g, clauses in enumerate(groups) if any(map(true.isdisjoint, clauses))))
        self.mcses = {one for one in falsified if not any(other < one for other in falsified)}
        self.optimum = min(map(self.cost, self.mcses), default=None)

    def cost(self, groups):
        return sum(self.weights[group] for group in groups)

    def corrects(self, groups):
        return any(mcs <= groups for mcs in self.mcses)

    def is_core(self, groups):
        return all(mcs & groups for mcs in self.mcses)

    @property
    def muses(self):
        return minimal_sets(len(self.groups), self.is_core)

    def formula(self, lazy=False):
        return SampleFormula(self, lazy)


class SampleFormula(Formula):
    """When lazy it starts empty, and writes one more clause, numbering its variables late, at each refusal."""

    def __init__(self, sample, lazy):
        super().__init__(len(sample.groups), sample.weights)
        self.sample = sample
        self.names = {}
        self.unwritten = [(None, clause) for clause in sample.hard]
        self.unwritten += [(group, clause) for group, clauses in enumerate(sample.groups) for clause in clauses]
        random.Random(0).shuffle(self.unwritten)
        while self.unwritten and not lazy:
            self.write()

    def write(self):
        group, clause = self.unwritten.pop()
        for literal in clause:
            if abs(literal) not in self.names:
                self.names[abs(literal)] = self.new_variable()
        renamed = [self.names[x] if x > 0 else -self.names[-x] for x in clause]
        self.clauses.append(renamed if group is None else [*renamed, -group - 1])

    def refine(self, relaxed):
        if self.sample.corrects(relaxed):
            return False
        self.write()
        return True

    def rotate(self, correction, model):
        """Swaps and supersets: new or not, minimal or not."""
        for other in range(self.groups):
            for near in [correction | {other}, *(correction - {member} | {other} for member in correction)]:
                if self.sample.corrects(near):
                    yield near, None


def minimal_sets(size, holds):
    found = []
    for count in range(size + 1):
        for members in map(frozenset, combinations(range(size), count)):
            if not any(smaller <= members for smaller in found) and holds(members):
                found.append(members)
    return set(found)


def random_sample(seed, weighted=False):
    rng = random.Random(seed)
    variables = rng.randint(2, 6)

    def clause(sizes):
        chosen = rng.sample(range(1, variables + 1), min(variables, rng.choice(sizes)))
        return [rng.choice((v, -v)) for v in chosen]

    hard = [clause((2, 2, 3)) for _ in range(rng.choice((0, 1, 3, 6)))]
    groups = [[clause((1, 1, 1, 2)) for _ in range(rng.choice((1, 1, 2, 3)))] for _ in range(rng.randint(0, 10))]
    return Sample(hard, groups, [rng.choice((1, 2, 3, 5, 20)) for _ in groups] if weighted else None)


def of_clauses(*clauses):
    return Sample([], [[clause] for clause in clauses])


def sets(*members):
    """Sets written as in the papers, counting from 1."""
    return {frozenset(member - 1 for member in each) for each in members}
