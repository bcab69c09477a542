"""The opening page of a run with several agencies: their answers side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ratinglens.report.article import Article, Pointer


@dataclass(frozen=True)
class Overview:
    """The agencies as wholes, largest first."""

    agencies: list[Article]
    too_small: list[Article]
    """Those with too few issuer-years for any answer, which are only named."""
    doubts: list[Pointer]
    actions: list[Pointer]

    @property
    def limits(self) -> dict[str, str]:
        """By question, the limit of the answer for the largest agency that has one."""
        limits: dict[str, str] = {}
        for article in self.agencies:
            for finding in article.findings:
                limits[finding["question"]] = limits.get(finding["question"]) or finding["caveat"]
        return limits


def overview_of(articles: Sequence[Article]) -> Overview | None:
    """None for a run with one agency."""
    wholes = [article for article in articles if article.view.pooled]
    if len(wholes) < 2:
        return None
    large = [article for article in wholes if article.view["segments"]["status"].iloc[0] == "ok"] or wholes
    too_small = [article for article in wholes if not any(article is other for other in large)]
    actions = [_named([article], action) for article in wholes for action in article.actions]
    return Overview(large, too_small, _shared_doubts(wholes), sorted(actions, key=lambda action: action.urgency))


def _shared_doubts(wholes: list[Article]) -> list[Pointer]:
    """Each doubt once, with the names of its agencies unless it bears on all."""
    doubted: dict[Pointer, list[Article]] = {}
    for article in wholes:
        for doubt in article.doubts:
            doubted.setdefault(doubt, []).append(article)
    return [doubt if len(some) == len(wholes) else _named(some, doubt) for doubt, some in doubted.items()]


def _named(articles: list[Article], pointer: Pointer) -> Pointer:
    return replace(pointer, text=f"{', '.join(article.agency for article in articles)}: {pointer.text}")
