"""The report's section on the data: what was read, guessed, checked and left unestimated, and where it came from."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report.blocks import Block, Cell, sentence, table
from ratinglens.report.words import agency_name, general, industry_name, name, number

MOST_ROWS = 200


def file_name(source: str) -> str:
    return source if "://" in source or not Path(source).is_absolute() else Path(source).name


def describe_changes(changes: dict | None) -> str:
    if changes is None:
        return "There is no earlier run of this name in the store."
    causes = [f"the content of {', '.join(map(file_name, changes['inputs']))}"] * bool(changes["inputs"])
    causes += [f"the settings ({', '.join(changes['settings'])})"] * bool(changes["settings"]) + ["the code"] * changes[
        "code"
    ]
    moved = len(changes["figures"])
    return (
        f"Since the run as of {changes['previous_as_of']}, {moved or 'no'} headline figure{'s' * (moved != 1)} moved."
        + (f" What differs: {'; '.join(causes)}." if causes else "")
    )


def _unestimated(tables: Mapping[str, pd.DataFrame]) -> Iterator[Block]:
    rows = []
    for title, frame in tables.items():
        if "status" in frame and title not in ("true_grades", "corrected_transitions", "fit_tests", "segments"):
            failed = frame[frame["status"] != OK]
            kinds = failed["reason"].str.replace(r"\(.*|[-+]?\d[\d.,]*|s\b", "", regex=True)
            for _, own in sorted(failed.groupby(kinds), key=lambda kind: -len(kind[1]))[:3]:
                rows.append(
                    [
                        title,
                        f"{len(own):,} of {len(frame):,}",
                        name(own["status"].iloc[0]),
                        sentence(own["reason"].iloc[0]),
                    ]
                )
    if rows:
        note = (
            "The commonest reasons in each published table, with one example of each. The tables give every row's own."
        )
        yield table(
            "What could not be estimated",
            note,
            ["Table", "Rows", "Status", "For example"],
            rows,
            wide=True,
            prose=(2, 3),
            folded=True,
        )
    thin = tables["segments"].query("status != 'ok' and cycle == 'all' and industry != 'all'")
    if len(thin):
        rows = [
            [agency_name(str(agency)), ", ".join(map(industry_name, own["industry"]))]
            for agency, own in thin.groupby("agency")
        ]
        yield table(
            "Industries too thin to show",
            "Their rows are in the published tables.",
            ["Agency", "Industries"],
            rows,
            wide=True,
            prose=(1,),
        )


def blocks(manifest: dict, tables: Mapping[str, pd.DataFrame]) -> Iterator[Block]:
    if manifest["warnings"]:
        yield table(
            "Warnings", "", [], [[re.sub(r"^\S*[/\\]", "", warning)] for warning in manifest["warnings"]], wide=True
        )
    rows = [
        [
            r.input.capitalize(),
            Cell(r.outcome, strong=r.outcome == "bad"),
            "" if r.outcome == "used" else r.reason,
            number(r.rows, 0),
            r.first_lines,
        ]
        for r in tables["row_account"].itertuples()
    ]
    note = "Every row read is either used, left out by design, or bad. The table set_aside lists each unused row."
    yield table(
        "The account of rows",
        note,
        ["Input", "Outcome", "Reason", "Rows", "First lines"],
        rows,
        wide=True,
        prose=(1, 2, 4),
    )
    moved = (manifest["changes"] or {}).get("figures", [])
    rows = [[agency_name(m["agency"]), name(m["figure"]), general(m["before"]), general(m["now"])] for m in moved]
    yield table(
        "Since the run before",
        describe_changes(manifest["changes"]),
        ["Agency", "Figure", "Before", "Now"],
        rows,
        wide=True,
        prose=(1,),
    )
    checks = tables["validation"]
    note = f"{(checks['outcome'] == 'passed').sum()} of {len(checks)} checks passed. A warning does not stop a run."
    rows = [[r.suite, r.check, Cell(r.outcome, strong=r.outcome != "passed"), r.detail] for r in checks.itertuples()]
    yield table(
        "Validation", note, ["Suite", "Check", "Outcome", "Found"], rows, wide=True, prose=(1, 2, 3), folded=True
    )
    guesses = tables["guesses"]
    note = "Each can be fixed in the settings; ratinglens inspect shows how." + f" The first {MOST_ROWS} are shown." * (
        len(guesses) > MOST_ROWS
    )
    rows = [[agency_name(file_name(r.source)), r.subject, r.guess] for r in guesses.head(MOST_ROWS).itertuples()]
    yield table(
        "Guesses made in reading", note, ["Source", "Subject", "Guess"], rows, wide=True, prose=(1, 2), folded=True
    )
    yield from _unestimated(tables)
    rows = [
        [source["role"].capitalize(), file_name(source["source"]), source["sha256"][:16]]
        for source in manifest["inputs"][:MOST_ROWS]
    ]
    versions = ", ".join(f"{library} {version}" for library, version in manifest["versions"].items())
    note = (
        f"Seed {manifest['settings']['seed']}, {manifest['settings']['draws']} draws. Versions: {versions}. The "
        "manifest holds the full hashes and settings."
    )
    yield table("Provenance", note, ["Input", "Source", "SHA-256 begins"], rows, wide=True, prose=(1, 2))
