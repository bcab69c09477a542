"""The library's functions against their peers, each pair in one process on one BLAS thread."""

import subprocess
import sys
import time
import tomllib
import warnings
from itertools import takewhile
from pathlib import Path

import numpy as np

import ratinglens as rl
from benchmarks import peers
from benchmarks.inputs import daily_actions, timed, yearly_frame
from benchmarks.table import Line, faster, slower
from ratinglens.simulation.design import SIX_GRADES, load_design
from ratinglens.simulation.panels import simulate_panel
from ratinglens.subjects.feedback.methods.game import clear_caches

GRADES = list(SIX_GRADES)


def _matrix(table, column, grades=GRADES):
    return table.pivot(index="from_grade", columns="to_grade", values=column).loc[grades, grades].to_numpy()


def transitions():
    for rows, name, baseline in ((1_000_000, "one million", 3.5), (10_000_000, "ten million", 1.9)):
        frame = yearly_frame(rows)
        ours, table = timed(lambda frame=frame: rl.estimate_transitions(rl.read_ratings(frame)).table)
        bare, counts = timed(lambda frame=frame: peers.bare_counts(frame, GRADES))
        assert (_matrix(table, "count") == counts).all()
        if rows == 1_000_000:
            peer, matrix = timed(peers.transition_matrix_cohort(frame, GRADES), 1)
            gap = np.abs(matrix - _matrix(table, "probability")).max()
            yield faster(
                f"Transition matrix, one million rows, against transitionMatrix (cells within {gap:.4f})",
                ours,
                peer,
                baseline=29,
            )
        yield slower(f"Transition matrix, {name} rows, against bare pandas and NumPy", ours, bare, baseline)


def aalen_johansen():
    from riskvalidation.transitions.estimators import aalen_johansen

    rows = daily_actions()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rl.DataWarning)
        history = rl.read_ratings(rows[["issuer", "date", "rating"]])
    following, last = rows.groupby("issuer")[["day", "grade"]].shift(-1), rows["day"].max()
    stays = {
        "obligor": rows["issuer"],
        "start": rows["day"],
        "stop": following["day"].fillna(last),
        "state": rows["grade"],
    }
    stays["to"] = following["grade"].fillna(-1)
    ours, result = timed(lambda: rl.estimate_transitions(history, method="aalen-johansen", start="2000-01-01"))
    peer, found = timed(lambda: aalen_johansen(stays, 8, 0, last), 1)
    assert np.allclose(result.table["probability"].to_numpy().reshape(7, 8), found["matrix"][:7], atol=1e-10)
    what = f"Aalen-Johansen on {found['transition_times']:,} daily dates, against riskvalidation"
    yield faster(what, ours, peer, baseline=25)


def misreporting():
    panel = simulate_panel(load_design("table3", issuers=10_000, years=12), seed=0)
    history, paths = rl.read_ratings(panel), panel["rating"].cat.codes.to_numpy().reshape(10_000, 12)
    triples = np.lib.stride_tricks.sliding_window_view(paths, 3, axis=1).reshape(-1, 3).astype(int)
    ours, result = timed(lambda: rl.estimate_misreporting(history, draws=199))
    peer, errors = timed(lambda: peers.hmmlearn_errors(triples), 1)
    gap = np.abs(1 - np.diag(errors) - result.table["rate"]).max()
    assert gap < 0.02  # Twenty iterations of a stationary chain do not reach the maximum.
    what = f"Misreporting, 100,000 triples and 199 draws, against hmmlearn (rates within {gap:.3f})"
    yield faster(what, ours, peer, baseline=100)

    seconds = []
    for frequency in ("yearly", "monthly"):
        history = rl.read_ratings(simulate_panel(load_design("table3", frequency=frequency), seed=0))
        rl.estimate_misreporting(history)
        start = time.process_time()
        rl.estimate_misreporting(history)
        seconds.append(time.process_time() - start)
    shown = f"{seconds[0]:.2f} s yearly, {seconds[1]:.2f} s monthly"
    yield Line("Misreporting, 2,000 issuers and 199 draws: CPU time", shown)


def equilibria():
    scenario = tomllib.loads((Path(__file__).parents[1] / "examples/figure6.toml").read_text())

    def cold():
        clear_caches()
        return rl.solve_equilibria(scenario).table

    ours, table = timed(cold, 10)
    tough = table["default_boundary"].iloc[-1]
    # The cheapest effort, of those in common use, with which the simulation is within 1% in each of five seeds.
    efforts = sorted(
        ((paths, steps) for paths in (10_000, 30_000, 100_000) for steps in (252, 1_000, 4_000)), key=np.prod
    )
    for paths, steps in efforts:
        runs = (timed(lambda: peers.monte_carlo_tough(scenario, tough, paths, steps, seed), 1) for seed in range(5))  # noqa: B023
        seconds = [taken for taken, _ in takewhile(lambda run: run[1], runs)]
        if len(seconds) == 5:
            break
    what = f"All the equilibria of Figure 6, against the paper's simulation ({paths:,} paths, {steps:,} steps)"
    yield faster(what, ours, float(np.median(seconds)), baseline=98)


def start_up():
    ours = timed(
        lambda: subprocess.run(
            [Path(sys.executable).with_name("ratinglens"), "--help"], capture_output=True, check=True
        ),
        5,
    )[0]
    peer = timed(lambda: subprocess.run([sys.executable, "-c", "import pandas"], check=True), 5)[0]
    yield slower("`ratinglens --help`, against `import pandas`", ours, peer, baseline=0.28)
