"""Migration in and out of recessions. It describes the sample, and tests nothing."""

import numpy as np
import pandas as pd

from ratinglens.economy.recessions import Recessions
from ratinglens.panel.moves import PeriodMoves
from ratinglens.subjects.cycle.methods.link import FREQUENCIES


def comparison_table(moves: PeriodMoves, recessions: Recessions) -> pd.DataFrame:
    """The rates of downgrade, upgrade and default in the periods that hold a month of recession, and in the others.

    There are no rows unless the sample has periods of both kinds.
    """
    shares = recessions.shares(moves.last_months, moves.months)
    inside, outside = shares > 0, shares == 0
    if not inside.any() or not outside.any():
        return pd.DataFrame()

    rows = []
    events = {"downgrade_rate": moves.downgrades, "upgrade_rate": moves.upgrades, "default_rate": moves.defaults}
    for measure, counts in events.items():
        rate_in = counts[inside].sum() / moves.pairs[inside].sum()
        rate_out = counts[outside].sum() / moves.pairs[outside].sum()
        ratio = rate_in / rate_out if rate_out else np.nan
        rows.append({"measure": measure, "rate_in": rate_in, "rate_out": rate_out, "ratio": ratio})
    frequency = FREQUENCIES[moves.months]
    return pd.DataFrame(rows).assign(frequency=frequency, periods_in=inside.sum(), periods_out=outside.sum())
