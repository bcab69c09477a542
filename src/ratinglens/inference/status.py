"""A result's status. Too little data, or a model that the data do not identify, is a normal result."""

from dataclasses import dataclass

OK = "ok"
TOO_FEW_DATA = "too_few_data"
NOT_IDENTIFIED = "not_identified"
LEVEL = 0.05


@dataclass(frozen=True)
class Verdict:
    status: str = OK
    reason: str = ""

    @property
    def ok(self) -> bool:
        return self.status == OK

    def columns(self) -> dict[str, str]:
        return {"status": self.status, "reason": self.reason}


def too_few(reason: str) -> Verdict:
    return Verdict(TOO_FEW_DATA, reason)


def not_identified(reason: str) -> Verdict:
    return Verdict(NOT_IDENTIFIED, reason)
