"""`auto` solves outages on one shared factorisation, and must end where Newton's method does."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import random_network, standard

import gridsweep as gs

STATE = [
    "losses_mw",
    "vm_min_pu",
    "vm_max_pu",
    "angle_spread_deg",
    "max_loading_pct",
    "overloads",
    "new_overloads",
    "voltage_violations",
    "new_voltage_violations",
    "lost_load_mw",
    "lost_generation_mw",
    "lost_buses",
]


def assert_same_as_newton(net):
    auto, newton = (gs.contingencies(net, algorithm=name, tolerance=1e-10).summary for name in ("auto", "nr"))
    solved = newton.status == "converged"
    assert (auto.status[solved] == "converged").all()
    assert (auto.mismatch_pu[solved] < 1e-10).all()
    pd.testing.assert_frame_equal(auto.loc[solved, STATE], newton.loc[solved, STATE], atol=1e-5, rtol=0)
    return auto[solved], newton[solved]


@pytest.mark.parametrize(
    ("case", "load"), [("case39", 1.2), ("case300", 1), ("case1354pegase", 1), ("case33bw", 1)]
)
def test_summaries_equal_newtons_for_less_work(case, load):
    auto, newton = assert_same_as_newton(standard(case).scaled(load=load))
    assert (auto.operations / auto.iterations).median() < (newton.operations / newton.iterations).median()


@given(st.integers(0, 10_000), st.integers(3, 30), st.booleans())
def test_on_any_network(seed, size, varying_loads):
    net = random_network(seed, size)
    assert_same_as_newton(net.with_zip_loads((0.2, 0.3, 0.5)) if varying_loads else net)


def test_the_voltages_solve_the_network_without_the_branch():
    net = standard("case118")
    voltages = gs.contingencies(net, keep_details=True).buses
    for row in (7, 8, 51, 96, 133):
        ours, afresh = (
            voltages[voltages.contingency == f"branch {row}"],
            gs.solve(net.without_branches([row])).buses,
        )
        np.testing.assert_allclose(ours[["vm_pu", "va_deg"]], afresh[["vm_pu", "va_deg"]], atol=1e-6)


def test_results_do_not_depend_on_the_other_outages():
    net = standard("case300")
    whole = gs.contingencies(net).summary.drop(columns="time_s")
    some = gs.contingencies(net, range(411, 0, -7)).summary.drop(columns="time_s")
    pd.testing.assert_frame_equal(some, whole.iloc[::-7].reset_index(drop=True), check_exact=True)


def steps_taken_by_chord(net, **options):
    """For each outage that was not left to Newton's method, whose steps cost several times more."""
    summary, newton = gs.contingencies(net, **options).summary, gs.solve(net, start="flat")
    return summary.iterations[
        summary.operations / summary.iterations < 0.6 * newton.operations / newton.iterations
    ]


@pytest.mark.parametrize("shares", [(1, 0, 0), (0, 1, 0), (0.2, 0.3, 0.5)])
def test_the_estimated_mismatch_is_sound_enough_to_converge_quickly(shares):
    """A wrong remainder would change no answer, since the checks correct it, but would cost many steps."""
    net = standard("case_ACTIVSg500").with_zip_loads(shares)
    steps = steps_taken_by_chord(net, tolerance=1e-10)
    assert len(steps) > 0.9 * len(net.branch)
    assert steps.mean() < 7


def test_most_outages_that_turn_the_whole_network_are_still_solved_by_chord():
    net = standard("case_ACTIVSg2000")
    summary = gs.contingencies(net).summary
    rows = summary.nlargest(16, "lost_generation_mw").branch.tolist()
    assert len(steps_taken_by_chord(net, branches=rows)) > len(rows) / 2
    auto, newton = (gs.contingencies(net, rows, name, keep_details=True).buses for name in ("auto", "nr"))
    np.testing.assert_allclose(auto[["vm_pu", "va_deg"]], newton[["vm_pu", "va_deg"]], atol=1e-6)


def test_an_outage_leaves_the_other_islands_as_they_were():
    net = standard("case70da")
    assert net.home_island.max() > 0
    assert_same_as_newton(net)
    auto, newton = (gs.contingencies(net, None, name, keep_details=True).buses for name in ("auto", "nr"))
    np.testing.assert_allclose(auto.va_deg, newton.va_deg, atol=1e-6)


def test_the_reported_mismatch_is_the_true_one():
    net = standard("case118")
    result = gs.contingencies(net, [1, 8, 36, 51, 96], tolerance=1e-4, keep_details=True)
    base, is_load_bus = result.base.buses, net.buses.type.to_numpy() == 1
    for row, (_, buses) in zip(
        result.summary.itertuples(), result.buses.groupby("contingency", sort=False), strict=True
    ):
        p_mw = (buses.p_mw.to_numpy() - base.p_mw)[net.buses.type.to_numpy() != 3]
        q_mvar = (buses.q_mvar.to_numpy() - base.q_mvar)[is_load_bus]
        worst_pu = max(p_mw.abs().max(), q_mvar.abs().max()) / net.base_mva
        assert row.mismatch_pu == pytest.approx(worst_pu, abs=2 * result.base.mismatch_pu + 1e-10)
