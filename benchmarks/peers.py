"""The same work by other means."""

import warnings

import numpy as np
import pandas as pd

from worlds.feedback_trials import kummer_boundary


def bare_counts(frame, grades):
    """The floor: factorise, sort and count, with no cleaning."""
    issuer, date = pd.factorize(frame["issuer"])[0], pd.factorize(frame["date"], sort=True)[0]
    codes, labels = pd.factorize(frame["rating"])
    order = np.argsort(issuer * (date.max() + 1) + date)
    issuer, grade = issuer[order], np.array([grades.index(label) for label in labels])[codes][order]
    cells = (grade[:-1] * len(grades) + grade[1:])[issuer[1:] == issuer[:-1]]
    return np.bincount(cells, minlength=len(grades) ** 2).reshape(len(grades), -1)


def transition_matrix_cohort(frame, grades):
    """Returns the work, with the frame already coded and sorted as the package needs it."""
    import transitionMatrix
    from transitionMatrix.estimators.cohort_estimator import CohortEstimator

    coded = {
        "ID": pd.factorize(frame["issuer"])[0],
        "Time": pd.factorize(frame["date"], sort=True)[0],
        "State": frame["rating"].map(grades.index),
    }
    data = pd.DataFrame(coded).sort_values(["ID", "Time"], ignore_index=True)
    states = transitionMatrix.StateSpace([(str(number), grade) for number, grade in enumerate(grades)])
    ci = {"method": "goodman", "alpha": 0.05}

    def work():
        estimator = CohortEstimator(states=states, cohort_bounds=list(range(data["Time"].max() + 1)), ci=ci)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            estimator.fit(data)
        return estimator.get_average()

    return work


def hmmlearn_errors(triples):
    """Twenty iterations from a diagonal start, on one row of three groups for each triple."""
    from hmmlearn.hmm import CategoricalHMM

    size = int(triples.max()) + 1
    model = CategoricalHMM(size, n_iter=20, tol=-np.inf, init_params="", implementation="scaling")
    model.startprob_ = np.bincount(triples[:, 0]) / len(triples)
    model.transmat_ = 0.9 * np.eye(size) + 0.1 / size
    model.emissionprob_ = 0.95 * np.eye(size) + 0.05 / size
    return model.fit(triples.reshape(-1, 1), np.full(len(triples), 3)).emissionprob_


def monte_carlo_tough(scenario, target, paths, steps, seed):
    """The paper's method: Algorithm 2 from the toughest ratings, with each threshold found by simulation.

    It is given every advantage. The cash flow is linear in its start, so one set of vectorised paths prices every
    start, and it stops once a step moves the boundary by under 0.2%. Returns None if it ends over 1% from `target`.
    """
    flow, random, step = scenario["cash_flow"], np.random.default_rng(seed), scenario["horizon"] / steps
    boundary = kummer_boundary(scenario, 1e6)
    for _ in range(12):
        growth, added, start = np.ones(paths), np.zeros(paths), np.zeros(paths)
        for _ in range(steps):
            shock = 1 - flow["speed"] * step + flow["volatility"] * np.sqrt(step) * random.standard_normal(paths)
            growth, added = growth * shock, added * shock + flow["speed"] * flow["mean"] * step
            np.maximum(start, (boundary - added) / growth, out=start)
        threshold = np.quantile(start, 1 - scenario["default_cutoffs"][0])
        boundary, previous = kummer_boundary(scenario, threshold), boundary
        if abs(boundary / previous - 1) < 0.002:
            break
    return boundary if abs(boundary / target - 1) < 0.01 else None
