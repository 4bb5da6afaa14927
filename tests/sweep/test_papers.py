import math

import pandas as pd
import pytest
from support import REPOSITORY, explained_columns, run_jobs, visible_text, write_study

from gridsweep.sweep.papers.compare import judged
from gridsweep.sweep.papers.published import papers, printed_rows


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    run_jobs(
        write_study(folder, "cases: small.m\ncontingencies: none\npapers: true"), folder / "out", figures=True
    )
    return folder / "out"


@pytest.fixture(scope="module")
def values(out):
    return pd.read_parquet(out / "tables/paper_values.parquet")


@pytest.mark.parametrize(
    ("place", "verdict", "ours"),
    [
        (("lee", "1", "R/X 0.0679", "eigenvalue"), "reproduced", -0.3810),
        (("lee", "1", "R/X 0.0679", "dcl iterations"), "differs", 22),
        (("lee", "4", "R/X 0.2499", "eigenvalue"), "differs", -0.2192),
        (("song", "text", "iterative", "distance"), "reproduced", 0.89364),
        (("song", "3", "last state", "V4"), "reproduced", 0.5253),
        (("jang", "6", "14 buses, algorithm I", "cost per hour"), "reproduced", 2475.2586),
        (("jang", "3", "5 buses, single slack", "unit 1 (MW)"), "differs", 126.0512),
        (("park", "3", "lose 2-6, open 1-2", "factor on 5-7"), "reproduced", -0.2853),
        (("park", "1", "6 buses, case 1", "factor"), "data not published", math.nan),
    ],
)
def test_known_verdicts(values, place, verdict, ours):
    row = values.set_index(["paper", "table", "item", "quantity"]).loc[place]
    assert (row.verdict, row.computed) == (verdict, pytest.approx(ours, abs=1e-4, nan_ok=True))


def test_every_printed_value_has_a_verdict_and_every_miss_a_reason(values, out):
    assert len(values) == sum(len(printed_rows(paper)) for paper in papers())
    assert (values.reason.notna() == (values.verdict != "reproduced")).all()
    assert values[values.verdict == "data not published"].reason.str.endswith("not printed.").all()
    text = visible_text(out)
    assert all(reason in text for reason in values.reason.dropna())


def test_the_verdict_follows_from_the_tolerance():
    def verdict(ours):
        rows = judged("jang", {("6", "14 buses, algorithm I", "cost per hour"): ours})
        return next(row["verdict"] for row in rows if row["printed"] == 2475.26)

    assert [verdict(ours) for ours in (2475.269, 2475.271, math.nan)] == ["reproduced", "differs", "differs"]


def test_the_manual_has_the_counts_and_the_columns(values, out):
    manual = (REPOSITORY / "docs/papers.md").read_text(encoding="utf-8")
    for counts in pd.crosstab(values.paper, values.verdict).itertuples(index=False):
        assert "| {2} | {1} | {0} |".format(*counts) in manual
    for path in out.glob("tables/paper_*.parquet"):
        assert set(pd.read_parquet(path)) <= explained_columns("papers")
