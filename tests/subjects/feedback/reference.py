"""Equilibria computed by finite differences, and by Kummer functions in arbitrary precision, to six decimals."""

CASES = {
    "figure5": (
        {
            "interest_rate": 0.06,
            "horizon": 1,
            "coupons": [1, 1.5],
            "default_cutoffs": [0.02],
            "cash_flow": {"process": "gbm", "drift": 0.02, "volatility": 0.25},
        },
        [(0.477, [0.861736], True, 0.038745)],
    ),
    "figure6": (
        {
            "interest_rate": 0.06,
            "horizon": 1,
            "coupons": [0.5, 1.5],
            "default_cutoffs": [0.1],
            "cash_flow": {"process": "mean-reverting", "speed": 0.15, "mean": 1, "volatility": 0.4},
        },
        [(0.0, [0.0], True, 0.0), (0.296601, [0.519541], False, 0.063877), (0.628528, [1.286384], True, 0.144696)],
    ),
    "figure7": (
        {
            "interest_rate": 0.06,
            "horizon": 1,
            "coupons": [0.75, 1.5],
            "default_cutoffs": [0.3],
            "cash_flow": {"process": "mean-reverting", "speed": 0.15, "mean": 1, "volatility": 0.4},
        },
        [
            (0.15004, [0.174901], True, 0.003567),
            (0.185133, [0.226353], False, 0.014126),
            (0.522846, [0.801071], True, 0.125223),
        ],
    ),
    "seven_grades_gbm": (
        {
            "interest_rate": 0.05,
            "horizon": 1,
            "coupons": [0.6, 0.64, 0.68, 0.75, 0.9, 1.1, 1.4],
            "default_cutoffs": [0.0002, 0.0008, 0.003, 0.01, 0.05, 0.2],
            "cash_flow": {"process": "gbm", "drift": 0.01, "volatility": 0.3},
        },
        [(0.366934, [1.1573, 1.036491, 0.922933, 0.819971, 0.680467, 0.553172], True, 0.035135)],
    ),
    "seven_grades_mean_reverting": (
        {
            "interest_rate": 0.06,
            "horizon": 1,
            "coupons": [0.85, 0.87, 0.9, 0.95, 1.05, 1.25, 1.5],
            "default_cutoffs": [0.0002, 0.0008, 0.003, 0.01, 0.05, 0.2],
            "cash_flow": {"process": "mean-reverting", "speed": 0.15, "mean": 1, "volatility": 0.4},
        },
        [(0.737771, [3.702686, 3.177857, 2.704116, 2.292369, 1.764323, 1.316583], True, 0.16243)],
    ),
}
