from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    AC_ALGORITHMS,
    DATA,
    after,
    bus,
    gen,
    line,
    network,
    networks_with_outages,
    phasors,
    reference,
    standard,
    with_random_costs,
)

import gridsweep as gs
from gridsweep.powerflow.choices import SLACKS

ZIP = {"p": (0.74, 0.04, 0.22), "q": (0.65, 0.08, 0.27)}


def assert_power_balances(net, flow):
    """At every bus, from the result tables and the load model alone."""
    buses, vm = flow.buses.set_index("bus"), flow.buses.vm_pu.fillna(0).to_numpy()
    shares = np.tile([1, 0, 0], (len(vm), 2, 1)) if net.load_shares is None else net.load_shares
    factor = shares[:, :, 0] + shares[:, :, 1] * vm[:, None] + shares[:, :, 2] * vm[:, None] ** 2
    load = (net.bus.pd_mw * factor[:, 0] + 1j * net.bus.qd_mvar * factor[:, 1]) * buses.energised
    np.testing.assert_allclose(buses.load_mw + 1j * buses.load_mvar, load, atol=1e-9)
    left = -(load + (net.bus.gs_mw - 1j * net.bus.bs_mvar) * vm**2).to_numpy()
    units, b = flow.generators, flow.branches
    np.add.at(left, net.bus.rows_of(units.bus), units.p_mw + 1j * units.q_mvar)
    np.subtract.at(left, net.bus.rows_of(b.from_bus), b.p_from_mw + 1j * b.q_from_mvar)
    np.subtract.at(left, net.bus.rows_of(b.to_bus), b.p_to_mw + 1j * b.q_to_mvar)
    assert np.abs(left).max() < 1e-5


@pytest.mark.parametrize("row", list(reference("zip_loads").itertuples()), ids=lambda row: row.case)
@pytest.mark.parametrize("algorithm", AC_ALGORITHMS)
def test_matpowers_zip_loads(row, algorithm):
    flow = gs.solve(standard(row.case).with_zip_loads(**ZIP), algorithm)
    for name in ("losses_mw", "vm_min_pu", "vm_max_pu", "angle_spread_deg"):
        assert flow.summary[name] == pytest.approx(getattr(row, name), abs=1e-5)


def test_constant_impedance_loads_are_shunts_also_to_newton():
    net = standard("case30")
    zeros = np.zeros(30)
    shunts = replace(
        net.bus, pd_mw=zeros, qd_mvar=zeros, gs_mw=net.bus.pd_mw, bs_mvar=net.bus.bs_mvar - net.bus.qd_mvar
    )
    ours, expected = (
        gs.solve(each, start="flat") for each in (net.with_zip_loads((0, 0, 1)), replace(net, bus=shunts))
    )
    np.testing.assert_allclose(ours.history, expected.history, atol=1e-12)


def test_zip_loads_per_bus():
    net, rows = standard("case9"), np.tile([1.0, 0, 0], (9, 1))
    rows[4], rows[6] = (0, 1, 0), (-0.5, 0.5, 1)
    chained = net.with_zip_loads({5: rows[4]}).with_zip_loads({7: rows[6]})
    np.testing.assert_array_equal(chained.load_shares, net.with_zip_loads(rows, rows).load_shares)
    assert_power_balances(chained, gs.solve(chained))
    assert net.with_zip_loads(q=(0, 0, 1)).load_shares[0].tolist() == [[1, 0, 0], [0, 0, 1]]
    assert gs.solve(chained, "dc").buses.va_deg.tolist() == pytest.approx(
        gs.solve(net, "dc").buses.va_deg.tolist()
    )


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ((0.5, 0.3, 0.3), "sum to 1.1"),
        ((0.5, 0.5), "three shares"),
        ({10: (1, 0, 0)}, "no bus 10"),
        ("zip", "three shares"),
        ((np.nan, 0, 1), "three shares"),
    ],
)
def test_bad_shares_are_refused(shares, message):
    with pytest.raises(gs.InputError, match=message):
        standard("case9").with_zip_loads(shares)


def test_margins_honour_zip_loads():
    net = standard("case39").with_zip_loads(**ZIP)
    scale = gs.margin(net).load_scale
    assert scale > 1.02 * gs.margin(standard("case39")).load_scale
    assert [gs.solve(net.scaled(load=scale + step)).converged for step in (-1e-4, 1e-4)] == [True, False]
    assert gs.margin(net, direction=gs.closest_collapse(net).direction).load_scale == pytest.approx(2)


@pytest.mark.parametrize("case", ["case14", "case30", "case39", "case118", "case_ACTIVSg2000"])
def test_algorithms_i_and_ii_agree_at_equal_incremental_cost(case):
    net = standard(case)
    first, second = (gs.solve(net, slack=slack) for slack in ("economic", "economic-iterated"))
    assert np.abs(phasors(first.buses) - phasors(second.buses)).max() < 1e-7
    assert np.abs(first.generators.p_mw - second.generators.p_mw).max() < 1e-7 * net.base_mva
    assert first.iterations < second.iterations
    assert_power_balances(net, first)
    p, units = first.generators.p_mw, net.generators
    prices = 2 * net.costs[:, 4] * p + net.costs[:, 5]
    can_rise, can_fall = (
        units.in_service & room for room in (p < units.p_max_mw - 1e-4, p > units.p_min_mw + 1e-4)
    )
    assert prices[can_fall].max() <= prices[can_rise].min() + 1e-5
    assert (
        p[units.in_service]
        .between(units.p_min_mw[units.in_service] - 1e-5, units.p_max_mw[units.in_service] + 1e-5)
        .all()
    )


@given(networks_with_outages(most=5), st.sampled_from(SLACKS), st.booleans(), st.booleans())
def test_options_together(drawn, slack, q_limits, has_zip):
    net, outages = with_random_costs(drawn[0]), drawn[1]
    net = replace(net, generator=replace(net.generator, p_max_mw=net.generator.p_max_mw + 150))
    net = net.with_zip_loads(**ZIP) if has_zip else net
    batch = gs.contingencies(net, outages=outages, slack=slack, q_limits=q_limits).summary
    for outage, row in zip(outages, batch.itertuples(), strict=True):
        flows = [
            gs.solve(after(net, outage), name, slack=slack, q_limits=q_limits) for name in ("auto", "fdxb")
        ]
        assert row.status == flows[0].status
        for flow in flows:
            if flow.converged:
                assert_power_balances(net, flow)
                assert flow.losses_mw == pytest.approx(row.losses_mw, abs=1e-5)


@pytest.mark.parametrize("slack", SLACKS[1:])
@pytest.mark.parametrize("options", [{}, {"q_limits": True}, {"algorithm": "fdbx"}, {"algorithm": "dc"}])
def test_each_island_balances_itself(slack, options):
    net = gs.load_case(DATA / "edge-cases/solve/two_islands.m")
    net = with_random_costs(net).with_zip_loads(**ZIP)
    flow = gs.solve(net, slack=slack, **options)
    assert (flow.status, flow.uncovered_mw) == ("converged", 0)
    if options.get("algorithm") != "dc":
        assert_power_balances(net, flow)


def test_weights_and_capacities_share_a_lost_unit_until_limits():
    net = standard("case9").without_generators([3])
    added = gs.solve(net, slack={1: 3, 2: 1}).generators.p_mw - net.generator.p_mw
    assert added[0] / added[1] == pytest.approx(3)
    added = gs.solve(net, slack="capacity").generators.p_mw - net.generator.p_mw
    assert added[0] / added[1] == pytest.approx(250 / 300)
    heavy = gs.solve(net.scaled(load=1.5), slack=[1, 10, 0])
    assert (heavy.generators.p_mw[1], heavy.uncovered_mw) == pytest.approx((300, 0))
    short = gs.solve(net.scaled(load=1.5), slack={2: 1})
    assert short.uncovered_mw == pytest.approx(heavy.generators.p_mw[0] - 1.5 * 72.3)
    assert "at their limits" in short.notes[-1]
    assert gs.solve(net, slack={1: 1}).losses_mw == pytest.approx(gs.solve(net).losses_mw)


def test_a_second_reference_shares_like_any_unit():
    net = network(
        [bus(1, 3), bus(2, 3, va=5), bus(3, pd=90)], [gen(1), gen(2, p_max=200)], [line(1, 3), line(2, 3)]
    )
    p_mw = gs.solve(net, slack="capacity").generators.p_mw
    assert p_mw[1] / p_mw[0] == pytest.approx(2)


def test_each_unit_covers_the_losses_of_its_own_power():
    buses = [bus(1, 3), bus(2, 2), bus(3), bus(4, pd=100)]
    net = network(buses, [gen(1), gen(2, 60)], [line(1, 3, r=0.05), line(2, 3, r=0.02), line(3, 4, r=0.03)])
    flow = gs.solve(net, slack="loss-sharing")
    own, shared = (
        flow.branches.loss_mw[1],
        flow.branches.loss_mw[2] * -flow.branches.p_to_mw[1] / flow.branches.p_from_mw[2],
    )
    assert flow.generators.p_mw[1] == pytest.approx(60 + own + shared)


@pytest.mark.parametrize("case", ["case2383wp", "case3120sp", "case6470rte", "case_RTS_GMLC"])
@pytest.mark.parametrize("slack", ["economic", "loss-sharing"])
def test_awkward_real_cases(case, slack):
    assert gs.solve(standard(case), slack=slack).converged


@pytest.mark.parametrize(
    ("slack", "message"),
    [
        ("ecomonic", "did you mean 'economic'"),
        ([1, 1], "3 generators"),
        ({4: 1}, "no generator 4"),
        ([0, 0, 0], "not all 0"),
        ([1, -1, 1], "0 or more"),
    ],
)
def test_bad_slacks_are_refused(slack, message):
    with pytest.raises(gs.InputError, match=message):
        gs.solve(standard("case9"), slack=slack)
