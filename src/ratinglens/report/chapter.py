"""How a subject declares its part of the report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from ratinglens.report.blocks import Block, Cell, View
from ratinglens.tables.manifest import Finding

TRUTHFUL = "Are the ratings truthful?"
STABLE = "Are they stable and accurate?"
SELF_FULFILLING = "Can they trigger their own downgrade?"

NOT_ESTIMATED = "This cannot be estimated."
TASK_FAILED = "This part of the run failed; the manifest says why."


class Urgency(IntEnum):
    """The order in which findings are put before a committee, worst first."""

    DOUBT = 0
    """A doubt about the data that undermines an answer."""
    ACT = 1
    WATCH = 2


@dataclass(frozen=True)
class Action:
    """A finding that someone should act on, in one plain sentence that says what was found and what to do."""

    urgency: Urgency
    text: str
    evidence: str
    """The title of the block that shows it."""
    public_text: str = ""
    """What logs, artifacts and the manifest say instead, if `text` may hold a person's name."""
    topic: str = ""
    """Actions of one topic are one finding, so the first page shows only the most urgent."""


ModelCells = dict[tuple[str, str], Cell]
"""Cells of the first page's grid, by rating model and area."""
AREAS = ("discrimination", "calibration", "stability", "overrides", "rating age")


def model_topic(model: str, area: str) -> str:
    """The topic of a finding on one area of one rating model."""
    return f"{area} of {model}"


@dataclass(frozen=True)
class Chapter:
    """A subject's section, and what it says in the summary."""

    name: str
    """One lower-case word, for the section's link and its class in the page."""
    title: str
    introduction: str
    blocks: Callable[[View], Iterable[Block]]
    """The exhibits for one agency and industry. A section with none is left out."""
    finding: Callable[[View], Finding] | None = None
    """The answer to a question of its own."""
    amendments: Mapping[str, Callable[[Finding, View], Finding]] = field(default_factory=dict)
    """By question: a function that returns another subject's finding with this one's part added."""
    lead: Callable[[View], str] | None = None
    """The section's own finding, in a sentence or two. The section opens with it."""
    actions: Callable[[View], Iterable[Action]] | None = None
    """The findings of the section that need action. Most books have none."""
    by_model: Callable[[View], ModelCells] | None = None
    """Its part of the grid of rating models. Where two chapters fill one cell, the worse light stands."""


def not_estimated(question: str, reason: str) -> Finding:
    """The finding where there is no answer."""
    return Finding(question=question, answer=NOT_ESTIMATED, detail=reason, caveat="")


def is_answered(finding: Finding) -> bool:
    """Whether a finding has an answer. One always comes with its limit, and `not_estimated` gives none."""
    return bool(finding["caveat"])


def overruled(finding: Finding, answer: str, detail: str, caveat: str) -> Finding:
    """The finding under a graver answer. Its own answer moves into the detail."""
    earlier = f"Apart from that: {finding['answer']} " if is_answered(finding) else ""
    return Finding(
        question=finding["question"],
        answer=answer,
        detail=f"{detail} {earlier}{finding['detail']}",
        caveat=f"{caveat} {finding['caveat']}".strip(),
    )
