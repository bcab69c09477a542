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


def faster(what, ours, peer, factor):
    return Line(
        what, f"{peer / ours:,.1f}× faster ({ours:.3g} s, {peer:.3g} s)", f"{factor}× faster", peer / ours >= factor
    )


def slower(what, ours, peer, factor):
    return Line(
        what,
        f"{ours / peer:.2f}× the time ({ours:.3g} s, {peer:.3g} s)",
        f"at most {factor:.2g}×",
        ours / peer <= factor,
    )
