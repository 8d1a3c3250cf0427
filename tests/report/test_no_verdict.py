import pytest

from debugger import Budget, Inputs, debug, export
from designs import DEMOS


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_run_that_stops_before_its_verdict_claims_no_failure(form):
    budget = Budget()
    budget.cancel()
    answer = debug(Inputs(DEMOS["rtl"].design, DEMOS["rtl"].vectors), budget)
    page = export(answer, form).rpartition("</style>")[2]
    assert "stopped before it knew whether the design fails" in page and "FAIL" not in page
