"""Print the measures and regressions of Hua and Jacobsen (2020) for a file of ratings, by the thesis's rules.

Those rules are a limit of 30 on variance inflation, and a fit on however few years. With no file, the script simulates
the thesis's Bank A from its published matrix, and sets our measures beside its own.
"""

import argparse
import re
import sys
from pathlib import Path

import pandas as pd

import ratinglens as rl
from ratinglens.simulation.design import load_design
from ratinglens.simulation.panels import simulate_panel

MEASURES = ["ratvol", "ratvol_up", "ratvol_down", "large_change_rate", "reversal_rate", "return_rate"]
ESTIMATES = ["response", "term", "coefficient", "standard_error", "p_value", "r_squared", "adjusted_r_squared", "n"]
MODELS = {
    "on gdp_gap": "On the GDP gap (Tables 5.10 and 5.14)",
    "all regressors": "On all the regressors (Tables 6.2 and 6.4; 5.13 and 5.17 if you gave only their series)",
    "pruned": "On those left after pruning by variance inflation",
    "trade-off": "Accuracy on stability (Table 5.18)",
}
# The intercepts of Table 5.10, and the mean accuracy ratio of section 5.4. The thesis has one figure for reversals.
BANK_A = {
    "ratvol": 1.40,
    "ratvol_up": 0.99,
    "ratvol_down": 0.99,
    "large_change_rate": 0.01,
    "reversal_rate": 0.08,
    "return_rate": 0.08,
    "accuracy_ratio": 0.62,
}


def period(text: str) -> tuple[int, int]:
    years = re.fullmatch(r"(\d{4})-(\d{4})", text)
    if not years:
        raise argparse.ArgumentTypeError(f"{text} is no period. Give a first and a last year, such as 2010-2014.")
    return int(years[1]), int(years[2])


def show(title: str, table: pd.DataFrame, columns: list[str]) -> None:
    """Print these columns. Each distinct `reason` becomes a numbered note below them."""
    if table.empty:
        return
    print(f"\n== {title}")
    reasons = [reason for reason in table.get("reason", pd.Series()).unique() if reason]
    notes = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}
    shown = table[columns]
    if notes:
        shown = shown.assign(note=table["reason"].map(notes))
    print(shown.astype(object).map(as_text).to_string(index=False))
    for reason, note in notes.items():
        print(note, reason)


def as_text(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def show_matrices(history: rl.RatingHistory, macro: rl.MacroData | None, agency: str, phases: list[str]) -> None:
    titles = {"all": "all years (Table 5.1)", "peak": "peaks (Table 5.4)", "trough": "troughs (Table 5.6)"}
    for cycle in ["all", *phases]:
        cells = rl.estimate_transitions(history, macro=macro, cycle=cycle).tables["transitions"]
        cells = cells[cells["agency"] == agency]
        matrix = cells.pivot_table("yearly_mean", "from_grade", "to_grade", sort=False)
        print(f"\n== The mean of the yearly matrices in {titles[cycle]}, in percent")
        print((100 * matrix).to_string(float_format="{:.2f}".format))


def show_regressions(tables: dict[str, pd.DataFrame]) -> None:
    regressions = tables["regressions"]
    all_years = regressions[regressions["period"] == "all"]
    for model, title in MODELS.items():
        show(title, all_years[all_years["model"] == model], ESTIMATES)
    by_period = regressions.query("period != 'all' and model == 'on gdp_gap' and response == 'accuracy_ratio'")
    show("Accuracy on the GDP gap in sub-periods (Table 5.15)", by_period, ["period", *ESTIMATES])
    factors = tables["variance_inflation"].query("period == 'all' and response in ['ratvol', 'accuracy_ratio']")
    show("Variance inflation (Tables 5.12 and 5.16)", factors, ["response", "regressor", "vif", "kept"])
    columns = ["response", "method", "term", "coefficient", "relative_error", "n"]
    show("Ridge, lasso and elastic net, standardised (Tables 6.5 and 6.6)", tables["shrinkage"], columns)


def compare_with_bank_a() -> None:
    design = load_design(str(Path(__file__).with_name("bank_a.toml")))
    ratings = simulate_panel(design, seed=0)[["issuer", "date", "rating"]]
    history = rl.read_ratings(ratings, scale={"grades": design.grades, "default_grades": ["J", "K"]})
    ours = rl.measure_stability(history).table[list(BANK_A)].mean()
    table = pd.DataFrame({"thesis": BANK_A, "ours": ours})
    print(f"Mean yearly measures of Bank A, and of {design.issuers:,} obligors simulated from its Table 5.1:")
    print(table.to_string(float_format="{:.2f}".format))


def analyse_file(options: argparse.Namespace) -> None:
    history = rl.read_ratings(options.ratings, scale=options.scale)
    macro = rl.read_macro(options.macro) if options.macro else None
    cycle = rl.relate_to_cycle(history, macro, periods=options.periods, vif_limit=30, allow_few_years=True, draws=0)

    for agency, years in rl.measure_stability(history).table.groupby("agency", sort=False):
        print(f"\n==== Agency: {agency}")
        tables = {name: table[table["agency"] == agency] for name, table in cycle.tables.items()}
        show_matrices(history, macro, agency, sorted(tables["cycle"]["phase"].dropna().unique()))
        columns = ["year", "pairs", *MEASURES, "new_default_share", "accuracy_ratio"]
        show("The yearly measures (Table 3.1, and Figures 5.1, 5.3 and 5.4)", years, columns)
        pairs = tables["correlations"]
        among_measures = pairs[pairs["first"].isin(MEASURES) & pairs["second"].isin(MEASURES)]
        show("Correlations (Table 5.8)", among_measures, ["first", "second", "correlation", "p_value", "n"])
        show_regressions(tables)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("ratings", nargs="?", help="A file of ratings.")
parser.add_argument("--macro", nargs="+", metavar="FILE", help="Real GDP, and any other regressors.")
parser.add_argument("--scale", help="A built-in scale, or a scale file, if the grades are your own.")
parser.add_argument("--periods", nargs="+", type=period, default=[], metavar="FIRST-LAST", help="Else the two halves.")
options = parser.parse_args()
if not options.ratings and (options.macro or options.scale or options.periods):
    parser.error("--macro, --scale and --periods need a file of ratings. Name it before them.")
try:
    if options.ratings:
        analyse_file(options)
    else:
        compare_with_bank_a()
except rl.InputError as error:
    sys.exit(f"Error: {error}")
