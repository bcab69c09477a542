"""The rating feedback equilibrium, after Manso (2011), "Feedback Effects of Credit Ratings".

A firm's coupon depends on its rating. The firm chooses a default boundary, the cash flow at which it gives up. The
agency chooses thresholds, the cash flows at which the grades change. In equilibrium each is the best response to
the other. Numbered equations, algorithms and propositions are the paper's. It lists grades worst first; here they
run best first. Throughout, x is a cash flow, y its logarithm, and K the number of grades.

Read `scenario`, `game` and `solution` first. `cliff` and `competition` build on them, and `diffusion`, `discounting`
and `first_passage` hold the numerics beneath. `settled`, `speed` and `amplification` tie a scenario to a book of
ratings, and `edge` looks for a cliff in the ratings without the model.
"""
