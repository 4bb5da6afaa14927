import pandas as pd
import pytest
from support import explained_columns, run_jobs, standard, visible_text, write_study

import gridsweep as gs
from gridsweep.report.contents import study_tables

STUDY = """
cases: [case39, {case: case14, load_scales: 1}]
studies: switching
load_scales: [1, 1.1]
contingencies: n-1
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("switching")


@pytest.fixture(scope="module")
def table(folder):
    return run_jobs(write_study(folder, STUDY), folder / "out", figures=True)


def test_the_action_table_is_the_librarys(table):
    expected = gs.action_table(standard("case39").scaled(load=1.1))
    rows = table("actions").query("load_scale == 1.1").reset_index()
    shown = ["contingency", "status", "opened", "shed_mw", "loading_verified_pct"]
    pd.testing.assert_frame_equal(rows[shown], expected[shown], check_dtype=False)
    counts = table("action_counts").query("load_scale == 1.1").iloc[0]
    assert counts[expected.status.unique()].to_dict() == expected.status.value_counts().to_dict()
    shed = table("action_moves").query("load_scale == 1.1 and generator.isna()").change_mw.sum()
    assert -shed == pytest.approx(expected.shed_mw.sum())
    assert shed < 0


def test_the_report_has_the_study(table, folder):
    text = visible_text(folder / "out")
    assert all(
        part in text for part in ("Switching clears", "Nothing is monitored", "Actions at", "redispatched")
    )
    names = study_tables("switching", keep_details=False)
    assert {column for name in names for column in table(name)} <= explained_columns("switching")


@pytest.mark.parametrize(
    "settings", ["load_scales: 50", "contingencies: none", "switching: {model: dc, max_switches: 0}"]
)
def test_studies_with_little_to_show(tmp_path, settings):
    run_jobs(
        write_study(tmp_path, f"cases: small.m\nstudies: switching\n{settings}"),
        tmp_path / "out",
        figures=True,
    )
    assert "Overload relief" in visible_text(tmp_path / "out")
