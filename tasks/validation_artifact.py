"""The artifact of the checks on the data."""

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from ratinglens.data.reconciliation import reconciliation_table
from ratinglens.store import entries
from ratinglens.tasks.job import Job
from ratinglens.tasks.markdown import artifact_key, markdown_table


def show_validation(job: Job, checks: pd.DataFrame) -> None:
    """The checks, those that did not pass first, and the reconciliation."""
    counts = ", ".join(f"{count} {outcome}" for outcome, count in checks["outcome"].value_counts().items())
    rows = checks.sort_values("outcome", key=lambda outcome: outcome == "passed", kind="stable")
    table = markdown_table(
        ["Outcome", "Suite", "Check", "Found"], rows[["outcome", "suite", "check", "detail"]].to_numpy()
    )
    items = reconciliation_table(entries.load_reading(job.ratings_folder)[0].reconciliation)
    lines = [[*row[:-1], f"{row[-1]:,.0f}"] for row in items.to_numpy()]
    reconciled = markdown_table(["Agency", "Quantity", "Item", "Amount"], lines)
    text = f"## Checks\n\n{table}\n\n## Reconciliation with the source\n\n{reconciled}"
    create_markdown_artifact(text, artifact_key(job.settings.name, "validation"), f"Validation: {counts}")
