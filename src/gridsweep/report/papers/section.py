"""The papers' part of the page."""

from collections.abc import Iterator

from gridsweep.report.blocks import Block, figure, paragraph, subheading, table
from gridsweep.report.results import CaseResults
from gridsweep.sweep.job import Spec
from gridsweep.sweep.papers.published import papers

_FIGURES = {
    "lee": (
        "lee_profiles",
        "The paper's Figures 1 to 4, drawn from our solves. Operations are spread evenly over the "
        "iterations.",
    ),
    "song": (
        "song_iterates",
        "The steps of Table 2, carried on. The error shrinks by the same factor at each.",
    ),
}


def introduction(config: Spec) -> str:
    """What the verdicts mean."""
    return (
        "Each printed value stands beside ours. It is reproduced if the two are within the stated tolerance; "
        "else it differs, or it cannot be computed because its data are not published. No method is tuned to "
        "a printed value. The values are in tables/paper_values.csv."
    )


def findings(grid: Spec) -> Iterator[str]:
    """Each paper's counts."""
    counts = CaseResults(**grid).rows("paper_verdicts").groupby("paper").sum(numeric_only=True)
    for name, paper in papers().items():
        row = counts.loc[name]
        unpublished = f"; {row.data_not_published} more lack their data" * bool(row.data_not_published)
        yield (
            f"{paper['authors']}: {row.reproduced} of {row.reproduced + row.differs} values are "
            f"reproduced{unpublished}."
        )


def case_blocks(grid: Spec, config: Spec) -> Iterator[Block]:
    """A table for each paper, with its reasons as numbered notes."""
    results = CaseResults(**grid)
    yield figure(results.folder, "verdicts", "The number of values of each printed table.")
    for name, paper in papers().items():
        rows = results.rows("paper_values", paper=name)
        numbers = {reason: str(number) for number, reason in enumerate(rows.reason.dropna().unique(), 1)}
        yield subheading(f"{paper['authors']}: {paper['subject']}")
        yield paragraph(paper["method"])
        shown = rows.assign(reason=rows.reason.map(numbers)).drop(columns=["case", "paper"])
        yield table("Printed and computed values", shown, most_rows=len(rows))
        yield from (paragraph(f"Reason {number}. {reason}", "remark") for reason, number in numbers.items())
        if name in _FIGURES:
            yield figure(results.folder, *_FIGURES[name])
