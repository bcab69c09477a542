"""Text, tables and keys as Prefect's artifacts take them."""

import hashlib
import re
from collections.abc import Iterable

from ratinglens.report.blocks import Cell

MOST_ROWS = 100

LONGEST_NAME_IN_KEY = 40


def _escaped(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|~@$]|^[#+-]|(?<!\w)_|_(?!\w)", r"\\\g<0>", text)
    return text.replace("<", "&lt;").replace(">", "&gt;")


def plain(text: object) -> str:
    """Users' text as Markdown that renders as itself: no link, image, tag or table break survives."""
    # Prefect's UI links an address even when it is escaped, but not across an empty comment, which it does not show.
    pieces = re.split(r"(?<=\S)(?=://|@)|(?<=www)(?=\.)", " ".join(str(text).split()), flags=re.IGNORECASE)
    return "<!---->".join(map(_escaped, pieces))


def _cell(value: object) -> str:
    if isinstance(value, Cell):
        return f"**{plain(value.text)}**" if value.strong else plain(value.text)
    return plain(value)


def markdown_table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    """The first rows as a table, with each cell escaped. A cell of the report that stands out is bold."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines[: MOST_ROWS + 2])


def artifact_key(name: str | None, subject: str) -> str:
    """Runs with a `name` setting get keys of their own.

    A key holds only Latin letters, digits and dashes, so a name that they cannot spell is told apart by its hash.
    """
    label = (name or "")[:LONGEST_NAME_IN_KEY]
    if name and (label != name or not name.isascii() or not any(map(str.isalnum, name))):
        label += " " + hashlib.sha256(name.encode()).hexdigest()[:8]
    return re.sub(r"[^a-z0-9]+", "-", f"ratinglens {label} {subject}".lower())
