"""The studies, the kinds of job that each runs, and the tables that those write."""

from gridsweep.sweep.layout import DETAIL_TABLES

# A new study is one line here, a folder of its name under `sweep/` and one under `report/`.
_STUDIES: dict[str, dict[str, tuple[str, ...]]] = {
    "convergence": {"convergence": ("runs",)},
    "collapse": {
        "margins": ("margins", "pv_curves", "weak_buses"),
        "closest": ("closest", "closest_points", "closest_buses"),
    },
    "dispatch": {"dispatch": ("dispatch", "unit_shares")},
    "losses": {"losses": ("loss_formulas", "loss_errors", "loss_coefficients")},
    "switching": {"switching": ("actions", "action_branches", "action_moves")},
    "papers": {"papers": ("paper_values", "paper_curves")},
}
STUDIES = tuple(study for study in _STUDIES if study != "papers")
"""Those that sweep a user's cases. The papers bring their own, which are filed as one."""
PAPERS_CASE = "papers"


def job_tables(kind: str, keep_details: bool) -> tuple[str, ...]:
    """The tables of which a job of this kind writes a shard."""
    return next(kinds[kind] for study in _STUDIES if kind in (kinds := job_kinds(study, keep_details)))


def job_kinds(study: str, keep_details: bool) -> dict[str, tuple[str, ...]]:
    """The tables of each kind of job in a study. A job's name begins with its kind."""
    details = DETAIL_TABLES if keep_details and study == "convergence" else ()
    return {kind: tables + details for kind, tables in _STUDIES[study].items()}
