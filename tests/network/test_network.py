import numpy as np
import pytest
from support import bus, gen, line, network, standard

import gridsweep as gs


def test_scaling_changes_only_what_it_names():
    net = standard("case39")
    scaled = net.scaled(rx=1.25, load=1.2)
    factors = {"r_pu": 1.25, "pd_mw": 1.2, "qd_mvar": 1.2, "p_mw": 1.2}
    for table in ("buses", "branches", "generators"):
        for name, column in getattr(net, table).items():
            np.testing.assert_array_equal(getattr(scaled, table)[name], column * factors.get(name, 1))


@pytest.mark.parametrize("numbers", [[7, 5, 9], [7, 2_000_000_000, 1]])
def test_buses_are_found_however_sparsely_they_are_numbered(numbers):
    first, second, third = numbers
    net = network([bus(first, 3), bus(second), bus(third)], [gen(first)], [line(first, second)])
    assert net.bus.rows_of(np.array([[third, first], [second, third]])).tolist() == [[2, 0], [1, 2]]


def test_a_network_cannot_be_changed_in_place():
    net = gs.load_case("case9")
    frame = net.buses
    frame.loc[4, "pd_mw"] = 0
    assert net.without_branches([7]).branches.query("not in_service").branch.tolist() == [7]
    assert net.buses.pd_mw[4] == 90
    assert net.branches.in_service.all()
    with pytest.raises(ValueError, match="read-only"):
        net.bus.pd_mw[4] = 0


@pytest.mark.parametrize("scales", [{"rx": -1}, {"load": float("nan")}, {"load": "2"}])
def test_bad_scales(scales):
    with pytest.raises(gs.InputError, match="scale must be"):
        standard("case9").scaled(**scales)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"buses": [bus(1, 2), bus(2)]}, "no reference bus"),
        ({"buses": [bus(1, 3), bus(2, 7)]}, r"bus\[1\]: bus 2 has type 7"),
        ({"buses": [bus(1, 3), bus(2.5)]}, "bus must be a whole number"),
        ({"buses": [bus(1, 3), bus(2, pd=np.nan)]}, r"bus\[1\].*pd_mw must be a finite number"),
        ({"buses": []}, "no buses"),
        ({"gens": [gen(1, on=0)]}, "no generator is running"),
        ({"gens": [gen(1), gen(9)]}, "generator 2 stands at unknown bus 9"),
        ({"gens": [gen(1, q_min=5, q_max=-5)]}, "Qmin above Qmax"),
        ({"gens": [gen(1)[:6]]}, "has 6 columns and needs 10"),
        ({"lines": [line(2, 2)]}, "connects bus 2 to itself"),
        ({"lines": [line(1, 2, tap=-1)]}, "negative tap"),
        ({"lines": [line(1, 2, rates=(-5, 0, 0))]}, "negative rating"),
    ],
)
def test_invalid_networks(changes, message):
    with pytest.raises(gs.CaseError, match=message):
        network(**{"buses": [bus(1, 3), bus(2)], "gens": [gen(1)], "lines": [line(1, 2)]} | changes)


def test_all_problems_are_listed_at_once():
    with pytest.raises(gs.CaseError) as refusal:
        network([bus(1, 3), bus(2), bus(2)], [gen(1, vm=0)], [line(1, 5), line(1, 2, r=0, x=0)])
    assert len(refusal.value.problems) == 4


def test_what_is_out_of_service_need_not_make_sense():
    gens = [gen(1), gen(2, vm=0, on=0)]
    net = network([bus(1, 3), bus(2, 2, pd=5, vm=0)], gens, [line(1, 2), line(1, 2, r=0, x=0, on=0)])
    assert all(gs.solve(net, algorithm, start="stored").converged for algorithm in ("nr", "fdxb", "dc"))


def test_oddities_become_notes():
    buses = [bus(1, 3), bus(2, 3), bus(3, 2), bus(4, pd=5), bus(5, pd=8)]
    net = network(buses, [gen(1), gen(1, vm=1.01), gen(2), gen(3)], [line(1, 2), line(3, 4)])
    expected = ["bus 5: de-energised, with 8 MW", "several references", "island of bus 3", "disagree"]
    assert all(part in note for part, note in zip(expected, net.notes, strict=True))
    flow = gs.solve(net)
    assert (flow.new_reference_bus, flow.buses.vm_pu[0], flow.lost_load_mw) == (3, 1.01, 0)
