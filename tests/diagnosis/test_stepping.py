import random

import pytest

from debugger.simulation import stepping
from debugger.simulation.bit_parallel import Force, propagate_ternary
from tests.diagnosis.circuits import random_netlist

FULL = (1 << 40) - 1


def rails(rng, lanes=FULL):
    known, value = lanes & (rng.getrandbits(40) | rng.getrandbits(40)), rng.getrandbits(40)
    return known & value, known & ~value


@pytest.mark.parametrize(("stretch", "widest"), [(3, 2), (7, 50), (1_000, 50)])
def test_written_out_logic_equals_the_interpreter(monkeypatch, stretch, widest):
    for name, value in (("_WARM_UP", 0), ("_STRETCH", stretch), ("_WIDEST", widest)):
        monkeypatch.setattr(stepping, name, value)
    for seed in range(100):
        rng = random.Random(seed)
        netlist = random_netlist(rng, 30, states=3, unknowns=1)
        nodes = range(len(netlist.ops))
        forced, wanted = rng.sample(nodes, 6), rng.sample(nodes, 15)
        stepper = stepping.Stepper(netlist, nodes, forced, wanted)
        for _ in range(3):
            keeps = {node: rng.getrandbits(40) for node in rng.sample(forced, 3)}
            forces = {node: Force(keep, *rails(rng, FULL ^ keep)) for node, keep in keeps.items()}
            ones, zeros = map(list, zip(*(rails(rng) for _ in nodes)))
            expected = list(ones), list(zeros)
            propagate_ternary(netlist, nodes, *expected, FULL, forces)
            stepper.step(ones, zeros, FULL, forces, 1)
            assert [(ones[n], zeros[n]) for n in wanted] == [(expected[0][n], expected[1][n]) for n in wanted]
        assert stepper._routines
