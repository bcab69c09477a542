"""The account of a run's data: its tables, and the warnings that a reader should see first."""

import pandas as pd
import pyarrow as pa

from ratinglens.data.account import REASONS, Reason, bad_share, describe_bad_rows, guess_table, row_account
from ratinglens.data.history import Reading
from ratinglens.data.macro import MacroData
from ratinglens.data.reconciliation import SUITE, reconciliation_table
from ratinglens.errors import quoted
from ratinglens.panel.months import PERIOD_MONTHS
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.plausibility import FEW_REPEATS, MOST_REPEATED, NOT_RUN, PLAUSIBILITY, USERS_SUITE
from ratinglens.settings.run import Settings
from ratinglens.tables.catalogue import labelled
from ratinglens.tables.manifest import Doubt
from ratinglens.tables.schema import POOLED

DOUBTFUL_BAD_SHARE = 0.01
_NO_EXITS = (
    "The file shows no withdrawals, so a rating that has ended counts as unchanged. The ratings look more stable, "
    "and default less often, than they do."
)


def account_tables(reading: Reading, set_aside: pd.DataFrame, macro: MacroData | None) -> list[dict[str, pa.Table]]:
    """What became of each input's rows, and what was guessed in reading them."""
    of_ratings = {
        "row_account": row_account(reading.rows_used, set_aside),
        "set_aside": set_aside,
        "guesses": guess_table(reading.guesses),
    }
    of_ratings["reconciliation"] = reconciliation_table(reading.reconciliation)
    parts = [labelled(of_ratings, {"input": "ratings"})]
    if macro is not None:
        # The other countries of a World Bank file are counted, but listing their cells would help nobody.
        listed = macro.set_aside[macro.set_aside["reason"] != REASONS[Reason.NOT_SELECTED]]
        of_macro = {"row_account": macro.account, "set_aside": listed, "guesses": macro.guesses}
        parts.append(labelled(of_macro, {"input": "macro"}))
    return parts


def _stale(reading: Reading, settings: Settings) -> dict[str, str]:
    """A warning for each agency whose ratings end long before the as-of date."""
    if settings.as_of is None:
        return {}
    warnings = {}
    for name, agency in reading.agencies.items():
        end = agency.span[1] if agency.span else settings.as_of
        late = (settings.as_of - end).days
        if late > settings.schedule.stale_after_days + 31 * PERIOD_MONTHS.get(agency.kind, 0):
            whose = "The ratings" if name == POOLED else f"The ratings of {quoted(name)}"
            warnings[name] = (
                f"{whose} have stopped arriving: they end on {end}, {late:,} days before the as-of date. "
                "No rating is carried past their end. Check the feed."
            )
    return warnings


def _failed_checks(checks: pd.DataFrame) -> list[str]:
    warnings = []
    # The reader has raised its own doubt about a reconciliation that does not add up.
    for row in checks[(checks["outcome"] == "warning") & (checks["suite"] != SUITE)].itertuples():
        found = f" ({row.detail})" if row.detail else ""
        if row.suite == USERS_SUITE:
            warnings.append(f"The data fail your check “{row.check}”{found}.")
        elif row.check == FEW_REPEATS:
            warnings.append(f"Over {MOST_REPEATED:.0%} of the {row.suite} repeat another{found}.")
        else:
            warnings.append(f"{row.detail}.")
    return warnings


def data_doubts(reading: Reading, set_aside: pd.DataFrame, checks: pd.DataFrame, settings: Settings) -> list[Doubt]:
    """What undermines the answers: a stopped feed, merged or unread rows, no exits, and implausible ratings."""
    doubts = [Doubt(text=text, agencies=[agency]) for agency, text in _stale(reading, settings).items()]
    of_all = list(reading.doubts)
    if (share := bad_share(reading.rows_used, set_aside)) > DOUBTFUL_BAD_SHARE:
        of_all.append(f"{share:.1%} of the rows could not be read, and the answers leave them out.")
    of_all += _failed_checks(checks[checks["suite"].isin([PLAUSIBILITY, USERS_SUITE])])
    doubts += [Doubt(text=text, agencies=[]) for text in of_all]
    if reading.without_exits:
        doubts.append(Doubt(text=_NO_EXITS, agencies=reading.without_exits))
    return doubts


def data_warnings(reading: Reading, set_aside: pd.DataFrame, checks: pd.DataFrame, data: StudyData) -> list[str]:
    """Stale data, bad rows, doubts in the reading, and each check of the `validation` table that warned."""
    warnings = list(_stale(reading, data.settings).values())
    warnings += describe_bad_rows(reading.rows_used, set_aside)
    if data.macro:
        warnings += data.macro.warnings
    warnings += reading.all_warnings()
    warnings += _failed_checks(checks)
    if not_run := int((checks["outcome"] == NOT_RUN).sum()):
        warnings.append(
            f"Your own expectations were not run ({not_run} in the settings), because analyse does not load Great "
            "Expectations. Use ratinglens run to check the data against them."
        )
    return warnings
