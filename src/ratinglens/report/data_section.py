"""The report's section on the data: what was read, guessed, checked and left unestimated, and where it came from."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ratinglens.data.reconciliation import COUNTED, IN_THE_FILE, UNEXPLAINED
from ratinglens.errors import counted
from ratinglens.inference.status import OK
from ratinglens.report.blocks import Block, Cell, sentence, table
from ratinglens.report.words import agency_name, industry_name, name, number
from ratinglens.tables.manifest import Changes, Summary
from ratinglens.tables.rows import Tables

MOST_ROWS = 200
_REASONS_SHOWN = 3
_REPEAT_OTHER_STATUSES = ("true_grades", "corrected_transitions", "fit_tests", "segments")


def file_name(source: str) -> str:
    """A source without its folder."""
    return source if "://" in source or not Path(source).is_absolute() else Path(source).name


def describe_changes(changes: Changes | None) -> str:
    """How many headline figures moved since the run before, and what may have moved them."""
    if changes is None:
        return "There is no earlier run of this name in the store."
    causes = []
    if changes["inputs"]:
        causes.append(f"the content of {', '.join(map(file_name, changes['inputs']))}")
    if changes["settings"]:
        causes.append(f"the settings ({', '.join(changes['settings'])})")
    if changes["code"]:
        causes.append("the code")
    moved = counted(len(changes["figures"]), "headline figure") if changes["figures"] else "no headline figures"
    text = f"Since the run as of {changes['previous_as_of']}, {moved} moved."
    return f"{text} What differs: {'; '.join(causes)}." if causes else text


def without_folders(warning: str) -> str:
    """A warning without the folders of the file that it starts with."""
    return re.sub(r"^\S*[/\\]", "", warning)


def lead(summary: Summary, tables: Tables) -> str:
    """How much of the file was used, and whether anything was doubtful."""
    rows, warnings = summary["rows"], len(summary["warnings"])
    fates = {"used": rows["used"], "left out by design": rows["left_out"], "unreadable": rows["bad"]}
    account = ", ".join(f"{count:,} {fate}" for fate, count in fates.items() if count)
    left_out = tables["row_account"].query("input == 'ratings' and outcome == 'left out'")
    if len(left_out):
        account += f". The commonest reason to leave one out is “{left_out.loc[left_out['rows'].idxmax(), 'reason']}”"
    defaults = tables["reconciliation"].query("quantity == 'defaults'").groupby("item")["amount"].sum()
    in_the_file = counted(defaults.get(IN_THE_FILE, 0), "default")
    reconciled = f"The yearly results count {defaults.get(COUNTED, 0):,.0f} of the file's {in_the_file}."
    warned = counted(warnings, "warning") if warnings else "no warning"
    return f"The ratings have {counted(rows['read'], 'row')}: {account}. {reconciled} The run gave {warned}."


def _warnings(warnings: list[str]) -> Block:
    return table("Warnings", "", [], [[without_folders(warning)] for warning in warnings], wide=True)


def _reconciliation(items: pd.DataFrame) -> Block:
    rows = [
        [
            agency_name(row.agency),
            row.quantity.capitalize().replace("Exposure", "Latest exposure"),
            Cell(row.item, strong=row.item in (IN_THE_FILE, *UNEXPLAINED)),
            Cell(number(row.amount, 0), strong=row.item in (IN_THE_FILE, *UNEXPLAINED)),
        ]
        for row in items.itertuples()
    ]
    note = (
        "What the file holds is counted straight from its cells. The lines under it say how much of that the yearly "
        "cohorts count, and why the rest is left out."
    )
    first = int(items["agency"].nunique() == 1)
    header = ["Agency", "Quantity", "Item", "Amount"][first:]
    return table(
        "Reconciliation with the source",
        note,
        header,
        [row[first:] for row in rows],
        wide=True,
        prose=(1, 2)[: 2 - first],
    )


def _row_account(account: pd.DataFrame) -> Block:
    rows = [
        [
            row.input.capitalize(),
            Cell(row.outcome, strong=row.outcome == "bad"),
            "" if row.outcome == "used" else row.reason,
            number(row.rows, 0),
            row.first_lines,
        ]
        for row in account.itertuples()
    ]
    note = "Every row read is either used, left out by design, or bad. The table set_aside lists each unused row."
    header = ["Input", "Outcome", "Reason", "Rows", "First lines"]
    return table("The account of rows", note, header, rows, wide=True, prose=(1, 2, 4), folded=True)


def _validation(checks: pd.DataFrame) -> Block:
    note = f"{(checks['outcome'] == 'passed').sum()} of {len(checks)} checks passed. A warning does not stop a run."
    rows = [
        [row.suite, row.check, Cell(row.outcome, strong=row.outcome != "passed"), row.detail]
        for row in checks.itertuples()
    ]
    header = ["Suite", "Check", "Outcome", "Found"]
    return table("Validation", note, header, rows, wide=True, prose=(1, 2, 3), folded=True)


def _guesses(guesses: pd.DataFrame) -> Block:
    note = "Each can be fixed in the settings; ratinglens inspect shows how."
    if len(guesses) > MOST_ROWS:
        note += f" The first {MOST_ROWS} are shown."
    rows = [[agency_name(file_name(row.source)), row.subject, row.guess] for row in guesses[:MOST_ROWS].itertuples()]
    header = ["Source", "Subject", "Guess"]
    return table("Guesses made in reading", note, header, rows, wide=True, prose=(1, 2), folded=True)


def _unestimated(tables: Tables) -> Iterator[Block]:
    rows = []
    for title, frame in tables.items():
        if "status" not in frame or title in _REPEAT_OTHER_STATUSES:
            continue
        failed = frame[frame["status"] != OK]
        # Reasons that differ only in their numbers, plurals or brackets are of one kind.
        kinds = failed["reason"].str.replace(r"\(.*|[-+]?\d[\d.,]*|s\b", "", regex=True)
        commonest = sorted((alike for _, alike in failed.groupby(kinds)), key=len, reverse=True)
        for alike in commonest[:_REASONS_SHOWN]:
            first = alike.iloc[0]
            rows.append([title, f"{len(alike):,} of {len(frame):,}", name(first["status"]), sentence(first["reason"])])
    if rows:
        note = (
            "The commonest reasons in each published table, with one example of each. The tables give every row's own."
        )
        header = ["Table", "Rows", "Status", "For example"]
        yield table("What could not be estimated", note, header, rows, wide=True, prose=(2, 3), folded=True)


def _thin_industries(segments: pd.DataFrame) -> Iterator[Block]:
    thin = segments.query("status != 'ok' and cycle == 'all' and industry != 'all'")
    rows = [
        [agency_name(str(agency)), ", ".join(map(industry_name, industries))]
        for agency, industries in thin.groupby("agency")["industry"]
    ]
    if rows:
        note = "Their rows are in the published tables."
        yield table(
            "Industries too thin to show", note, ["Agency", "Industries"], rows, wide=True, prose=(1,), folded=True
        )


def _provenance(summary: Summary) -> Block:
    rows = [
        [source["role"].capitalize(), file_name(source["source"]), source["sha256"][:16]]
        for source in summary["inputs"][:MOST_ROWS]
    ]
    versions = ", ".join(f"{library} {version}" for library, version in summary["versions"].items())
    note = (
        f"Seed {summary['settings']['seed']}, {summary['settings']['draws']} draws. Versions: {versions}. The "
        "manifest holds the full hashes and settings."
    )
    return table("Provenance", note, ["Input", "Source", "SHA-256 begins"], rows, wide=True, prose=(1, 2), folded=True)


def blocks(summary: Summary, tables: Tables) -> Iterator[Block]:
    """The section's exhibits, which are the same for every agency and industry."""
    if summary["warnings"]:
        yield _warnings(summary["warnings"])
    yield _reconciliation(tables["reconciliation"])
    yield _row_account(tables["row_account"])
    yield _validation(tables["validation"])
    yield _guesses(tables["guesses"])
    yield from _unestimated(tables)
    yield from _thin_industries(tables["segments"])
    yield _provenance(summary)
