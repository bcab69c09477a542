"""How a subject declares its part of the report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ratinglens.report.blocks import Block, View
from ratinglens.tables.manifest import Finding

TRUTHFUL = "Are the ratings truthful?"
STABLE = "Are they stable and accurate?"
SELF_FULFILLING = "Can they trigger their own downgrade?"

NOT_ESTIMATED = "This cannot be estimated."
TASK_FAILED = "This part of the run failed; the manifest says why."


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


def not_estimated(question: str, reason: str) -> Finding:
    """The finding where there is no answer."""
    return Finding(question=question, answer=NOT_ESTIMATED, detail=reason, caveat="")
