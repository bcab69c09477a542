"""How results print, in a terminal and in a notebook."""

from html import escape

import pandas as pd

MAX_ROWS = 40


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.4g}" if abs(value) < 1e4 else f"{value:,.0f}"
    if pd.api.types.is_list_like(value):
        return "[" + ", ".join(map(_cell, value)) + "]"  # type: ignore[call-overload]
    return "" if pd.isna(value) else "".join(c if c.isprintable() else "?" for c in str(value))


def as_text(frame: pd.DataFrame, rows: int = MAX_ROWS) -> pd.DataFrame:
    """The first rows as short text, with a blank for a missing value."""
    return frame.head(rows).astype(object).map(_cell)


class Printable:
    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        """Titles, each with a table; a title with no table stands alone as a sentence."""
        raise NotImplementedError

    def _titled(self) -> list[tuple[str, pd.DataFrame]]:
        return [
            (
                title + (f" (the first {MAX_ROWS} of {len(frame):,} rows)" if len(frame) > MAX_ROWS else ""),
                as_text(frame),
            )
            for title, frame in self._sections()
        ]

    def __repr__(self) -> str:
        return "\n\n".join(
            title + (f"\n{frame.to_string(index=False)}" if len(frame) else "") for title, frame in self._titled()
        )

    def _repr_html_(self) -> str:
        return "".join(
            f"<p><b>{escape(title)}</b></p>{frame.to_html(index=False) if len(frame) else ''}"
            for title, frame in self._titled()
        )
