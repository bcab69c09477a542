"""The report's questions, answered in sentences that claim no more than the tests support."""

from collections.abc import Sequence

from ratinglens.report.blocks import View
from ratinglens.report.chapter import Action, Chapter, Urgency
from ratinglens.report.data_section import without_folders
from ratinglens.subjects import modules_named
from ratinglens.tables.manifest import ActionRecord, Doubt, Finding, Summary

CHAPTERS: tuple[Chapter, ...] = tuple(module.CHAPTER for module in modules_named("chapter"))


def findings(view: View) -> list[Finding]:
    """Each chapter's finding for one agency and industry, as the other chapters amend it."""
    answers = [chapter.finding(view) for chapter in CHAPTERS if chapter.finding]
    by_question = {finding["question"]: finding for finding in answers}
    for chapter in reversed(CHAPTERS):  # The report's first chapter has the last word.
        for question, amend in chapter.amendments.items():
            by_question[question] = amend(by_question[question], view)
    return list(by_question.values())


def actions(view: View) -> list[tuple[Chapter, Action]]:
    """Every chapter's actions, worst first. Of those on one topic, only the first is kept."""
    listed = [(chapter, action) for chapter in CHAPTERS if chapter.actions for action in chapter.actions(view)]
    by_topic: dict[object, tuple[Chapter, Action]] = {}
    for position, (chapter, action) in enumerate(sorted(listed, key=lambda pair: pair[1].urgency)):
        by_topic.setdefault(action.topic or position, (chapter, action))
    return list(by_topic.values())


def action_records(view: View, doubts: Sequence[Doubt]) -> list[ActionRecord]:
    """The first page's lines for the manifest, which logs and artifacts quote: the doubts, and then the actions.

    They name no value of a detected segment.
    """
    lines = [(Urgency.DOUBT, text) for text in doubts_about(view.agency, doubts)]
    lines += [(action.urgency, _public_text(action)) for _, action in actions(view)]
    return [ActionRecord(urgency=urgency.name.lower(), text=text) for urgency, text in lines]


def _public_text(action: Action) -> str:
    if action.public_text in ("", action.text):
        return action.text
    return f"{action.public_text[:1].upper()}{action.public_text[1:]} The report names this part of the book."


def other_warnings(summary: Summary) -> list[str]:
    """The run's warnings without those that are doubts, for a reader who is shown the doubts already."""
    doubts = {doubt["text"] for doubt in summary["doubts"]}
    return [warning for warning in summary["warnings"] if warning not in doubts]


def doubts_about(agency: str, doubts: Sequence[Doubt]) -> list[str]:
    """Those of the run's doubts about the data that bear on an agency."""
    return [without_folders(doubt["text"]) for doubt in doubts if not doubt["agencies"] or agency in doubt["agencies"]]
