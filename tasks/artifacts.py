"""What the Prefect UI shows of a run. Keys are stable, so that each artifact's history builds up."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from prefect.artifacts import create_image_artifact, create_markdown_artifact

from ratinglens.report import words
from ratinglens.report.data_section import describe_changes
from ratinglens.store.folders import read_json
from ratinglens.store.runs import report_path
from ratinglens.subjects.weak_spots.exhibits import slice_name
from ratinglens.tables.manifest import Manifest
from ratinglens.tables.schema import POOLED
from ratinglens.tasks.job import Job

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


def markdown_table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    """The first rows as a table, with each cell escaped."""
    lines = [header, ["---"] * len(header), *([plain(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines[: MOST_ROWS + 2])


def artifact_key(name: str | None, subject: str) -> str:
    """Runs with a `name` setting get keys of their own.

    A key holds only Latin letters, digits and dashes, so a name that they cannot spell is told apart by its hash.
    """
    label = (name or "")[:LONGEST_NAME_IN_KEY]
    if name and (label != name or not name.isascii() or not any(map(str.isalnum, name))):
        label += " " + hashlib.sha256(name.encode()).hexdigest()[:8]
    return re.sub(r"[^a-z0-9]+", "-", f"ratinglens {label} {subject}".lower())


def show_validation(job: Job, checks: pd.DataFrame) -> None:
    """The checks, those that did not pass first."""
    counts = ", ".join(f"{count} {outcome}" for outcome, count in checks["outcome"].value_counts().items())
    rows = checks.sort_values("outcome", key=lambda outcome: outcome == "passed", kind="stable")
    table = markdown_table(
        ["Outcome", "Suite", "Check", "Found"], rows[["outcome", "suite", "check", "detail"]].to_numpy()
    )
    create_markdown_artifact(table, artifact_key(job.settings.name, "validation"), f"Validation: {counts}")


def _findings(manifest: Manifest) -> str:
    lines = [
        f"# Findings as of {manifest['as_of']}{words.simulated_mark(manifest)}",
        f"The full report is at {plain(report_path(manifest))}",
    ]
    lines += [
        f"**Failed:** {plain(failure['task'])}: {plain(failure['error'])}" for failure in manifest["failures"][:10]
    ]
    for agency, findings in manifest["findings"].items():
        lines.append(f"## {plain(words.agency_name(agency))}")
        for finding in findings:
            headline = f"**{finding['question']} {plain(finding['answer'])}**"
            lines.append(f"{headline} {plain(finding['detail'])} {plain(finding['caveat'])}")
        if actions := manifest["actions"][agency]:
            lines.append("\n".join(f"- **{line['urgency'].capitalize()}:** {plain(line['text'])}" for line in actions))
    lines += [
        "## The data",
        plain(describe_changes(manifest["changes"])),
        *(f"- {plain(text)}" for text in manifest["warnings"]),
    ]
    return "\n\n".join(lines)


def _error_rates(folder: Path) -> str:
    """Every row with evidence of inflation, and then each agency's pooled rows."""
    rates = pd.read_parquet(folder / "misreporting.parquet").query("evidence or (industry == 'all' and cycle == 'all')")
    rows = [
        [
            row.agency,
            row.industry,
            words.cycle_name(row.cycle),
            row.grade,
            "evidence" if row.evidence else words.p_value(row.inflation_adjusted_p_value),
            words.percent(row.detectable),
            words.percent(row.rate),
            words.span(row.ci_low, row.ci_high, words.percent),
            "excess reversals" if row.excess_reversals else row.reason,
        ]
        for row in rates.sort_values("evidence", ascending=False, kind="stable").itertuples()
    ]
    header = ["Agency", "Industry", "Years", "Group", "Inflation (p-value)", "Detectable"]
    return markdown_table([*header, "Rate, if reversals are errors", "95% interval", "Note"], rows)


def _bank_book(folder: Path) -> str:
    """The weak spots, overrides, outdated ratings and models, without the value of any detected segment."""
    spots, lifts, slices, lights = (
        pd.read_parquet(folder / f"{name}.parquet")
        for name in ("weak_spots", "override_tests", "slices", "model_scorecard")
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
        "Weak spots": (
            ["Agency", "Slice", "Verdict", "Defaults", "Implied by the grades", "Exposure now"],
            [[*_defaults(row), words.amount(row.latest_exposure)] for row in spots.itertuples()],
        ),
        "Upward overrides": (
            ["Agency", "Slice", "Verdict", "Defaults", "Implied by the final grades", "Implied by the model's"],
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


def _defaults(row: Any) -> list[object]:
    verdict = row.verdict if pd.notna(row.verdict) else words.MISSING
    return [row.agency, row.public_slice, verdict, row.defaults, words.number(row.expected, 0)]


def show_run(job: Job, manifest: Manifest, history: pd.DataFrame) -> None:
    """Create the artifacts of a published run."""
    folder, name = Path(manifest["folder"]), job.settings.name
    about = f"as of {manifest['as_of']}{words.simulated_mark(manifest)}"
    create_markdown_artifact(_findings(manifest), artifact_key(name, "findings"), f"Findings {about}")
    show_validation(job, pd.read_parquet(folder / "validation.parquet"))
    create_markdown_artifact(_error_rates(folder), artifact_key(name, "misreporting"), f"Misreporting {about}")
    if bank_book := _bank_book(folder):
        create_markdown_artifact(bank_book, artifact_key(name, "weak spots"), f"Models and weak spots {about}")
    show_history(
        name,
        history[history["name"] == manifest["name"]],
        f"Headline figures{words.simulated_mark(manifest)}",
    )
    images = read_json(folder / "charts.json")
    for key, title in read_json(folder / "artifacts.json").items():
        create_image_artifact(images[title], artifact_key(name, f"chart {key}"), f"{title} · largest agency, {about}")


def show_history(name: str | None, history: pd.DataFrame, title: str) -> None:
    """The headline figures of every date, latest first."""
    wide = history.pivot(index=["as_of", "agency"], columns="figure", values="value").sort_index(ascending=False)
    rows = [[f"{as_of:%Y-%m-%d}", agency, *map(words.general, values)] for (as_of, agency), values in wide.iterrows()]
    table = markdown_table(["As of", "Agency", *map(words.name, wide.columns)], rows)
    create_markdown_artifact(table, artifact_key(name, "history"), title)
