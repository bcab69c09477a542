"""The artifact of a bank's models and weak spots."""

from pathlib import Path
from typing import Any

import pandas as pd

from ratinglens.report import words
from ratinglens.subjects.weak_spots.exhibits import slice_name
from ratinglens.tables.schema import POOLED
from ratinglens.tasks.markdown import markdown_table


def bank_book(folder: Path) -> str:
    """The weak spots, overrides, outdated ratings and models, without the value of any detected segment."""
    spots, cautious, lifts, slices, lights = (
        pd.read_parquet(folder / f"{name}.parquet")
        for name in ("weak_spots", "cautious_spots", "override_tests", "slices", "model_scorecard")
    )
    slices = slices[
        (slices["column"] == POOLED) | slices["is_model"] | slices["lifts_often"] | slices["often_outdated"]
    ]
    slices = slices.dropna(subset=["latest_upward_override_rate", "latest_outdated_share"], how="all")
    lights = pd.concat([lights[lights["light"] == light] for light in ("red", "amber")])
    sections = {
        "Rating models: red and amber lights": (
            ["Agency", "Model", "Test", "Light", "Found"],
            lights[["agency", "model", "title", "light", "sentence"]].to_numpy().tolist(),
        ),
        "Weak spots": _spots(spots),
        "Cautious spots": _spots(cautious),
        "Upward overrides": (
            ["Agency", "Slice", "Verdict", "Defaults", "Implied by the grades", "At the model's grades"],
            [
                [*_defaults(row), words.number(row.expected_by_model_grade, 0)]
                for row in lifts.query("direction == 'up'").itertuples()
            ],
        ),
        "The latest ratings": (
            ["Agency", "Slice", "Overridden upwards", "Outdated"],
            [
                [
                    row["agency"],
                    slice_name(row, public=True),
                    words.percent(row["latest_upward_override_rate"]),
                    words.percent(row["latest_outdated_share"]),
                ]
                for _, row in slices.iterrows()
            ],
        ),
    }
    return "\n\n".join(f"## {title}\n\n{markdown_table(*table)}" for title, table in sections.items() if table[1])


def _spots(spots: pd.DataFrame) -> tuple[list[str], list[list[object]]]:
    header = ["Agency", "Slice", "Verdict", "Defaults", "Implied by the grades", "Exposure now"]
    return header, [[*_defaults(row), words.amount(row.latest_exposure)] for row in spots.itertuples()]


def _defaults(row: Any) -> list[object]:
    verdict = row.verdict if pd.notna(row.verdict) else words.MISSING
    return [row.agency, row.public_slice, verdict, row.defaults, words.number(row.implied, 0)]
