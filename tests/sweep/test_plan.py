import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PLUGIN, REPOSITORY, plan_of, write_study

from gridsweep.sweep.files import atomic, safe_name


def specs(folder, text):
    return {job.name: job.spec for job in plan_of(write_study(folder, text)).solver_jobs}


def test_a_new_load_level_adds_jobs_for_dear_cells_and_changes_only_the_folded_one(tmp_path):
    before, after = (specs(tmp_path, f"cases: case1354pegase\nload_scales: {s}") for s in ([1], [1, 1.1]))
    prefix = "convergence/case1354pegase/nr/"
    assert set(before) == {prefix + "grid", prefix + "n-1_rx1.0_load1.0"}
    assert {name for name in after if after[name] != before.get(name)} == {
        prefix + "grid",
        prefix + "n-1_rx1.0_load1.1",
    }


def test_a_setting_reaches_only_the_jobs_that_it_affects(tmp_path):
    before, after = (specs(tmp_path, f"cases: case1354pegase\nstart: {start}") for start in ("flat", "dc"))
    assert [name.split("/")[-1] for name in after if after[name] != before[name]] == ["grid"]


def test_a_users_algorithm_is_fingerprinted_with_the_files_it_imports(tmp_path):
    (tmp_path / "mine.py").write_text("import my_settings\n" + PLUGIN)
    (tmp_path / "my_settings.py").write_text("DAMPING = 1")
    study = "cases: case9\nalgorithms: [nr, mine.py:my_newton]"
    before = specs(tmp_path, study)
    (tmp_path / "my_settings.py").write_text("DAMPING = 0.5")
    assert [name for name, spec in specs(tmp_path, study).items() if spec != before[name]] == [
        "convergence/case9/my_newton/grid"
    ]


def test_the_default_study_covers_what_the_readme_says():
    cases = {case.name: case for case in plan_of(REPOSITORY / "config/config.yaml").study.cases}
    for name in ("case39", "case118"):
        case, grid = cases[name], cases[name].grids["convergence"]
        assert (len(case.algorithms), len(grid.rx_scales), len(grid.load_scales)) == (9, 5, 3)
    assert all(
        "n-1" in cases[name].grids["convergence"].contingencies
        for name in ("case39", "case118", "case1354pegase")
    )


@given(st.text(min_size=1), st.text(min_size=1))
def test_safe_names_are_plain_and_distinct(one, other):
    name = safe_name(one)
    assert name[0].isalnum()
    assert all(c.isascii() and (c.isalnum() or c in "_.-") for c in name)
    assert (name == safe_name(other)) == (one == other)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "table").write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic(tmp_path / "table") as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
