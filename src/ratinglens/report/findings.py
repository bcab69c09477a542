"""The report's questions, answered in sentences that claim no more than the tests support."""

from ratinglens.report.blocks import View
from ratinglens.report.chapter import Action, Chapter
from ratinglens.subjects import modules_named
from ratinglens.tables.manifest import ActionRecord, Finding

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


def action_records(view: View) -> list[ActionRecord]:
    """The same for the manifest, which logs and artifacts quote. They name no value of a detected segment."""
    return [
        ActionRecord(urgency=action.urgency.name.lower(), text=action.public_text or action.text)
        for _, action in actions(view)
    ]
