"""Which failing runs count as nearer to a pass than the user's own, which fails in step 12 at time 1,000."""

import pytest

from debugger.testing.outcome.standing import AS_NEAR, Lateness, Standing, nearness


def failing(step, time):
    return Standing(failures=1, has_stalled=False, tests=0, passed=0, lateness=Lateness(step, 0, time, 0))


@pytest.mark.parametrize(
    ("step", "time", "is_nearer"),
    [
        (13, 1_100, True),
        (12, 1_100, True),
        (11, 900, False),
        (16, 100, False),
        (24_589, 2_000, False),
        (12, 9_000, False),
    ],
)
def test_a_later_failure_is_nearer_unless_the_design_has_run_wild(step, time, is_nearer):
    assert (nearness(failing(step, time), failing(12, 1_000)) > AS_NEAR) == is_nearer
