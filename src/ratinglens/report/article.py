"""What the page shows for one agency and industry: the answers, what needs action, and a section for each subject."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ratinglens.errors import counted
from ratinglens.report import history_section
from ratinglens.report.blocks import Block, View
from ratinglens.report.chapter import Urgency, is_answered
from ratinglens.report.findings import CHAPTERS, actions, doubts_about, findings
from ratinglens.report.layout import Section, arrange
from ratinglens.report.model_grid import model_grid
from ratinglens.report.plain_tables import tables_in
from ratinglens.report.words import agency_name, industry_name
from ratinglens.tables.manifest import Finding, Manifest, Summary
from ratinglens.tables.rows import Tables
from ratinglens.tables.schema import POOLED

DATA_ANCHOR = "data-all"


@dataclass(frozen=True)
class Pointer:
    """A doubt or a finding that needs action, with the anchor of its evidence."""

    urgency: Urgency
    text: str
    anchor: str


@dataclass(frozen=True)
class Article:
    """One choice of agency and industry."""

    view: View
    anchor: str
    agency: str
    industry: str
    size: str
    findings: list[Finding]
    evidence: dict[str, list[Section]]
    """By question, the sections that answer it."""
    grid: Block | None
    """The rating models side by side."""
    doubts: list[Pointer]
    actions: list[Pointer]
    """Worst first."""
    sections: list[Section]

    @property
    def unanswered(self) -> list[Finding]:
        """The findings with nothing to say, which take a line each."""
        return [finding for finding in self.findings if not is_answered(finding)]

    @property
    def answered(self) -> list[Finding]:
        """The others, which each get a box."""
        return [finding for finding in self.findings if is_answered(finding)]


def views_of(tables: Tables, min_pairs: int) -> list[View]:
    """Each agency as a whole, largest first, and each industry that is part of it and has enough data."""
    segments = tables["segments"].query("cycle == 'all'")
    segments = segments.assign(size=segments.groupby("agency")["pairs"].transform("max"))
    shown = segments.query("industry == 'all' or (status == 'ok' and pairs < size)")
    ordered = shown.sort_values("size", ascending=False, kind="stable")
    return [View(tables, row.agency, row.industry, min_pairs) for row in ordered.itertuples()]


def published_views(manifest: Manifest) -> list[View]:
    """Each agency of a published run as a whole, largest first."""
    tables = tables_in(Path(manifest["folder"]), manifest["tables"])
    min_pairs = manifest["settings"]["stability"]["min_pairs"]
    return [View(tables, agency, POOLED, min_pairs) for agency in manifest["findings"]]


def _describe_size(view: View) -> str:
    segment = view["segments"].iloc[0]
    if not segment["pairs"]:
        return counted(segment["issuers"], "issuer")
    size = f"{counted(segment['issuers'], 'issuer')}, {segment['pairs']:,} issuer-years"
    years = view["stability"]["year"][view["stability"]["pairs"] > 0]
    return f"{size}, {years.min()} to {years.max()}" if years.nunique() > 1 else size


def _doubts(agency: str, summary: Summary) -> list[Pointer]:
    return [Pointer(Urgency.DOUBT, text, DATA_ANCHOR) for text in doubts_about(agency, summary["doubts"])]


def article_of(view: View, number: int, summary: Summary, earlier: Sequence[Summary]) -> Article:
    """The article of the page's view with this number."""
    sections = []
    evidence: dict[str, list[Section]] = {}
    pointers = _doubts(view.agency, summary)
    listed = actions(view)
    anchors: dict[tuple[str, str], str] = {}
    for chapter in CHAPTERS:
        lead = chapter.lead(view) if chapter.lead else ""
        cited = {action.evidence for owner, action in listed if owner is chapter}
        blocks = chapter.blocks(view)
        section = arrange(chapter.name, chapter.title, lead, chapter.introduction, blocks, str(number), cited)
        if not (lead or section.exhibits or cited):
            continue
        sections.append(section)
        for question in [chapter.finding(view)["question"]] if chapter.finding else chapter.amendments:
            evidence.setdefault(question, []).append(section)
        anchors |= {(chapter.name, title): section.anchor for title in cited}
        anchors |= {(chapter.name, exhibit.block.title): exhibit.anchor for exhibit in section.exhibits}
    pointers += [Pointer(action.urgency, action.text, anchors[owner.name, action.evidence]) for owner, action in listed]
    if view.pooled and (history := history_section.section(view.agency, summary, earlier, str(number))):
        sections.append(history)
        changes = history_section.actions(view.agency, summary)
        pointers += [Pointer(Urgency.WATCH, text, history.anchor) for text in changes]
    pointers.sort(key=lambda pointer: pointer.urgency)
    return Article(
        view=view,
        anchor=f"summary-{number}",
        agency=agency_name(view.agency),
        industry=industry_name(view.industry),
        size=_describe_size(view),
        findings=findings(view),
        evidence=evidence,
        grid=model_grid(view),
        doubts=[pointer for pointer in pointers if pointer.urgency == Urgency.DOUBT],
        actions=[pointer for pointer in pointers if pointer.urgency != Urgency.DOUBT],
        sections=sections,
    )
