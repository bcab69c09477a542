"""Print measurements as a Markdown table, and fail on a broken promise or a clear regression.

A `baseline` is the figure that was recorded for a line. How far a result may fall behind it is decided here alone.
"""

import math
import sys
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from worlds.size import holds_size

SLOWER = 1.5
"""A shared machine's speed drifts between the two times of a ratio, even where each is the best of several."""
LARGER = 1.2
"""Peak memory varies far less."""
FURTHER = 1.5
"""An error from a few dozen simulated books changes about this much with other draws."""
STANDARD_ERRORS = 2
"""How far a share of runs may move. The books are seeded, so a baseline rests on the very same books."""


@dataclass(frozen=True)
class Line:
    what: str
    measured: str
    limit: str = ""
    holds: bool | None = None


def report(lines):
    """Exits with 1 if a line is past its limit."""
    print("| Measurement | Result | Limit | Holds |\n| --- | --- | --- | --- |")
    failed = False
    with threadpool_limits(1):
        for line in lines:
            verdict = "" if line.holds is None else "yes" if line.holds else "**no**"
            failed |= line.holds is not None and not line.holds
            print(f"| {line.what} | {line.measured} | {line.limit} | {verdict} |", flush=True)
    sys.exit(failed)


def faster(what, ours, peer, baseline):
    """How many times faster than the peer we are."""
    ratio, limit = peer / ours, baseline / SLOWER
    return Line(what, f"{ratio:,.1f}× faster ({ours:.3g} s, {peer:.3g} s)", f"at least {limit:.3g}×", ratio >= limit)


def slower(what, ours, peer, baseline):
    """How many times the peer's time we take."""
    ratio, limit = ours / peer, baseline * SLOWER
    return Line(what, f"{ratio:.2f}× the time ({ours:.3g} s, {peer:.3g} s)", f"at most {limit:.3g}×", ratio <= limit)


def memory(what, gigabytes, baseline):
    """A peak of memory."""
    limit = baseline * LARGER
    return Line(what, f"{gigabytes:.2f} GB", f"at most {limit:.2f} GB", gigabytes <= limit)


def error(what, size, baseline, style=".4f"):
    """How far an estimate lies from the truth."""
    limit = baseline * FURTHER
    return Line(what, f"{size:{style}}", f"at most {limit:{style}}", size <= limit)


def _allowance(baseline, runs):
    """The runs by which a count may be worse than its baseline. One is always allowed."""
    return max(1, math.floor(STANDARD_ERRORS * math.sqrt(runs * baseline * (1 - baseline))))


def found(what, share, runs, baseline):
    """The share of `runs` in which a planted fault was found."""
    least = round(baseline * runs) - _allowance(baseline, runs)
    if least <= 0:  # No result could fail.
        return Line(what, f"{share:.1%} of {runs}")
    return Line(what, f"{share:.1%} of {runs}", f"at least {least / runs:.1%}", round(share * runs) >= least)


def accused(what, share, runs, baseline):
    """The share of false alarms in a world for which the manual gives a figure, and no promise."""
    most = round(baseline * runs) + _allowance(baseline, runs)
    if most >= runs:  # No result could fail.
        return Line(what, f"{share:.1%} of {runs}")
    return Line(what, f"{share:.1%} of {runs}", f"at most {most / runs:.1%}", round(share * runs) <= most)


def not_too_cautious(what, share, baseline):
    """How often a bound is passed. A method could keep any promise by a bound that is uselessly wide."""
    limit = baseline / FURTHER
    return Line(what, f"{share:.1%}", f"at least {limit:.1%}", share >= limit)


def promised(what, share, runs, level=0.05, allow_chance=True):
    """The share of false alarms, or of intervals that miss the truth, where the manual promises `level`.

    A test whose size is exactly `level` exceeds it in half of all studies, so only a clear excess fails. Where the
    method should stay well below it, chance needs no allowance.
    """
    measured = f"{share:.1%} of {runs}"
    if allow_chance:
        return Line(what, measured, f"not clearly over {level:.0%}", holds_size(round(share * runs), runs, level))
    return Line(what, measured, f"at most {level:.0%}", share <= level)
