"""The flow, `analyse` and the single functions are one pipeline."""

from pathlib import Path

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from ratinglens.subjects.scorecard import tables as scorecard_tables
from tests.books import gdp
from worlds.rows import read

pytestmark = [pytest.mark.xdist_group("flows"), pytest.mark.usefixtures("server")]

SETTINGS = """
draws = 19
seed = 3
periods = [[1999, 2003]]
ratings.sources = ["ratings.csv"]
macro.sources = ["gdp.csv"]
projection = {one_in = 20, replay = [2002]}
equilibrium = {process = "gbm", mean = 2.0}
"""
ADJUSTED_OVER_SEGMENTS = {"misreporting": ["adjusted_p_value", "excess_reversals"]}
NO_SINGLE_FUNCTION = {
    "review_list",  # A run leaves it empty unless asked.
    *("segments", "row_account", "set_aside", "guesses", "validation", "misreporting_comparisons"),
    "reconciliation",
    *("corrected_equilibria", "restatements"),
    *("override_tests", "override_matrix"),  # This book has no overrides.
}


def assert_same(first, second, name):
    first, second = first.reset_index(drop=True), second.reset_index(drop=True)
    pd.testing.assert_frame_equal(first, second, check_exact=True, obj=name)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """Two industries, a book that halves in its last year, and GDP that starts late: so there are warnings too."""
    folder = tmp_path_factory.mktemp("agreement")
    rows = rl.example_ratings(600).query("date >= '1997' and industry in ['Energy', 'Financials']")
    stays = (rows["date"] < "2008-07") | (rows["issuer"].cat.codes % 4 == 0)
    rows[stays].to_csv(folder / "ratings.csv", index=False)
    gdp(1999, 2008).to_csv(folder / "gdp.csv", index=False)
    (folder / "settings.toml").write_text(SETTINGS)
    return folder / "settings.toml"


@pytest.fixture(scope="module")
def run(config, server):
    return rl.load_run(flow(str(config))["folder"])


def test_analyse_gives_the_flows_tables_findings_and_warnings(config, run):
    study = rl.analyse(settings=config)
    assert list(study.tables) == list(run.tables)
    for name in run.tables.keys() - {"validation"}:
        assert_same(study.tables[name], run.tables[name], name)
    checks = run.tables["validation"].drop(columns="expectation")
    can_warn = checks["check"].isin(study.tables["validation"]["check"])
    ours = study.tables["validation"].drop(columns="expectation")
    assert_same(ours.sort_values("check"), checks[can_warn].sort_values("check"), "validation")
    assert study.warnings == run.manifest["warnings"]
    assert "had fallen to" in " ".join(study.warnings) and "GDP 1998" in " ".join(study.warnings)
    assert study.findings.drop(columns="agency").to_dict("records") == run.manifest["findings"]["Simulated agency"]
    pages = (study.report.html, Path(run.folder, "report.html").read_text(encoding="utf-8"))
    assert len({page[: page.index("<h3>Validation")] for page in pages}) == 1


def single_results(history, macro, industry):
    """Each result of the single functions, with the labels of its rows in the flow's tables."""
    shared = {"draws": 19, "seed": 3, "industry": industry}
    periods = {"periods": [(1999, 2003)]}
    along = {"along": "gdp_growth"} if industry == "all" else {}
    yield rl.measure_stability(history, **shared), {}
    yield rl.score_ratings(history, industry=industry), {}
    if industry == "all":
        yield rl.static_pools(history, years=3), {"years": 3, "level": "grade"}
    yield rl.relate_to_cycle(history, macro, **shared, **periods), {}
    yield rl.project_migration(history, macro, one_in=20, replay=2002, industry=industry), {}
    yield rl.estimate_misreporting(history, macro=macro, **shared, **periods, **along), {}
    yield rl.estimate_misreporting(history, macro=macro, cycle="boom", **shared), {"cycle": "boom"}
    yield rl.assess_feedback(history, macro, industry=industry, assumptions={"process": "gbm", "mean": 2.0}), {}
    yield rl.find_weak_spots(history), {}
    yield rl.compare_industries(history), {"industry": None}
    yield rl.compare_agencies(history, macro=macro), {"industry": None, "cycle": None}
    yield rl.estimate_transitions(history, **shared), {}
    yield rl.estimate_transitions(history, macro=macro, cycle="trough", **shared), {"cycle": "trough"}
    for method in ("cohort", "duration", "aalen-johansen"):
        yield rl.estimate_transitions(history, method=method, horizon=5, **shared), {"estimator": method}


def test_the_single_functions_give_the_flows_tables(config, run):
    history, macro = read(config.with_name("ratings.csv")), rl.read_macro(config.with_name("gdp.csv"))
    compared = set()
    for industry in ("all", "Energy"):
        for result, labels in single_results(history, macro, industry):
            for name, table in result.tables.items():
                rows = run.tables[name]
                for column, value in ({"industry": industry, "cycle": "all"} | labels).items():
                    if column in rows and value and (name, column) != ("sec_exhibit_1", "years"):
                        rows = rows[rows[column].isin([value, "observed"])]  # Every method has the observed curve.
                if name == "horizon_matrices":
                    rows = rows[rows["horizon"] == 5]
                if name.startswith("project") or name in {declared.name for declared in scorecard_tables.TABLES}:
                    table = table.astype(rows.dtypes)  # A null in another segment makes the flow's integers floats.
                adjusted = ADJUSTED_OVER_SEGMENTS.get(name, [])
                assert_same(table.drop(columns=adjusted), rows.drop(columns=adjusted), name)
                compared.add(name)
    assert run.tables.keys() - compared == NO_SINGLE_FUNCTION


def test_a_published_gbm_scenario_gives_the_flows_equilibria_and_cliffs(run):
    (scenario,) = (run.folder / "scenarios").glob("*_all_all_??????.toml")
    solved = rl.solve_equilibria(scenario)
    tables = {"equilibria": solved.table, "cliff_distances": solved.cliff_distances(), "cliff_map": solved.cliff_map()}
    for name, table in tables.items():
        published = run.tables[name].query("industry == 'all' and cycle == 'all'").reset_index(drop=True)
        numbers = table.select_dtypes("number")
        pd.testing.assert_frame_equal(numbers, published[numbers.columns], check_exact=True, obj=name)
