"""report.html: one file that needs no network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from jinja2 import Environment, PackageLoader, StrictUndefined

from ratinglens.report import data_section
from ratinglens.report.article import Article, article_of, views_of
from ratinglens.report.blocks import Block
from ratinglens.report.layout import arrange
from ratinglens.report.overview import overview_of
from ratinglens.report.plain_tables import PlainTables
from ratinglens.tables.manifest import Summary
from ratinglens.tables.rows import Tables


def _file_names(summary: Summary, role: str) -> list[str]:
    return [data_section.file_name(record["source"]) for record in summary["inputs"] if record["role"] == role]


def articles_apart(summary: Summary, tables: Tables, earlier: Sequence[Summary], numbers: slice) -> dict[int, Article]:
    """Some of the page's articles, by number. They are parted from the tables, so that a worker can send them."""
    views = views_of(tables, summary["settings"]["stability"]["min_pairs"])
    return {
        number: replace(article_of(view, number, summary, earlier), view=replace(view, tables={}))
        for number, view in list(enumerate(views))[numbers]
    }


def render_report(
    summary: Summary, tables: Tables, earlier: Sequence[Summary] = (), written: Mapping[int, Article] | None = None
) -> tuple[str, list[Block]]:
    """The page, and the largest agency's charts.

    `earlier` has the runs before, oldest first, and `written` any articles that `articles_apart` has made already.
    """
    views = views_of(PlainTables(tables, tables.__getitem__), summary["settings"]["stability"]["min_pairs"])
    written = written or {}
    articles = [
        replace(written[number], view=view) if number in written else article_of(view, number, summary, earlier)
        for number, view in enumerate(views)
    ]
    account = data_section.lead(summary, tables)
    environment = Environment(
        loader=PackageLoader("ratinglens.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        summary=summary,
        overview=overview_of(articles),
        articles=articles,
        sources={role: _file_names(summary, role) for role in ("ratings", "macro")},
        data=arrange("data", "The data", account, "", data_section.blocks(summary, tables), "all"),
    )
    exhibits = [exhibit for article in articles[:1] for section in article.sections for exhibit in section.exhibits]
    return page, [exhibit.block for exhibit in exhibits if exhibit.block.image]
