"""What must hold on any network."""

import numpy as np
import pandas as pd
import pytest
from dense import Dense
from hypothesis import given
from hypothesis import strategies as st
from support import AC_ALGORITHMS, after, networks, networks_with_outages, phasors, standard

import gridsweep as gs


@given(networks)
def test_all_ac_algorithms_agree_with_a_dense_newton(net):
    expected = Dense(net).solved().V
    for algorithm in AC_ALGORITHMS:
        flow = gs.solve(net, algorithm, 1e-10, "flat")
        assert flow.converged, algorithm
        np.testing.assert_allclose(phasors(flow.buses), expected, atol=1e-8, err_msg=algorithm)


@given(networks_with_outages(most=6), st.booleans())
def test_all_ac_algorithms_agree_after_outages(problem, q_limits):
    net, outages = problem
    newton, *others = (
        gs.contingencies(net, None, name, 1e-10, outages=outages, q_limits=q_limits, keep_details=True)
        for name in AC_ALGORITHMS
    )
    for other in others:
        assert list(other.summary.status) == list(newton.summary.status)
        np.testing.assert_allclose(phasors(other.buses), phasors(newton.buses), atol=1e-7)


@given(networks, st.sampled_from(["nr", "snrl", "epsilon", "edcl", "dcl"]))
def test_each_iteration_is_the_textbook_step(net, algorithm):
    dense = Dense(net)
    for row in gs.solve(net, algorithm, 1e-7, "flat").history.itertuples():
        expected = [np.abs(half).max(initial=0) for half in dense.mismatch()]
        assert [row.p_mismatch_pu, row.q_mismatch_pu] == pytest.approx(expected, rel=1e-6, abs=1e-11)
        dense.step(algorithm)


@given(networks)
def test_dc_equals_a_dense_solve(net):
    flow = gs.solve(net, "dc")
    np.testing.assert_allclose(np.radians(flow.buses.va_deg), Dense(net).dc_angles(), atol=1e-10)
    assert (flow.iterations, flow.losses_mw, flow.vm_min_pu, flow.voltage_violations) == (1, 0, 1, None)


@given(networks)
def test_the_eigenvalue_is_the_dense_matrixs_dominant_one(net):
    expected = np.abs(Dense(net).solved().eigenvalues()).max(initial=0)
    assert gs.spectral_radius(net) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("case", ["case57", "case300", "case89pegase", "case33bw"])
def test_the_eigenvalue_on_real_cases(case):
    dense, solution = Dense(standard(case)), gs.solve(standard(case)).buses
    dense.vm, dense.va = solution.vm_pu.to_numpy(), np.radians(solution.va_deg.to_numpy())
    assert gs.spectral_radius(standard(case)) == pytest.approx(np.abs(dense.eigenvalues()).max(), rel=1e-7)


@given(
    networks_with_outages(),
    st.sampled_from([*AC_ALGORITHMS, "dc"]),
    st.sampled_from(["auto", "flat", "dc"]),
    st.booleans(),
    st.sampled_from([1, 8, 20]),  # under the heavier loads some neighbours diverge
)
def test_a_lane_never_sees_its_neighbours(problem, algorithm, start, q_limits, load):
    net, outages = problem
    settings = {"algorithm": algorithm, "start": start, "q_limits": q_limits, "keep_details": True}
    together = gs.contingencies(net.scaled(load=load), outages=outages, **settings)
    alone = [gs.contingencies(net.scaled(load=load), outages=[outage], **settings) for outage in outages]
    for table in ("summary", "history", "buses"):
        singles = pd.concat([getattr(result, table) for result in alone], ignore_index=True)
        batch, singles = (
            frame.drop(columns="time_s", errors="ignore") for frame in (getattr(together, table), singles)
        )
        pd.testing.assert_frame_equal(batch, singles, check_exact=True)


@given(networks_with_outages(most=5), st.sampled_from(["nr", "fdbx", "dc"]), st.booleans())
def test_an_outage_equals_a_solve_of_the_network_without_it(problem, algorithm, q_limits):
    net, outages = problem
    batch = gs.contingencies(
        net, None, algorithm, 1e-10, outages=outages, q_limits=q_limits, keep_details=True
    )
    flows = [gs.solve(after(net, outage), algorithm, 1e-10, q_limits=q_limits) for outage in outages]
    assert list(batch.summary.status) == [flow.status for flow in flows]
    assert list(batch.summary.lost_load_mw) == pytest.approx([flow.lost_load_mw for flow in flows])
    for table in ("buses", "branches", "generators"):
        singles = pd.concat([getattr(flow, table) for flow in flows], ignore_index=True)
        pd.testing.assert_frame_equal(getattr(batch, table).drop(columns="contingency"), singles, atol=1e-6)


@given(networks_with_outages(most=1), st.sampled_from([*AC_ALGORITHMS, "dc"]), st.booleans())
def test_power_balances_at_every_bus(problem, algorithm, q_limits):
    net, (outage,) = problem
    flow = gs.solve(after(net, outage), algorithm, 1e-10, q_limits=q_limits)
    if flow.status == "blackout":
        assert flow.lost_load_mw == pytest.approx(net.buses.pd_mw.sum())
        return
    buses, vm = net.buses.set_index("bus"), flow.buses.set_index("bus").vm_pu
    branches, units = flow.branches, flow.generators
    left = -(buses.pd_mw + 1j * buses.qd_mvar) - vm**2 * (buses.gs_mw - 1j * buses.bs_mvar)
    for at, power in (
        (units.bus, units.p_mw + 1j * units.q_mvar),
        (branches.from_bus, -(branches.p_from_mw + 1j * branches.q_from_mvar)),
        (branches.to_bus, -(branches.p_to_mw + 1j * branches.q_to_mvar)),
    ):
        left = left.add(power.groupby(at).sum(), fill_value=0)
    left = left[vm.dropna().index].to_numpy()
    np.testing.assert_allclose(left.real if algorithm == "dc" else left, 0, atol=1e-6)
    demand_mw = buses.pd_mw.sum() - flow.lost_load_mw + (vm**2 * buses.gs_mw).sum()
    assert units.p_mw.sum() == pytest.approx(demand_mw + flow.losses_mw, abs=1e-6)


@given(networks, st.sampled_from("ABC"))
def test_the_summary_describes_the_full_tables(net, rating):
    flow = gs.solve(net.scaled(load=2), rating=rating)
    buses, branches = flow.buses, flow.branches
    ratings = net.branches[f"rate_{rating.lower()}_mva"]
    heavier = np.maximum(
        np.hypot(branches.p_from_mw, branches.q_from_mvar), np.hypot(branches.p_to_mw, branches.q_to_mvar)
    )
    loading = (100 * heavier / ratings)[(ratings > 0) & branches.in_service]
    assert flow.losses_mw == pytest.approx(branches.loss_mw.sum())
    assert (flow.vm_min_pu, flow.vm_min_bus) == (buses.vm_pu.min(), buses.bus[buses.vm_pu.idxmin()])
    assert (flow.vm_max_pu, flow.vm_max_bus) == (buses.vm_pu.max(), buses.bus[buses.vm_pu.idxmax()])
    assert flow.voltage_violations == (~buses.vm_pu.between(0.9, 1.1)).sum()
    if loading.empty:
        assert (flow.overloads, flow.max_loading_branch) == (None, None)
    else:
        assert flow.max_loading_pct == pytest.approx(loading.max())
        assert (flow.overloads, flow.max_loading_branch) == ((loading > 100).sum(), loading.idxmax() + 1)
        np.testing.assert_allclose(branches.loading_pct[loading.index], loading)


@given(networks, st.booleans())
def test_reactive_limits_hold_for_every_unit_off_the_reference(net, release):
    flow = gs.solve(net, q_limits=True, release_q_limits=release)
    units, given_units = flow.generators, net.generators
    limited = given_units.bus.map(net.buses.set_index("bus").type) == 2
    assert (units.q_mvar <= given_units.q_max_mvar + 1e-5)[limited].all()
    assert (units.q_mvar >= given_units.q_min_mvar - 1e-5)[limited].all()
    vm = units.bus.map(flow.buses.set_index("bus").vm_pu)
    assert (vm == given_units.vm_set_pu)[limited & ~units.at_q_limit].all()
    assert flow.q_limited_buses == units.bus[units.at_q_limit].nunique()
