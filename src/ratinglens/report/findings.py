"""The report's questions, answered in sentences that claim no more than the tests support."""

from ratinglens.report.blocks import View
from ratinglens.report.chapter import Chapter
from ratinglens.subjects import modules_named
from ratinglens.tables.manifest import Finding

CHAPTERS: tuple[Chapter, ...] = tuple(module.CHAPTER for module in modules_named("chapter"))


def findings(view: View) -> list[Finding]:
    """Each chapter's finding for one agency and industry, as the other chapters amend it."""
    answers = [chapter.finding(view) for chapter in CHAPTERS if chapter.finding]
    by_question = {finding["question"]: finding for finding in answers}
    for chapter in CHAPTERS:
        for question, amend in chapter.amendments.items():
            by_question[question] = amend(by_question[question], view)
    return list(by_question.values())
