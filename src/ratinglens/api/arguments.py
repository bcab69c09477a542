"""How the public functions check their arguments."""

import datetime as dt
import functools
import inspect
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import pandas as pd

from ratinglens.errors import InputError, quoted, suggestion

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def suggests_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a misspelt keyword raise InputError with the nearest name, as a misspelt setting does."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for keyword in keywords:
            if keyword not in known:
                raise InputError(f"{function.__name__}: unknown key {quoted(keyword)}. {suggestion(keyword, known)}")
        return function(*args, **keywords)

    return checked


def without_none(**keywords: object) -> dict[str, object]:
    """The keywords that were given a value."""
    return {name: value for name, value in keywords.items() if value is not None}


def warn_of_no_effect(function: str, keywords: dict[str, object]) -> None:
    """For keywords that a public function accepts only because version 1.0.0 did."""
    for name in keywords:
        owner = "relate_to_cycle" if name == "vif_limit" else "estimate_transitions"
        warnings.warn(f"{function}: {name} has no effect here. It belongs to {owner}.", UserWarning, stacklevel=4)


def as_date(value: dt.date | str | int, name: str, *, last: bool) -> dt.date:
    """A bare year, quarter or month stands for its last day or its first, as on the command line."""
    try:
        if isinstance(value, str) or pd.api.types.is_integer(value):
            period = pd.Period(str(value))
            moment = period.end_time if last else period.start_time
        elif pd.api.types.is_number(value):
            raise TypeError("pandas would read a number as nanoseconds since 1970")
        else:
            moment = pd.Timestamp(value)
        return dt.date(moment.year, moment.month, moment.day)
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{name}: {quoted(value)} is no date. Write it as 2019-12-31.") from None
