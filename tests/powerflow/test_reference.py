"""MATPOWER's results, and the table of Lee, Park and Park (1999) as an independent calculation gives it."""

import pytest
from support import AC_ALGORITHMS, DATA, reference, standard

import gridsweep as gs

TOLERANCES = {"losses_mw": 1e-4, "vm_min_pu": 1e-6, "vm_max_pu": 1e-6, "angle_spread_deg": 1e-4}


def rows(name):
    table = reference(name)
    return [pytest.param(row, id=row.iloc[0]) for _, row in table.iterrows()]


def assert_matches(flow, expected):
    assert flow.status == "converged"
    for column, tolerance in TOLERANCES.items():
        assert flow.summary[column] == pytest.approx(expected[column], abs=tolerance), column


@pytest.mark.parametrize("expected", rows("base"))
def test_standard_cases(expected):
    net = gs.load_case(expected.case)
    assert len(net.buses) == expected.buses
    assert net.buses.pd_mw.sum() == pytest.approx(expected.load_mw, abs=1e-5)
    assert_matches(gs.solve(net, start="stored"), expected)
    assert_matches(gs.solve(net, "auto", start="flat"), expected)


def test_the_case_with_a_nanoohm_branch_solves():
    assert gs.solve(gs.load_case("case16am"), tolerance=1e-6).converged


@pytest.mark.parametrize("algorithm", AC_ALGORITHMS)
@pytest.mark.parametrize("expected", rows("edge-cases/expected"))
def test_edge_cases(expected, algorithm):
    assert_matches(gs.solve(gs.load_case(DATA / "edge-cases/solve" / expected.file), algorithm), expected)


@pytest.mark.parametrize("algorithm", ["nr", "auto", "fdxb"])
@pytest.mark.parametrize("case", ["case39", "case118", "case1354pegase"])
def test_outages(case, algorithm):
    expected = reference("outages").query("case == @case")
    ((rx, load),) = set(zip(expected.rx_scale, expected.load_scale, strict=True))
    summary = gs.contingencies(standard(case).scaled(rx, load), expected.branch, algorithm).summary
    assert list(summary.branch) == list(expected.branch)
    assert set(summary.status) == {"converged"}
    for column, tolerance in (TOLERANCES | {"lost_load_mw": 1e-4}).items():
        assert list(summary[column]) == pytest.approx(list(expected[column]), abs=tolerance), column


@pytest.mark.parametrize("algorithm", ["nr", "auto", "fdbx"])
@pytest.mark.parametrize("expected", rows("q_limits"))
def test_reactive_limits(expected, algorithm):
    assert_matches(gs.solve(standard(expected.case), algorithm, q_limits=True), expected)


@pytest.mark.parametrize("expected", rows("fast_decoupled"))
def test_fast_decoupled_iterations(expected):
    flow = gs.solve(standard(expected.case).scaled(rx=expected.rx_scale), expected.algorithm, 1e-4, "flat")
    assert flow.converged
    assert abs(flow.iterations - expected.iterations) <= 1


@pytest.mark.parametrize(
    ("case", "load", "eigenvalue", "iterations"),
    [
        ("case39", 1.0, -0.3810, [3, 6, 12, 22]),
        ("case39", 1.4, -0.3758, [4, 6, 12, 22]),
        ("case118", 1.0, -0.2210, [3, 4, 6, 11]),
        ("case118", 1.5, -0.2192, [3, 4, 6, 12]),
    ],
)
def test_the_papers_table(case, load, eigenvalue, iterations):
    net = standard(case).scaled(load=load)
    assert [
        gs.solve(net, name, 1e-4, "flat").iterations for name in ("nr", "snrl", "edcl", "dcl")
    ] == iterations
    assert gs.dominant_eigenvalue(net) == pytest.approx(eigenvalue, abs=5e-5)
    assert gs.spectral_radius(net) == pytest.approx(-eigenvalue, abs=5e-5)


def test_beyond_the_papers_range_its_methods_fail_before_the_fast_decoupled_ones():
    net = standard("case39")
    assert gs.dominant_eigenvalue(net.scaled(rx=2)) == pytest.approx(-0.973, abs=5e-4)
    converged = {name for name in AC_ALGORITHMS if gs.solve(net.scaled(rx=3), name, 1e-4, "flat").converged}
    assert converged == {"nr", "auto", "fdxb", "fdbx"}
