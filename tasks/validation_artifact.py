"""The artifact of the checks on the data."""

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from ratinglens.tasks.job import Job
from ratinglens.tasks.markdown import artifact_key, markdown_table


def show_validation(job: Job, checks: pd.DataFrame) -> None:
    """The checks, those that did not pass first."""
    counts = ", ".join(f"{count} {outcome}" for outcome, count in checks["outcome"].value_counts().items())
    rows = checks.sort_values("outcome", key=lambda outcome: outcome == "passed", kind="stable")
    table = markdown_table(
        ["Outcome", "Suite", "Check", "Found"], rows[["outcome", "suite", "check", "detail"]].to_numpy()
    )
    create_markdown_artifact(table, artifact_key(job.settings.name, "validation"), f"Validation: {counts}")
