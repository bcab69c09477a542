"""Small data with which to try the functions."""

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.simulation import example, example_economy


def example_ratings(issuers: int = 400, *, second_agency: bool = False) -> pd.DataFrame:
    """Simulate monthly ratings on the notch scale from 1985 to 2008, in four industries.

    The agency inflates grades in Financials for a year at a time, and rates Energy too well for good. Downgrades follow
    the US economy, and there is a cliff at BBB-. The same arguments always give the same rows.

    Parameters
    ----------
    issuers : int, default 400
        How many are rated at any time. `ratinglens run` uses 2,400 for its example, with the second agency.
    second_agency : bool, default False
        Whether to add a rival that rates the Consumer issuers later and higher, and hides most of their defaults.

    Returns
    -------
    DataFrame
        The columns `agency`, `issuer`, `date`, `rating`, `outlook` and `industry`, as `read_ratings` and `analyse`
        take them, and the true grade in `simulated_truth`.

    Examples
    --------
    >>> import ratinglens as rl
    >>> sorted(rl.example_ratings()["industry"].unique())
    ['Consumer', 'Energy', 'Financials', 'Industrials']
    """
    if not pd.api.types.is_integer(issuers) or not 1 <= issuers <= 100_000:
        raise InputError("issuers: give a whole number from 1 to 100,000.")
    return example.example_ratings(issuers, second_agency=second_agency)


def example_macro() -> pd.DataFrame:
    """Give the macro series that go with `example_ratings`. They are real US data, from 1959 to 2009.

    Returns
    -------
    DataFrame
        The columns `date`, `series` and `value`, as `read_macro` and `analyse` take them. The series are real GDP,
        the Treasury bill rate and unemployment by quarter, and the NBER's recessions by month.

    Examples
    --------
    >>> import ratinglens as rl
    >>> rl.example_macro()["series"].unique().tolist()
    ['realgdp', 'tbilrate', 'unemp', 'recession']
    """
    return example_economy.example_macro()
