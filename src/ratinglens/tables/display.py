"""How results print, in a terminal and in a notebook."""

from html import escape

import pandas as pd

MAX_ROWS = 40


def _cell(value: object) -> str:
    if pd.api.types.is_list_like(value):
        return "[" + ", ".join(map(_cell, value)) + "]"  # type: ignore[call-overload]
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1e4 else f"{value:,.0f}"
    return "".join(character if character.isprintable() else "?" for character in str(value))


def as_text(frame: pd.DataFrame, rows: int = MAX_ROWS) -> pd.DataFrame:
    """The first rows as short text, with a blank for a missing value."""
    return frame.head(rows).astype(object).map(_cell)


class Printable:
    """Shows as titled tables, in text and in HTML."""

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        """Titles, each with a table; a title with no table stands alone as a sentence."""
        raise NotImplementedError

    def _titled(self) -> list[tuple[str, pd.DataFrame]]:
        sections = []
        for title, frame in self._sections():
            if len(frame) > MAX_ROWS:
                title += f" (the first {MAX_ROWS} of {len(frame):,} rows)"
            sections.append((title, as_text(frame)))
        return sections

    def __repr__(self) -> str:
        parts = [f"{title}\n{frame.to_string(index=False)}" if len(frame) else title for title, frame in self._titled()]
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = []
        for title, frame in self._titled():
            parts.append(f"<p><b>{escape(title)}</b></p>")
            if len(frame):
                parts.append(frame.to_html(index=False))
        return "".join(parts)
