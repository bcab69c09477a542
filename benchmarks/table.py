"""Print measurements as the Markdown table that the manual shows."""

import sys
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

MISSED = "**no**"


@dataclass(frozen=True)
class Line:
    what: str
    measured: str
    target: str = ""
    holds: bool | None = None
    known_miss: str = ""
    """The bound of a miss that the manual states, if the result is within it. Past it, the miss is a new one."""

    @property
    def verdict(self):
        if self.holds is None:
            return ""
        if self.holds:
            return "yes"
        return f"no, a known miss ({self.known_miss})" if self.known_miss else MISSED


def report(lines):
    """Exits with 1 if a target is missed, unless the miss is a known one."""
    print("| Measurement | Result | Target | Holds |\n| --- | --- | --- | --- |")
    missed = False
    with threadpool_limits(1):
        for line in lines:
            missed |= line.verdict == MISSED
            print(f"| {line.what} | {line.measured} | {line.target} | {line.verdict} |", flush=True)
    sys.exit(missed)


def faster(what, ours, peer, factor, known=None):
    """`known` is the least factor that counts as a known miss."""
    ratio = peer / ours
    measured = f"{ratio:,.1f}× faster ({ours:.3g} s, {peer:.3g} s)"
    known_miss = f"down to {known}×" if known and ratio >= known else ""
    return Line(what, measured, f"{factor}× faster", ratio >= factor, known_miss)


def slower(what, ours, peer, factor, known=None):
    """`known` is the greatest factor that counts as a known miss."""
    ratio = ours / peer
    measured = f"{ratio:.2f}× the time ({ours:.3g} s, {peer:.3g} s)"
    known_miss = f"up to {known}×" if known and ratio <= known else ""
    return Line(what, measured, f"at most {factor:.2g}×", ratio <= factor, known_miss)
