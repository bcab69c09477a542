"""report.html: one file that needs no network."""

from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from ratinglens.analysis.declaration import Tables
from ratinglens.errors import counted
from ratinglens.report import data_section
from ratinglens.report.blocks import Block, View
from ratinglens.report.contents import CHAPTERS
from ratinglens.report.findings import findings
from ratinglens.report.words import agency_name, industry_name
from ratinglens.tables.manifest import Finding, Summary


@dataclass(frozen=True)
class _Article:
    """What the page shows for one agency and industry."""

    agency: str
    industry: str
    size: str
    findings: list[Finding]
    sections: dict[str, list[Block]]


def _views(tables: Tables, min_pairs: int) -> list[View]:
    """Each agency as a whole, largest first, and those of its industries that have enough data."""
    segments = tables["segments"].query("cycle == 'all' and (status == 'ok' or industry == 'all')")
    size = segments.groupby("agency")["pairs"].transform("max")
    ordered = segments.assign(size=size).sort_values("size", ascending=False, kind="stable")
    return [View(tables, row.agency, row.industry, min_pairs) for row in ordered.itertuples()]


def _describe_size(view: View) -> str:
    segment = view["segments"].iloc[0]
    size = f"{counted(segment['issuers'], 'issuer')}, {segment['pairs']:,} issuer-years"
    years = view["stability"].query("pairs > 0")["year"]
    return f"{size}, {years.min()} to {years.max()}" if years.nunique() > 1 else size


def _article(view: View) -> _Article:
    folded_last = {chapter.name: sorted(chapter.blocks(view), key=lambda block: block.folded) for chapter in CHAPTERS}
    agency, industry = agency_name(view.agency), industry_name(view.industry)
    return _Article(agency, industry, _describe_size(view), findings(view), folded_last)


def _file_names(summary: Summary, role: str) -> list[str]:
    return [data_section.file_name(record["source"]) for record in summary["inputs"] if record["role"] == role]


def render_report(summary: Summary, tables: Tables) -> tuple[str, dict[str, str]]:
    """The page, and the first view's charts as data URIs by title."""
    articles = [_article(view) for view in _views(tables, summary["settings"]["stability"]["min_pairs"])]
    environment = Environment(
        loader=PackageLoader("ratinglens.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        summary=summary,
        chapters=[chapter for chapter in CHAPTERS if any(article.sections[chapter.name] for article in articles)],
        views=articles,
        sources={role: _file_names(summary, role) for role in ("ratings", "macro")},
        data=list(data_section.blocks(summary, tables)),
    )
    first_sections = articles[0].sections.values() if articles else []
    return page, {block.title: block.image for section in first_sections for block in section if block.image}
