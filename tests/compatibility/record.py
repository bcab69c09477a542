"""Record a release: a small store that it writes from simulated data, and its public interface.

    python -m tests.compatibility.record /srv/ratings

The argument is a new folder to work in, which is removed afterwards. Manifests name it, so choose a path that says
nothing about your machine. The record is of the ratinglens that Python imports; set PYTHONPATH to record another.
"""

import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import ratinglens as rl
from ratinglens.settings.run import Settings
from ratinglens.simulation.example import example_ratings
from tests.compatibility import interface

HERE = Path(__file__).parent
SETTINGS = """name = "simulated book"
store = "store"
draws = 19

[ratings]
sources = ["simulated-ratings.csv"]
kind = "actions"

[macro]
sources = ["simulated-gdp.csv"]

[equilibrium]
process = "gbm"

[projection]
one_in = 25
rho = 0.1

[bias]
review_list = true
"""
OPTION_SECTIONS = {
    "read_ratings": "ratings",
    "read_macro": "macro",
    "measure_stability": "stability",
    "relate_to_cycle": "stability",
    "estimate_misreporting": "misreporting",
    "compare_agencies": "bias",
    "score_ratings": "supervision",
}
"""The section of the settings whose keys each function takes as keywords."""
COMMON_SHOCKS = {
    "interest_rate": 0.065,
    "horizon": 1.1,
    "tax_rate": 0.01,
    "bankruptcy_loss": 0.25,
    "volatility": 0.41,
    "initial": 1.1,
    "step_up": 2.1,
    "coupon_scale": 1.05,
    "cutoff_scale": 1.05,
}
SHOCKS = {"mean-reverting": COMMON_SHOCKS | {"speed": 0.16, "mean": 1.05}, "gbm": {"drift": 0.01}}
"""The keywords of `Equilibria.shock`, with values that suit each of `interface.SCENARIOS`."""


def write_store(workplace, target):
    """Publish two as-of dates from the command line, and keep all of the store but its cache and locks."""
    (workplace / "ratinglens.toml").write_text(SETTINGS)
    interface.simulated_gdp().to_csv(workplace / "simulated-gdp.csv", index=False)
    panel = example_ratings(150).query("date < '1996' and (date.dt.month == 12 or rating in ('D', 'NR'))")
    panel.drop(columns=["industry", "simulated_truth"]).to_csv(workplace / "simulated-ratings.csv", index=False)
    backfill = ["backfill", "ratinglens.toml", "--from", "1994", "--to", "1995"]
    subprocess.run([sys.executable, "-m", "ratinglens", *backfill], cwd=workplace, check=True)
    shutil.copytree(workplace / "store", target, ignore=shutil.ignore_patterns("cache", "tmp", ".lock"))


def keyword_options():
    """For each function, the settings keys that it takes as keywords, with their defaults as values to call it with."""
    defaults = Settings().model_dump(mode="json")
    options = {}
    for name, section in OPTION_SECTIONS.items():
        parameters = inspect.signature(getattr(rl, name)).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        options[name] = {key: value for key, value in defaults[section].items() if takes_any or key in parameters}
    return options


def describe_release(store):
    latest_run = rl.load_run(store).folder
    return {
        "version": rl.__version__,
        "names": sorted(rl.__all__),
        "base_classes": interface.base_classes(),
        "arguments": {name: interface.arguments(member) for name, member in interface.callables().items()},
        "options": keyword_options(),
        "shocks": SHOCKS,
        "results": interface.results(store),
        "commands": interface.commands(),
        "keys": interface.keys(),
        "default_settings": Settings().model_dump(mode="json"),
        "flows": {name: interface.arguments(function) for name, function in interface.flows().items()},
        "manifest": interface.manifest_keys(latest_run),
        "tables": interface.tables(latest_run),
    }


def main(workplace):
    store, record = HERE / f"store-{rl.__version__}", HERE / f"interface-{rl.__version__}.json"
    if store.exists() or record.exists():
        sys.exit(f"Release {rl.__version__} is recorded already, and a record never changes. Raise the version first.")
    workplace.mkdir(parents=True)
    try:
        write_store(workplace, store)
    finally:
        shutil.rmtree(workplace)
    record.write_text(json.dumps(describe_release(store), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
