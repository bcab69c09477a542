"""The artifacts of misreporting, stability and the equilibria: the report's grids, by industry and cycle bucket."""

from collections.abc import Callable

from ratinglens.report import words
from ratinglens.report.article import published_views
from ratinglens.report.blocks import Block, View
from ratinglens.subjects.feedback import exhibits as feedback
from ratinglens.subjects.misreporting import exhibits as misreporting
from ratinglens.subjects.stability import exhibits as stability
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.markdown import MOST_ROWS, markdown_table, plain

MOST_AGENCIES = 10


def _grids(grid: Callable[[View], Block], views: list[View], manifest: Manifest) -> str:
    """One grid for each agency, under their shared title and note."""
    blocks = {view.agency: grid(view) for view in views[:MOST_AGENCIES]}
    first = next(iter(blocks.values()))
    parts = [f"## {first.title}{words.simulated_mark(manifest)}", plain(first.note)]
    if manifest["failures"]:
        parts.append("**Part of this run failed,** so segments can be missing. The findings list the failed tasks.")
    for agency, block in blocks.items():
        parts += [f"### {plain(words.agency_name(agency))}", markdown_table(block.header, block.rows)]
    if len(views) > MOST_AGENCIES or any(len(block.rows) > MOST_ROWS for block in blocks.values()):
        parts.append("The report has the agencies and industries that do not fit here.")
    return "\n\n".join(parts)


def _error_rates(view: View) -> str:
    """Every row with evidence of inflation, and then each agency's pooled rows."""
    rates = view.tables["misreporting"].query("evidence or (industry == 'all' and cycle == 'all')")
    rows = [
        [
            words.agency_name(row.agency),
            words.industry_name(row.industry),
            words.cycle_name(row.cycle),
            row.grade,
            "evidence" if row.evidence else words.p_value(row.inflation_adjusted_p_value),
            words.percent(row.detectable),
            words.percent(row.rate),
            words.span(row.ci_low, row.ci_high, words.percent),
            "excess reversals" if row.excess_reversals else row.reason,
        ]
        for row in rates.sort_values("evidence", ascending=False, kind="stable").itertuples()
    ]
    header = ["Agency", "Industry", "Years", "Group", "Inflation (p-value)", "Detectable"]
    return markdown_table([*header, "Rate, if reversals are errors", "95% interval", "Note"], rows)


def subject_artifacts(manifest: Manifest) -> dict[str, str]:
    """Each artifact's Markdown, by the last word of its key."""
    views = published_views(manifest)
    by_group = f"## By grade group\n\n{_error_rates(views[0])}"
    return {
        "misreporting": f"{_grids(misreporting.grid, views, manifest)}\n\n{by_group}",
        "stability": _grids(stability.grid, views, manifest),
        "equilibria": _grids(feedback.grid, views, manifest),
    }
