from support import REPOSITORY, SMALL_CASE, plan_of, run_jobs, write_study

from gridsweep.pipeline.forecast import forecast
from gridsweep.pipeline.plan import manifest
from gridsweep.pipeline.snakefile import job_resources, job_threads


def said(folder, text):
    return "\n".join(forecast(plan_of(write_study(folder, text)), folder / "out", 2, True))


def test_a_dry_run_gives_reasons_and_writes_nothing(tmp_path):
    study = "cases: [small.m, case9]\n"
    assert "To do: 6 of 6 jobs, with 14 scenarios" in said(tmp_path, study)
    assert not (tmp_path / "out").exists()
    run_jobs(tmp_path / "study.yaml", tmp_path / "out")
    assert "the solver's options changed (2)" in said(tmp_path, study + "tolerance: 1e-5")
    (tmp_path / "small.m").write_text(SMALL_CASE.replace("60 20", "61 20"))
    assert "the case changed (1):\n    convergence/small/nr/grid\n  its inputs change" in said(
        tmp_path, study
    )


def test_resources_grow_with_the_case_and_on_retry(tmp_path):
    plan = plan_of(write_study(tmp_path, "cases: [case9, case9241pegase]\ncontingencies: n-1"))
    small, *large = ({"name": job.name} for job in plan.solver_jobs)
    resources, threads = job_resources(manifest(plan), "{name}"), job_threads(manifest(plan), "{name}")
    assert len(large) > 1
    assert (threads(small), threads(large[0])) == (1, 2)
    for amount in resources.values():
        assert amount(small, 1) < amount(large[0], 1) < amount(large[0], 2)


def test_a_local_job_gets_threads_only_where_cores_would_idle(tmp_path):
    def threads(loads, cores):
        study = f"cases: case9241pegase\nalgorithms: auto\ncontingencies: [none, n-1]\nload_scales: {loads}"
        plan = plan_of(write_study(tmp_path, study)).on_cores(cores)
        return [job.needs.threads for job in plan.solver_jobs if "n-1" in job.name]

    assert threads([1], 2) == [2]
    assert threads([0.9, 1], 2) == [1, 1]
    assert threads([0.9, 1], 64) == [2, 2]


def test_a_large_grid_of_cheap_cells_is_cut_by_rx_scale(tmp_path):
    plan = plan_of(
        write_study(
            tmp_path, "cases: case300\nrx_scales: [1, 2]\nload_scales: {from: 0.5, to: 1, step: 0.001}"
        )
    )
    assert [job.name.split("/")[-1] for job in plan.solver_jobs] == ["grid_rx1.0", "grid_rx2.0"]
    assert plan.scenarios == 2 * 501 * 412


def test_the_large_study_has_five_million_ac_solves():
    plan = plan_of(REPOSITORY / "config/large.yaml")
    assert sum(job.scenarios for job in plan.solver_jobs if "/dc/" not in job.name) >= 5_000_000
