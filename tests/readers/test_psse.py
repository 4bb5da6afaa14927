import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from support import PUBLIC_FILES, damaged, phasors

import gridsweep as gs

pytestmark = pytest.mark.filterwarnings("ignore::gridsweep.CaseWarning")
BUSES = "1,'NORTH, 1/2',230,3,1,1,1,1.02,0\n2,'B',110,2,1,1,1,1.01,-1\n3,'C',110,1\n4,'D',20,1"


def raw(version=33, **sections):
    """A small case in a version's layout, with these sections in place of its own."""
    new, rates = version >= 34, ",0" * 9 * (version >= 34)
    given = {
        **({"SYSTEM-WIDE": "GENERAL, THRSHZ=0.0001"} if new else {}),
        "BUS": BUSES,
        "LOAD": "3,'1',1,1,1,50,10,4,3,2,-1\n3,'2',0,1,1,500,100\n4,'1',1,,,5,1",
        "FIXED SHUNT": "3,'1',1,1,5\n3,'2',0,0,99",
        "GENERATOR": "\n".join(
            f"{bus},'1',20,0,80,-80,{vm},0,{'0,' * (version == 35)}100,0,1,0,0,1,{on},100,150,10"
            for bus, vm, on in ((1, 1.02, 1), (2, 1.01, 1), (2, 1.3, 0))
        ),
        "BRANCH": f"2,-3,'1',0.01,0.1,0.02,{'name,' * new}90,95,99{rates},0,0.01,0,0.01,1",
        **({"SYSTEM SWITCHING DEVICE": ""} if new else {}),
        "TRANSFORMER": "\n".join(
            [
                "1,2,0,'1',1,1,1,0,0,2,'T',1\n0,0.08,100\n1.03,0,2,120,0,0\n0.98,0",
                "1,3,4,'1',1,1,1,0,0,2,'T3',1\n0.002,0.1,100,0.003,0.08,100,0.004,0.15,100,1,0\n1.01\n1.02\n0.99",
            ]
        ),
        **dict.fromkeys(
            ("AREA", "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC"), ""
        ),
        **dict.fromkeys(("MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE"), ""),
        "SWITCHED SHUNT": "4,'1',0,0,1,1.1,0.9,0,0,100,'',3"
        if version == 35
        else "4,0,0,1,1.1,0.9,0,100,'',3",
    } | {name.replace("_", " ").replace("TWO T", "TWO-T"): text for name, text in sections.items()}
    body = "".join(f"{text}\n" * bool(text) + f"0 / END OF {name} DATA\n" for name, text in given.items())
    return "@!IC,SBASE,REV\n" * new + f"0, 100.0, {version}, 0, 1, 50 / made up\nit's a title\n\n{body}Q\n"


def load(folder, text, encoding="utf-8"):
    (folder / "case.RAW").write_bytes(text.encode(encoding))
    return gs.load_case(folder / "case.RAW")


def test_the_solution_meets_the_files_own_equations(tmp_path):
    flow = gs.solve(load(tmp_path, raw()))
    V = dict(zip(flow.buses.bus, phasors(flow.buses), strict=True))
    into = dict.fromkeys(V, 0j)

    def connect(start, start_ratio, z, end, end_ratio):
        current = (V[start] / start_ratio - V[end] / end_ratio) / z
        into[start] += current / np.conj(start_ratio)
        into[end] -= current / end_ratio

    connect(2, 1, 0.01 + 0.1j, 3, 1)
    connect(1, 1.03 * np.exp(2j * np.pi / 180), 0.08j, 2, 0.98)
    for number, ratio, z in (
        (1, 1.01, 0.0015 + 0.085j),
        (3, 1.02, 0.0005 + 0.015j),
        (4, 0.99, 0.0025 + 0.065j),
    ):
        connect(number, ratio, z, 11, 1)
    for number, shunt in ((2, 0.02j), (3, 0.03j + 0.04j + 0.01), (4, 0.03j)):
        into[number] += shunt * V[number]
    power, vm = {number: 100 * V[number] * into[number].conjugate() for number in V}, abs(V[3])
    assert power[3] == pytest.approx(-(50 + 10j + (4 + 3j) * vm + (2 + 1j) * vm**2), abs=1e-5)
    assert (power[4], power[11], power[2].real, abs(V[2])) == pytest.approx((-5 - 1j, 0, 20, 1.01), abs=1e-5)


@pytest.mark.parametrize("version", [32, 33, 34, 35])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text, "utf-8"),
        (lambda text: re.sub(" / .*", "", text).replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace("'B'", "'서울'").replace(",,,", ",1,1,").replace(",", " "), "cp949"),
    ],
)
def test_every_version_and_way_of_saving_gives_the_same_network(tmp_path, version, change, encoding):
    expected, net = load(tmp_path, raw()), load(tmp_path, change(raw(version)), encoding)
    for table in ("buses", "branches", "generators"):
        pd.testing.assert_frame_equal(getattr(net, table), getattr(expected, table))
    assert (list(net.branch.rate_b_mva[:1]), list(net.generator.p_min_mw), net.notes) == ([95], [10] * 3, ())


@pytest.mark.parametrize(
    "record",
    [
        "1,2,0,'1',2,2,1,0.001,-0.004,2,'T',1\n0.006,0.16,200\n236.9,0\n107.8,0",
        "1,2,0,'1',3,3,2,100000,0.0020615528128,2,'T',1\n1200000,0.16011246047700,200\n1.03,230\n1.078,100",
    ],
)
def test_transformers_in_every_unit(tmp_path, record):
    expected = load(tmp_path, raw(TRANSFORMER="1,2,0,'1',1,1,1,0.001,-0.004,2,'T',1\n0.003,0.08\n1.03\n0.98"))
    net = load(tmp_path, raw(TRANSFORMER=record))
    pd.testing.assert_frame_equal(net.branches, expected.branches)
    assert (net.bus.gs_mw[0], net.bus.bs_mvar[0]) == pytest.approx((0.1, -0.4))


def test_what_is_not_modelled_is_a_warning(tmp_path):
    text = raw(
        GENERATOR="1,'1'\n2,'1',20,0,80,-80,1.05,3",
        BRANCH="2,3,'1',0,0",
        TRANSFORMER="1,2,0,'1',1,1,1,0,0,2,'T',1\n0,0.08\n1,0,0,0,0,0,1\n1",
        TWO_TERMINAL_DC="'D',1,10,20,400\n1,2\n3,2",
        FACTS_DEVICE="'F',3,0,1",
    )
    with pytest.warns(gs.CaseWarning) as caught:
        net = load(tmp_path, text)
    said = " ".join(str(each.message) for each in caught)
    assert all(
        part in said
        for part in (
            "Remote voltage",
            "zero impedance",
            "Tap and",
            "DC lines",
            "FACTS devices are left out (line",
        )
    )
    assert (net.generator.vm_set_pu[1], net.dc_line.p_from_mw[0]) == pytest.approx((1.01, 20))
    assert net.dc_line.loss_mw[0] == pytest.approx(10 * (20 / 400.5) ** 2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            raw(LOAD="3,'1',1,1,1,5o\n9,'1'"),
            r"line 9: PL must be a number, not '5o'\n.*line 10: unknown bus 9",
        ),
        (raw(LOAD="3,'1"), "line 9: a quoted text is not closed"),
        (raw().replace(", 33,", ", 30,"), "of version 30"),
        (raw().replace("0, 100.0", "1, 100.0"), "changes to another case"),
        (raw().partition("1,2,0,")[0], "cut short"),
        (raw().replace("0 / END OF LOAD DATA\n", ""), "where the load data should end"),
        (raw(TRANSFORMER="1,2,0,'1'\n0,0.1\n1"), "needs 4 lines"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(gs.CaseError, match=message):
        load(tmp_path, text)


@settings(max_examples=150)
@given(damaged(raw(35)))
def test_damage_gives_a_network_or_a_case_error(tmp_path, text):
    try:
        assert len(load(tmp_path, text).bus)
    except gs.CaseError as error:
        assert "case.RAW" in str(error)


@pytest.mark.skipif(not PUBLIC_FILES.is_dir(), reason="other projects' files are not part of this one")
def test_public_files():
    for row in pd.read_csv(PUBLIC_FILES / "expected.csv").to_dict("records"):
        flow = gs.solve(gs.load_case(PUBLIC_FILES / row.pop("file")))
        assert {name: flow.summary[name] for name in row} == pytest.approx(row, abs=1e-6)
    for size in (14, 118):
        cases = (PUBLIC_FILES / f"ieee{size}cdf.txt", f"case{size}")
        ours, expected = (gs.solve(gs.load_case(case)).losses_mw for case in cases)
        assert ours == pytest.approx(expected, abs=1e-6)
    for path in [*PUBLIC_FILES.glob("*.raw"), *PUBLIC_FILES.glob("*.txt")]:
        assert gs.solve(gs.load_case(path)).converged
