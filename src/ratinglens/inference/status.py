"""A result's status. Too little data, or a model that the data do not identify, is a normal result."""

from dataclasses import dataclass

OK = "ok"
TOO_FEW_DATA = "too_few_data"
NOT_IDENTIFIED = "not_identified"
LEVEL = 0.05
"""A test rejects when its p-value is below this."""


@dataclass(frozen=True)
class Verdict:
    """A status with its reason. An ok result may carry a reason too, as a caveat."""

    status: str = OK
    reason: str = ""

    @property
    def ok(self) -> bool:
        """Whether the result has numbers."""
        return self.status == OK

    def columns(self) -> dict[str, str]:
        """The `status` and `reason` columns of a table's row."""
        return {"status": self.status, "reason": self.reason}


def joined_reasons(*reasons: str) -> str:
    """Several reasons or caveats as one. Empty ones are left out."""
    return "; ".join(filter(None, reasons))


def too_few(reason: str) -> Verdict:
    """The verdict when the sample is too small to estimate from."""
    return Verdict(TOO_FEW_DATA, reason)


def not_identified(reason: str) -> Verdict:
    """The verdict when the data do not single out one answer."""
    return Verdict(NOT_IDENTIFIED, reason)
