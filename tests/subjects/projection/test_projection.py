"""Projection in Python, in a study and on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from typer.testing import CliRunner

import ratinglens as rl
from ratinglens.cli import app
from ratinglens.pipeline.sources import recorded_settings
from ratinglens.settings.run import load_settings
from tests.books import gdp, saved
from worlds.cycle import one_factor_book
from worlds.rows import read

Z = np.random.default_rng(0).standard_normal(16)
SCENARIOS = "scenario,weight,year,gdp_growth~base,0.7,1,2.0~base,0.7,2,2.5~slump,0.3,1,-1.0~slump,0.3,2,0.5"


@pytest.fixture(scope="module")
def rows():
    return one_factor_book(0, Z, 0.05, 1_500)


@pytest.fixture(scope="module")
def history(rows):
    return read(rows)


@pytest.fixture(scope="module")
def growth():
    noise = np.random.default_rng(1).standard_normal(16)
    return pd.DataFrame({"year": range(1991, 2007), "gdp growth": 2 + 1.5 * Z + 0.5 * noise})


def matrices(result, scenario):
    cells = result.tables["projected_matrices"].query("scenario == @scenario")
    return cells["probability"].to_numpy().reshape(-1, 8, 8)


def by_grade(result, scenario, column="cumulative"):
    return result.table.query("scenario == @scenario")[column].to_numpy().reshape(7, -1)


def test_a_path_gives_vasiceks_default_rates_and_then_the_pooled_matrix(history):
    result = rl.project_migration(history, z=np.array([-2, 0.5]), rho=0.12, horizon=4, smooth_pds=False)
    yearly = matrices(result, "path of Z")
    cells = rl.estimate_transitions(history).table.query("from_grade != 'D'")
    pooled = cells["probability"].to_numpy().reshape(7, 8)
    assert yearly[0, :7, 7] == pytest.approx(norm.cdf((norm.ppf(pooled[:, 7]) + 2 * np.sqrt(0.12)) / np.sqrt(0.88)))
    assert yearly[2, :7] == pytest.approx(pooled) and yearly[3, :7] == pytest.approx(pooled)
    assert yearly.sum(axis=2) == pytest.approx(1) and (yearly >= 0).all() and (yearly[:, 7, 7] == 1).all()

    product = np.linalg.multi_dot(yearly)
    assert by_grade(result, "path of Z")[:, -1] == pytest.approx(product[:7, 7])
    assert by_grade(result, "path of Z", "marginal").cumsum(axis=1) == pytest.approx(by_grade(result, "path of Z"))
    mix = result.tables["projected_mix"].query("scenario == 'path of Z'")["issuers"].to_numpy().reshape(5, 8)
    assert mix[0].sum() == 1_500 and mix[-1] == pytest.approx(mix[0] @ product)


def test_replay_one_in_n_and_gradual_reversion_are_paths_of_z(history):
    index = rl.relate_to_cycle(history, draws=0).tables["credit_cycle"].set_index("year")
    result = rl.project_migration(history, replay=[2004, 1992], one_in=20, reversion_years=1, horizon=3)
    paths = result.tables["projection_paths"].set_index("scenario")
    assert list(paths.loc["replay 2004, 1992", "z"]) == pytest.approx([*index["z"][[2004, 1992]], index["z"][1992] / 2])
    assert list(paths.loc["one in 20", "z"]) == pytest.approx([-1.6449, -0.8224, 0], abs=1e-4)
    assert list(paths.loc["one in 20", "z_sd"] ** 2) == pytest.approx([0, 0.75, 1])
    assert set(paths["rho"]) == set(index["rho"])
    assert "runs from 1991 to 2006" in rl.project_migration(history, replay=1980).table["reason"].iloc[0]


def test_macro_scenarios_follow_the_planted_link_and_are_weighted(history, growth, tmp_path):
    result = rl.project_migration(history, rl.read_macro(growth), scenarios=saved(tmp_path, SCENARIOS))
    first_year = result.tables["projection_paths"].query("horizon == 1").set_index("scenario")
    # Three points less of growth are 3 × 1.5 / (1.5² + 0.5²) = 1.8 less of a standard normal Z.
    assert first_year["z"]["base"] - first_year["z"]["slump"] == pytest.approx(1.8 / Z.std(ddof=1), rel=0.25)
    assert 0 < first_year["z_sd"]["base"] < 0.7
    assert by_grade(result, "weighted") == pytest.approx(
        0.7 * by_grade(result, "base") + 0.3 * by_grade(result, "slump")
    )


@pytest.mark.parametrize("macro", [None, gdp()], ids=["no GDP", "unrelated GDP"])
def test_without_a_link_macro_scenarios_are_declined_and_z_is_offered(history, macro, tmp_path):
    macro = None if macro is None else rl.read_macro(macro)
    table = rl.project_migration(history, macro, scenarios=saved(tmp_path, SCENARIOS), z=-1).table
    declined = table[table["status"] != "ok"]
    assert list(declined["scenario"]) == ["base", "slump"] and declined["reason"].str.contains("a path of Z").all()
    assert set(table.dropna(subset="cumulative")["scenario"]) == {"path of Z", "long run"}


def test_a_book_without_defaults_gets_matrices_and_no_default_probabilities(rows):
    result = rl.project_migration(read(rows.query("rating != 'D'")), z=-2)
    assert result.table["cumulative"].isna().all() and "no default" in repr(result)
    assert result.tables["projected_matrices"].groupby(["scenario", "horizon", "from_grade"])[
        "probability"
    ].sum().to_numpy() == pytest.approx(1)


@pytest.mark.slow
def test_the_setting_the_command_and_the_function_agree(rows, history, growth, tmp_path):
    rows.to_csv(tmp_path / "ratings.csv", index=False)
    growth.to_csv(tmp_path / "gdp.csv", index=False)
    scenarios = saved(tmp_path, SCENARIOS)
    config = tmp_path / "settings.toml"
    config.write_text(
        'ratings.sources = "ratings.csv"\nmacro.sources = "gdp.csv"\n'
        'projection = {scenarios = "file.csv", z = [-2, -1]}'
    )
    result = rl.project_migration(history, rl.read_macro(growth), scenarios=scenarios, z=[-2, -1])
    study = rl.analyse(settings=config, draws=0)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(table, study.tables[name])
    assert "Defaults under each scenario" in study.report.html

    done = CliRunner().invoke(app, ["project", str(config), "--z", "-2,-1", "--json", "--out", str(tmp_path / "out")])
    printed = pd.DataFrame(json.loads(done.stdout)["projected_defaults"])
    assert list(printed["cumulative"]) == pytest.approx(list(result.table["cumulative"]))
    assert len(pd.read_csv(tmp_path / "out/projected_mix.csv")) == len(result.tables["projected_mix"])
    refused = CliRunner().invoke(app, ["project", "--ratings", str(tmp_path / "ratings.csv")])
    assert refused.exit_code == 2 and "No scenario is given" in refused.stderr

    recorded = recorded_settings(load_settings(config))
    saved(tmp_path, SCENARIOS.replace("-1.0", "-2.0"))
    assert recorded_settings(load_settings(config)) != recorded, "an edited file would reuse the cache"
