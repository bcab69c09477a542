"""Where a section's blocks go: one chart beside the finding, the evidence for actions, and the rest folded away."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from ratinglens.report.blocks import Block


@dataclass(frozen=True)
class Exhibit:
    """A block with its place in the page."""

    block: Block
    anchor: str
    """What a link to it points at. It is unique in the page, and holds no text of the user's."""
    alone: bool = True
    """Whether it has its row to itself. If not, it shares the row with the next or the last exhibit."""


@dataclass(frozen=True)
class Section:
    """One subject, for one agency and industry."""

    name: str
    title: str
    anchor: str
    lead: str
    introduction: str
    chart: Exhibit | None
    """The chart that shows the finding."""
    shown: list[Exhibit]
    folded: list[Exhibit]

    @property
    def exhibits(self) -> list[Exhibit]:
        """All of them, in the order of the page."""
        return [*([self.chart] if self.chart else []), *self.shown, *self.folded]


def arrange(
    name: str, title: str, lead: str, introduction: str, blocks: Iterable[Block], place: str, cited: Container[str] = ()
) -> Section:
    """Lay a section out. `place` sets its anchors apart from those of the same section elsewhere in the page.

    One block opens it: the first chart that is not marked as detail, or else the first such table. The blocks whose
    titles are `cited`, as the evidence for an action, stay in view too, and so does a grid of segments. The rest folds
    away, with the detail last.
    """
    anchor = f"{name}-{place}"
    exhibits = [Exhibit(block, f"{anchor}-{number}") for number, block in enumerate(blocks)]
    exhibits.sort(key=lambda exhibit: exhibit.block.folded)
    main = [exhibit for exhibit in exhibits if not exhibit.block.folded]
    chart = next((exhibit for exhibit in main if exhibit.block.image), None)
    opening = chart or next((exhibit for exhibit in main if exhibit.block.rows), None)
    shown: list[Exhibit] = []
    folded: list[Exhibit] = []
    for exhibit in exhibits:
        if exhibit is not chart:
            block = exhibit.block
            is_in_view = exhibit is opening or block.title in cited or (block.is_grid and not block.folded)
            (shown if is_in_view else folded).append(exhibit)
    return Section(name, title, anchor, lead, introduction, chart, _in_rows(shown), _in_rows(folded))


def _kind(block: Block) -> str | None:
    """Blocks of one kind are about as tall as each other, and so can share a row."""
    if block.wide or not (block.image or block.rows):
        return None
    return "chart" if block.image else f"table of {len(block.rows) // 4}"


def _in_rows(exhibits: list[Exhibit]) -> list[Exhibit]:
    """Bring each narrow exhibit's next of its kind up beside it. One with no such partner fills its row alone."""
    waiting, placed = list(exhibits), []
    while waiting:
        exhibit = waiting.pop(0)
        kind = _kind(exhibit.block)
        partner = next((other for other in waiting if kind and _kind(other.block) == kind), None)
        if partner is None:
            placed.append(exhibit)
        else:
            waiting.remove(partner)
            placed += [replace(exhibit, alone=False), replace(partner, alone=False)]
    return placed
