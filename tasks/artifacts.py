"""What the Prefect UI shows of a run. Keys are stable, so that each artifact's history builds up."""

from pathlib import Path

import pandas as pd
from prefect.artifacts import create_image_artifact, create_markdown_artifact

from ratinglens.report import words
from ratinglens.report.data_section import describe_changes
from ratinglens.report.findings import other_warnings
from ratinglens.store.folders import read_json
from ratinglens.store.runs import report_path
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.bank_artifact import bank_book
from ratinglens.tasks.job import Job
from ratinglens.tasks.markdown import artifact_key, markdown_table, plain
from ratinglens.tasks.subject_artifacts import subject_artifacts
from ratinglens.tasks.validation_artifact import show_validation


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
        *(f"- {plain(text)}" for text in other_warnings(manifest)),
    ]
    return "\n\n".join(lines)


def show_run(job: Job, manifest: Manifest, history: pd.DataFrame) -> None:
    """Create the artifacts of a published run."""
    folder, name = Path(manifest["folder"]), job.settings.name
    about = f"as of {manifest['as_of']}{words.simulated_mark(manifest)}"
    create_markdown_artifact(_findings(manifest), artifact_key(name, "findings"), f"Findings {about}")
    show_validation(job, pd.read_parquet(folder / "validation.parquet"))
    for subject, markdown in subject_artifacts(manifest).items():
        create_markdown_artifact(markdown, artifact_key(name, subject), f"{subject.capitalize()} {about}")
    if of_bank := bank_book(folder):
        create_markdown_artifact(of_bank, artifact_key(name, "weak spots"), f"Models and weak spots {about}")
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
