from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import minimize
from support import DATA, bus, gen, line, network, networks, standard, with_random_costs

import gridsweep as gs


def units(*limits, load=100):
    return network([bus(1, 3), bus(2, pd=load)], [gen(1, p_max=limit) for limit in limits], [line(1, 2)])


def with_gencost(net, *rows):
    return replace(net, costs=np.array(rows, float))


def assert_is_optimal(result):
    """No unit that can fall is dearer than one that can rise."""
    g = result.generators
    price = g.incremental_cost * g.penalty_factor
    assert result.status == "converged"
    assert price[g.limit.isin(["", "upper"])].max() <= price[g.limit.isin(["", "lower"])].min() * (1 + 1e-4)


def test_the_papers_dispatches_and_costs():
    net = standard("case14").with_costs(gs.cost_table("jang14"))
    plain, shared = (gs.dispatch(net, demand_mw=339 + losses) for losses in (0, 4.0352))
    assert list(plain.generators.p_mw) == pytest.approx(
        [67.0585, 56.0374, 67.0585, 56.0374, 92.8081], abs=1e-4
    )
    assert list(shared.generators.p_mw) == pytest.approx(
        [67.8561, 56.7006, 67.8561, 56.7006, 93.9218], abs=1e-4
    )
    assert shared.cost == pytest.approx(2475.26, abs=0.005)
    assert gs.generation_cost(net, [71.2136, *plain.generators.p_mw[1:]]) == pytest.approx(2477.62, abs=0.005)
    five = gs.dispatch(units(200, 200, 200, load=344.861).with_costs(gs.cost_table("jang5")))
    assert list(five.generators.p_mw) == pytest.approx([121.697, 101.467, 121.697], abs=1e-3)


@given(networks)
def test_no_optimiser_finds_a_cheaper_dispatch(net):
    net = with_random_costs(net)
    demand_mw, (a, b) = 0.6 * net.generator.p_max_mw.sum(), net.costs[:, 4:6].T
    result = gs.dispatch(net, demand_mw=demand_mw)
    p_mw = result.generators.p_mw
    assert p_mw.sum() == pytest.approx(demand_mw, abs=1e-9)
    assert p_mw.between(-1e-9, net.generator.p_max_mw + 1e-9).all()
    best = minimize(
        lambda p: (a * p + b) @ p,
        0.6 * net.generator.p_max_mw,
        bounds=[(0, limit) for limit in net.generator.p_max_mw],
        constraints={"type": "eq", "fun": lambda p: p.sum() - demand_mw},
    )
    assert (a * p_mw + b) @ p_mw <= best.fun + 1e-4


def test_ties_fill_to_the_same_fraction():
    net = units(50, 100, 300, 80, load=150).with_costs([[0, 5, 0], [0, 9, 0], [0, 9, 0], [0.1, 7, 0]])
    result = gs.dispatch(net)
    assert list(result.generators.p_mw) == pytest.approx([50, 22.5, 67.5, 10])
    assert (result.incremental_cost, list(result.generators.limit)) == (9, ["upper", "", "", ""])
    assert list(gs.dispatch(net, demand_mw=530).generators.p_mw) == pytest.approx([50, 100, 300, 80])
    assert list(gs.dispatch(net, demand_mw=0).generators.p_mw) == pytest.approx([0, 0, 0, 0])


def test_piecewise_costs_and_infinite_limits():
    net = with_gencost(
        units(np.inf, np.inf), [1, 0, 0, 3, 0, 0, 30, 300, 60, 900], [2, 0, 0, 2, 15, 7, 0, 0, 0, 0]
    )
    result = gs.dispatch(net)
    assert (list(result.generators.p_mw), result.cost) == (
        pytest.approx([30, 70]),
        pytest.approx(300 + 15 * 70 + 7),
    )
    assert list(result.generators.limit) == ["corner", ""]
    assert gs.generation_cost(net, [70, 0]) == 1107


@pytest.mark.parametrize(
    "case", [name for name, path in gs.standard_cases().items() if path.stat().st_size < 1e6]
)
def test_every_standard_case_is_dispatched_or_refused_with_its_cause(case):
    net = standard(case)
    running = net.generators.query("in_service")
    try:
        result = gs.dispatch(net)
    except gs.InputError as error:
        assert ("no generator costs" if net.costs is None else "the running generators give") in str(error)
        assert (
            net.costs is None
            or case == "case16ci"
            or not running.p_min_mw.sum() <= net.bus.pd_mw.sum() <= running.p_max_mw.sum()
        )
        return
    p_mw = result.generators.p_mw[running.index]
    assert p_mw.sum() == pytest.approx(result.demand_mw)
    assert result.demand_mw == pytest.approx(net.bus.pd_mw.sum())
    assert p_mw.between(running.p_min_mw - 1e-6, running.p_max_mw + 1e-6).all()
    assert bool(result.notes) == (len(net.costs) > len(net.generator))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([2, 0, 0, 4, 1, 1, 1, 1, 0, 0], "generator 1 has a cubic"),
        ([2, 0, 0, 3, -1, 1, 1, 0, 0, 0], "concave"),
        ([1, 0, 0, 3, 0, 0, 10, 100, 20, 110], "not convex"),
        ([1, 0, 0, 2, 10, 0, 10, 100, 0, 0], "rising output"),
        ([3, 0, 0, 2, 1, 1, 0, 0, 0, 0], "cost model 3"),
        ([2, 0, 0, 9, 1, 1, 0, 0, 0, 0], "does not hold"),
        ([2, 0, 0, 2, np.nan, 1, 0, 0, 0, 0], "not a finite"),
    ],
)
def test_bad_costs_stop_a_dispatch_and_no_power_flow(row, message):
    net = with_gencost(units(200), row)
    assert gs.solve(net).converged
    for call in (gs.dispatch, lambda net: gs.solve(net, slack="economic")):
        with pytest.raises(gs.InputError, match=message):
            call(net)


def test_infeasible_demand():
    net = units(40, 50).with_costs([[0, 1, 0]] * 2)
    for call in (gs.dispatch, lambda net: gs.solve(net, slack="economic")):
        with pytest.raises(
            gs.InputError, match=r"is 100\.0 MW, but the running generators give at most 90\.0"
        ):
            call(net)
    sweep = gs.contingencies(net.scaled(load=0.8), generators=[1], slack="economic").summary
    assert sweep.uncovered_mw.item() == pytest.approx(30 + sweep.losses_mw.item())


@pytest.mark.parametrize("case", ["case39", "case118", "case300", "case24_ieee_rts", "case1354pegase"])
def test_exact_penalty_factors_cost_no_more_than_none(case):
    net = standard(case)
    result = gs.dispatch(net, "exact")
    assert_is_optimal(result)
    settled = gs.solve(result.network).generators.p_mw
    assert list(settled) == pytest.approx(list(result.generators.p_mw), abs=1e-4)
    assert gs.generation_cost(net, settled) < gs.generation_cost(
        net, gs.solve(net, slack="economic").generators.p_mw
    )


def test_penalty_factors_agree_with_finite_differences():
    result = gs.dispatch(standard("case14").with_zip_loads((0.5, 0.2, 0.3)), "exact", q_limits=True)
    p_mw = result.generators.p_mw.to_numpy()
    for unit in range(1, 5):
        slack_mw = [
            gs.solve(
                result.network.with_outputs(p_mw + step * np.eye(5)[unit]), q_limits=True
            ).generators.p_mw[0]
            for step in (-0.01, 0.01)
        ]
        assert result.generators.penalty_factor[unit] == pytest.approx(
            0.02 / (slack_mw[0] - slack_mw[1]), rel=1e-4
        )


@pytest.mark.parametrize("method", ["hill-stevenson", "kron"])
@pytest.mark.parametrize("case", ["case118", DATA / "edge-cases/solve/two_islands.m"])
def test_dispatch_by_formula_meets_its_losses_and_is_near_the_exact_one(case, method):
    net = gs.load_case(case)
    net = net if case == "case118" else with_random_costs(net)
    formula = gs.loss_coefficients(net, method)
    for result in (gs.dispatch(net, method), by_given := gs.dispatch(net, formula)):
        assert result.cost == pytest.approx(gs.dispatch(net, "exact").cost, rel=2e-3)
    p_mw = by_given.generators.p_mw
    assert p_mw.sum() == pytest.approx(
        by_given.demand_mw + formula.losses_mw(p_mw) + formula.other_demand_mw.sum()
    )
    if case == "case118":
        assert_is_optimal(by_given)
