"""Write a share of the report's articles in a worker, from the tables that are about to be published."""

from collections.abc import Sequence
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from ratinglens.report.article import Article
from ratinglens.report.page import articles_apart
from ratinglens.report.plain_tables import tables_in
from ratinglens.tables.manifest import Summary


class Share:
    """Every `parts`-th article, from number `part` on. It is a plain class, since Prefect would search a dataclass."""

    def __init__(self, folder: Path, summary: Summary, earlier: Sequence[Summary], part: int, parts: int) -> None:
        self.folder, self.summary, self.earlier, self.part, self.parts = folder, summary, earlier, part, parts

    def __str__(self) -> str:
        return f"part {self.part + 1} of {self.parts}"


@task(name="report", task_run_name="report, {share}", cache_policy=NO_CACHE, persist_result=False)
def write_articles(share: Share) -> dict[int, Article]:
    """The share's articles, by their numbers in the page."""
    tables = tables_in(share.folder, share.summary["tables"])
    return articles_apart(share.summary, tables, share.earlier, slice(share.part, None, share.parts))
