"""What the search gives to a debugging session, and that ranking and repair agree with it."""

from functools import partial
from itertools import islice

import pytest

from debugger import Inputs, diagnose, find_fix, load
from debugger.diagnosis.sequential import starting
from debugger.fitting import effort
from debugger.fitting.fit import Goal
from debugger.repair.leads import Leads
from debugger.system.budget import Budget, Stopped
from tests.diagnosis.countdown import Countdown
from tests.fitting.mistakes import Mistaken

COUNTER = """module m (input clk, rst, up, input [7:0] a, output reg [3:0] count, output reg [7:0] y);
  reg [7:0] mixed;
  always @(posedge clk)
    if (rst) begin
      count <= 4'd0;
      mixed <= 8'd0;
      y <= 8'd0;
    end else begin
      if (up) count <= count + 4'd1;
      if (&count) mixed <= a * a * a + (a >> 3);
      y <= mixed + a;
    end
endmodule
"""
COUNTS_DOWN = ("count + 4'd1", "count - 4'd1")


def test_a_missing_reset_fails_only_where_an_unknown_does(tmp_path):
    mistaken = Mistaken(tmp_path, COUNTER, ("      count <= 4'd0;\n", ""), rows=8)
    assert not list(Leads(mistaken.case, Budget()).fits())
    first = next(Leads(mistaken.case, Budget(), Goal(unknown_fails=True)).fits())
    assert first.description.endswith("add count <= 4'd0") and mistaken.is_mended_by(first)


def test_fits_come_by_weight_and_once_and_a_bound_holds_the_light_ones_back(tmp_path):
    leads = Leads(Mistaken(tmp_path, COUNTER, COUNTS_DOWN, rows=12).case, Budget())
    heavy, light = list(leads.fits(0.05)), list(leads.fits())
    assert heavy and light and min(each.fit.weight for each in heavy) >= 0.05 > max(each.fit.weight for each in light)
    assert len({each.changes for each in heavy + light}) == len(heavy + light) == len(leads.found())
    assert heavy[0].places[0].line == 9


def test_light_edits_that_a_large_design_puts_off_are_tried_in_the_end(tmp_path, monkeypatch):
    case = Mistaken(tmp_path, COUNTER, ("a * a * a + (a >> 3)", "a * a * a - (a >> 3)"), rows=200).case
    monkeypatch.setattr(effort, "NEAR_ROWS", 3)
    monkeypatch.setattr(effort, "FEW_STATEMENTS", 0)
    at_once, putting_off = Leads(case, Budget()), Leads(case, Budget())
    at_once._started().may_put_off = False
    lanes = []
    for leads in (at_once, putting_off):
        search, tried = leads._started(), set()
        monkeypatch.setattr(search, "lasting", partial(noting, tried, search.lasting))
        next(leads.fits(0.01))
        before_the_first_fit = len(tried)
        list(leads.fits(0.01))
        lanes.append((before_the_first_fit, tried))
    assert lanes[1][0] < lanes[0][0]
    assert {lane for lane in lanes[0][1] if lane[0] >= 0.01} <= lanes[1][1]


def noting(tried, lasting, trials, first_row):
    trials = list(trials)
    tried.update((trial.fit.weight, trial.fit.edits, first_row) for trial in trials)
    return lasting(trials, first_row)


def test_a_stopped_search_goes_on(tmp_path):
    leads = Leads(Mistaken(tmp_path, COUNTER, COUNTS_DOWN).case, Budget())
    search = leads._started()
    search.budget = Countdown(2)
    with pytest.raises(Stopped):
        next(leads.fits())
    search.budget = leads.budget
    assert next(leads.fits()).description.endswith("should be count + 4'd1")


def test_with_no_expected_value_a_fit_changes_an_output_in_time(tmp_path):
    case = Mistaken(tmp_path, COUNTER, COUNTS_DOWN).case
    fits = list(islice(Leads(case, Budget(), Goal(differs_by=3)).fits(), 400))
    assert all(written.fit.first_change <= 3 for written in fits)
    assert 5 in {written.places[0].line for written in fits}
    edited = [each.description for each in fits if "should be" in each.description]
    assert not [text for text in edited if "a * a * a" in text]  # which reaches `y` only later


def test_a_wide_statement_that_no_edit_mends_is_confirmed_and_first(tmp_path):
    mistaken = Mistaken(tmp_path, COUNTER, ("a * a * a + (a >> 3)", "a"), rows=400)
    leads = Leads(mistaken.case, Budget())
    assert not list(leads.fits())
    first, *others = leads.suspects()
    assert (first.place.line, first.place.kind, first.is_confirmed) == (10, "assignment", True)
    assert 11 in {suspect.place.line for suspect in others}  # it explains anything, but in every cycle


def test_repair_takes_the_fit_that_the_ranking_put_first_even_when_time_is_up(tmp_path, monkeypatch):
    case = load(Mistaken(tmp_path, COUNTER, COUNTS_DOWN).case.inputs)
    result = diagnose(case)
    monkeypatch.setattr(starting, "statement_search", lambda *_: pytest.fail("it searched again"))
    assert find_fix(case, result, budget=Budget(0)).gates == result.candidates[0].gates


def test_a_fix_that_changes_earlier_outputs_points_to_trust(tmp_path):
    (tmp_path / "d.v").write_text(COUNTER.replace(*COUNTS_DOWN))
    (tmp_path / "run.csv").write_text("rst,up,a\n1,0,00000000\n" + "0,1,00000000\n" * 4)
    case = load(Inputs("d.v", stimulus="run.csv", expect="count=3@4", granularity="statement", directory=str(tmp_path)))
    assert "add --trust count" in find_fix(case, diagnose(case)).verification


def test_a_fix_never_stops_a_clock(tmp_path):
    """Clocking the register from itself also fits, if it happens to start at 0."""
    (tmp_path / "d.v").write_text(
        """module m (input clk, a, output y);
  wire gated, next; reg q;
  buf g0 (gated, clk);
  always @(posedge gated) q <= next;
  or g1 (next, q, y);
  not g2 (y, q);
endmodule
"""
    )
    (tmp_path / "v.csv").write_text("a,y\n" + "0,1\n" * 6)
    case = load(Inputs("d.v", "v.csv", directory=str(tmp_path)))
    result = diagnose(case)
    assert find_fix(case, result, ["g0"]) is None
    assert find_fix(case, result).gates != ("g0",)


def test_with_no_expected_value_what_the_last_edge_loads_counts_too(tmp_path):
    case = Mistaken(tmp_path, COUNTER, COUNTS_DOWN).case
    lines = {written.places[0].line for written in Leads(case, Budget(), Goal(differs_by=2)).fits(1e-4)}
    assert 11 in lines  # which first acts at the edge that ends row 2


def test_a_statement_that_also_feeds_a_right_port_is_unlikely(tmp_path):
    leads = Leads(Mistaken(tmp_path, COUNTER, ("a * a * a + (a >> 3)", "a"), rows=400).case, Budget())
    search = leads._started()
    netlist = search.netlist
    assignments = (
        gate for gate in search.behind_right_ports & search.suspects if netlist.gate_types[gate] == "assignment"
    )
    lines = {netlist.gate_lines[gate] for gate in assignments}
    assert {5, 9} <= lines and lines.isdisjoint({10, 11})
