"""The shape of manifest.json. These are plain dicts, so a manifest is the same in Python and in the file."""

from typing import Any, Literal, TypedDict

Figures = dict[str, dict[str, float | None]]
"""Headline figures by agency and name. A manifest of an earlier version may lack some."""
Intervals = dict[str, dict[str, list[float]]]
"""The two ends of the 95% interval of each headline figure that has one. A manifest of release 1.0.0 has none."""


class InputRecord(TypedDict):
    """A source that was read. Its role is `ratings`, `join`, `macro` or `industries`."""

    role: str
    source: str
    sha256: str


class Failure(TypedDict):
    """A task that raised an error."""

    task: str
    error: str


class RowCounts(TypedDict):
    """The ratings' rows, by what became of them."""

    read: int
    used: int
    left_out: int
    bad: int


class Finding(TypedDict):
    """The answer to one of the report's questions."""

    question: str
    answer: str
    detail: str
    caveat: str


class ActionRecord(TypedDict):
    """A finding that needs action. Its urgency is `doubt`, `act` or `watch`."""

    urgency: str
    text: str


class MovedFigure(TypedDict):
    """A headline figure that differs from the run before."""

    agency: str
    figure: str
    before: float | None
    now: float | None
    beyond_noise: bool | None
    """Whether the two runs' intervals leave the change unexplained. None for a figure without intervals."""


class Changes(TypedDict):
    """What differs from the run before."""

    previous_as_of: str
    previous_folder: str
    inputs: list[str]
    settings: list[str]
    code: bool
    figures: list[MovedFigure]


class PassedAlert(TypedDict):
    """A threshold that a headline figure has passed."""

    agency: str
    figure: str
    value: float
    above: float | None
    below: float | None


class Doubt(TypedDict):
    """A warning about the data that undermines the answers."""

    text: str
    agencies: list[str]
    """Those whose answers it bears on. Empty for all of them."""


class Summary(TypedDict):
    """What is known of a study, whether it is published or not."""

    name: str
    as_of: str
    status: Literal["complete", "failed"]
    simulated: bool
    first_date: str
    data_end: str
    run_day: str | None
    """The day of the run, if some outcome was not used because its months had not ended by then."""
    rows: RowCounts
    segments: int
    findings: dict[str, list[Finding]]
    actions: dict[str, list[ActionRecord]]
    """By agency, worst first. A manifest of release 1.1.0 or earlier has none."""
    figures: Figures
    intervals: Intervals
    changes: Changes | None
    alerts: list[PassedAlert]
    warnings: list[str]
    doubts: list[Doubt]
    failures: list[Failure]
    inputs: list[InputRecord]
    settings: dict[str, Any]
    versions: dict[str, str]
    tables: dict[str, int]


class Manifest(Summary):
    """The summary of a published run, and where it is."""

    format: int
    folder: str
    published_at: str
    key: str
    flow_run_id: str | None
    files: dict[str, int]
