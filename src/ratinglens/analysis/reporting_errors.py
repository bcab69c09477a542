"""The misreporting side of one segment, and the tests that span segments."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.analysis.segments import Book, Segment
from ratinglens.inference.intervals import holm, percentile_interval
from ratinglens.inference.status import LEVEL, Verdict, not_identified, too_few
from ratinglens.misreporting import subsets
from ratinglens.misreporting.estimate import Estimate, estimate
from ratinglens.misreporting.significance import difference_test
from ratinglens.misreporting.total import Total, estimate_total
from ratinglens.stability.measures import rating_volatility
from ratinglens.tables.schema import POOLED

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Errors:
    tables: dict[str, pd.DataFrame]
    arrays: Arrays
    """What later stages need: the draws for comparisons, and the chance of each true group given the reported one."""


def _draws(total: Total, prefix: str = "") -> Arrays:
    errors = total.errors
    inflation = (errors * np.tri(len(total.groups), k=-1)).sum(axis=2)
    return {f"{prefix}rate": total.rates, f"{prefix}inflation": inflation, f"{prefix}years": total.years}


def _fully_estimated(total: Total) -> Verdict:
    """Thin groups are held to be reported without error; a larger one that is not identified spoils a correction."""
    failed = [own for own, thin in zip(total.verdicts, np.asarray(total.exact), strict=True) if not own.ok and not thin]
    return failed[0] if failed else Verdict() if total.fit else too_few("no group has enough issuers")


def _corrected_volatility(found: Estimate) -> pd.DataFrame:
    verdict, rows = _fully_estimated(found.total), []
    flows = {"reported": found.reported_flows, **({"corrected": found.true_flows} if verdict.ok else {})}
    for measure, direction in (("ratvol", 0), ("ratvol_up", -1), ("ratvol_down", 1)):
        row: dict[str, object] = {"measure": measure, **verdict.columns()}
        for name, shares in flows.items():
            values = rating_volatility(np.maximum(np.asarray(shares), 0), direction)
            low, high = percentile_interval(values)
            row |= {name: values[0], f"{name}_ci_low": float(low), f"{name}_ci_high": float(high)}
        rows.append(row)
    return pd.DataFrame(rows)


def estimate_errors(book: Book, cycle: str) -> Errors:
    found = estimate(book.triples_in(cycle), book.resampler, book.settings.misreporting)
    arrays = _draws(found.total)
    if _fully_estimated(found.total).ok:
        arrays["true_given_reported"] = np.asarray(found.true_given_reported)
    return Errors(found.tables | {"corrected_volatility": _corrected_volatility(found)}, arrays)


def rest_draws(book: Book) -> Arrays:
    return _draws(estimate_total(book.other_triples(), book.whole.resampler, book.settings.misreporting), "rest_")


def period_tables(book: Book, cycle: str) -> dict[str, pd.DataFrame]:
    table = subsets.by_period(book.triples_in(cycle), book.periods, book.resampler, book.settings.misreporting)
    return {"misreporting_by_period": table}


def kernel_tables(book: Book, cycle: str) -> dict[str, pd.DataFrame]:
    table = subsets.along(book.triples_in(cycle), book.characteristic(), book.resampler, book.settings.misreporting)
    return {"misreporting_along": table}


def with_evidence(misreporting: pd.DataFrame) -> pd.DataFrame:
    """Holm's adjustment over all of an agency's groups and segments. Only this supports a claim of misreporting."""
    adjusted = misreporting.groupby("agency")["excess_p_value"].transform(lambda p: holm(p.to_numpy()))
    return misreporting.assign(adjusted_p_value=adjusted, evidence=adjusted < LEVEL)


def comparison_table(arrays: Mapping[Segment, Arrays], groups: Mapping[str, list[str]]) -> pd.DataFrame:
    """A difference says that errors, as the model sees them, differ. It does not say that either side misreports."""
    rows = []
    for segment, own in arrays.items():
        if segment.cycle != POOLED:
            continue
        boom, recession = (
            arrays.get(Segment(segment.agency, segment.industry, cycle)) for cycle in ("boom", "recession")
        )
        sides = {"boom - recession": (boom, recession)} if boom and recession else {}
        if "rest_rate" in own:
            sides["industry - rest"] = (
                own,
                {name.removeprefix("rest_"): own[name] for name in own if name.startswith("rest_")},
            )
        for comparison, (first, second) in sides.items():
            for measure in ("rate", "inflation"):
                test = difference_test(first[measure], second[measure], np.array([first["years"], second["years"]]))
                for index, group in enumerate(groups[segment.agency]):
                    verdict = Verdict()
                    if np.isnan(test["difference"][index]):
                        verdict = too_few("the group is not estimated on both sides")
                    elif np.isnan(test["p_value"][index]):
                        verdict = not_identified("a test needs draws")
                    labels = {"agency": segment.agency, "industry": segment.industry, "comparison": comparison}
                    numbers = {name: values[index] if verdict.ok else np.nan for name, values in test.items()}
                    rows.append(labels | {"grade": group, "measure": measure} | numbers | verdict.columns())
    table = pd.DataFrame(rows)
    if rows:
        table["adjusted_p_value"] = table.groupby("agency")["p_value"].transform(lambda p: holm(p.to_numpy()))
    return table
