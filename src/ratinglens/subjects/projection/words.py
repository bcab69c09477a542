"""The sentences on a projection that the terminal and the report share."""

import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.status import OK
from ratinglens.report.words import percent, span

IGNORES_SIZE = (
    "The rate by exposure gives large and small obligors of a grade one PD, so it ignores any effect of size."
)
_LONG_RUNS = {
    "sample": "The long run is the average of the book's own years.",
    "stated PDs": "The long run is anchored to the stated PDs.",
    "given rate": "The long run is anchored to the default rate that was given.",
}


def describe_basis(basis: pd.Series) -> str:
    """How much of the stress is the book's own, from its row of `projection_basis`."""
    rho, sample = percent(basis["default_rho"]), counted(basis["years"], "year")
    if pd.isna(basis["book_share"]):
        sentences = [f"The correlation of {rho} was given, and applies to defaults and to all other moves."]
    else:
        own = "" if pd.isna(basis["book_rho"]) else f", which alone give {percent(basis['book_rho'])}"
        sentences = [
            f"Defaults have a correlation of {rho} (95% interval {span(basis['ci_low'], basis['ci_high'], percent)}).",
            f"Of the evidence for it, {percent(basis['book_share'], 0)} comes from the book's {sample}{own}.",
            f"The rest is borrowed from S&P's long-run experience of {percent(basis['prior_rho'], 0)}.",
        ]
    sentences.append(_LONG_RUNS[basis["long_run"]])
    if basis["is_smooth"]:
        sentences.append("Its PDs are smoothed, so that none is zero and none falls as the grade worsens.")
    sentences += [f"{note[0].upper()}{note[1:]}." for note in basis["reason"].split("; ") if note]
    return " ".join(sentences)


def doubts_in(basis: pd.Series) -> list[str]:
    """The doubts about the data, from a row of `projection_basis`."""
    return basis["doubts"].splitlines()


def scenario_notes(paths: pd.DataFrame, basis: pd.Series) -> list[str]:
    """Each refusal or caveat in `projection_paths` once, but for those that `describe_basis` gives."""
    scenarios = paths.drop_duplicates("scenario")
    refused = scenarios[scenarios["status"] != OK].groupby("reason", sort=False)["scenario"]
    projected = scenarios[scenarios["status"] == OK]
    caveats = projected.assign(note=projected["reason"].str.split("; ")).explode("note")
    caveats = caveats[~caveats["note"].isin(["", *basis["reason"].split("; ")])].groupby("note", sort=False)
    return [
        *(f"There is no result for {listed(names)}: {reason}." for reason, names in refused),
        *(f"For {listed(rows['scenario'])}, {note}." for note, rows in caveats),
    ]


def last_observed(defaults: pd.DataFrame) -> pd.DataFrame:
    """The long run's rows of `projected_defaults` at the longest horizon that the book's cohorts reach."""
    observed = defaults.dropna(subset="observed")
    return observed[observed["horizon"] == observed["horizon"].max()]


def describe_observed(rows: pd.DataFrame) -> str:
    """Where the long-run projection clearly differs from the observed rates, in the rows of `last_observed`."""
    within = f"Within {counted(rows['horizon'].iloc[0], 'year')}"
    gaps = [
        f"{row['grade']} ({percent(row['cumulative'], 2)} projected, {percent(row['observed'], 2)} observed)"
        for _, row in rows[rows["differs"]].iterrows()
    ]
    if not gaps:
        return f"{within}, no grade's observed default rate clearly differs from the long-run projection."
    return (
        f"{within}, the long-run projection clearly differs from the book's own default rates in {', '.join(gaps)}. "
        "A usual cause is that every scenario takes each move to depend on the current grade alone."
    )
