"""Small data with which to try the functions."""

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.simulation import example


def example_ratings(issuers: int = 400) -> pd.DataFrame:
    """Simulate the monthly ratings of one agency from 1985 to 2008, in four industries.

    The agency inflates middle grades in Financials, and deflates high ones in Energy during recessions. The same
    `issuers` always gives the same rows.

    Parameters
    ----------
    issuers : int, default 400
        How many are rated at any time. With 2,400, these are the ratings that `ratinglens run` uses as its example.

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
    return example.example_ratings(issuers)


def example_macro() -> pd.DataFrame:
    """Give the macro series that go with `example_ratings`. They are real quarterly US data, from 1959 to 2009.

    Returns
    -------
    DataFrame
        The columns `date`, `series` and `value`, as `read_macro` and `analyse` take them. The series are real GDP,
        the Treasury bill rate and unemployment.

    Examples
    --------
    >>> import ratinglens as rl
    >>> rl.example_macro()["series"].unique().tolist()
    ['realgdp', 'tbilrate', 'unemp']
    """
    return example.example_macro()
