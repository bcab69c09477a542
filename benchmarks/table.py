"""Print measurements as the Markdown table that the manual shows."""

import sys
from dataclasses import dataclass

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Line:
    what: str
    measured: str
    target: str = ""
    holds: bool | None = None


def report(lines):
    """Exits with 1 if a target is missed."""
    print("| Measurement | Result | Target | Holds |\n| --- | --- | --- | --- |")
    missed = False
    with threadpool_limits(1):
        for line in lines:
            verdict = "" if line.holds is None else "yes" if line.holds else "**no**"
            missed |= verdict == "**no**"
            print(f"| {line.what} | {line.measured} | {line.target} | {verdict} |", flush=True)
    sys.exit(missed)
