import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import ratinglens as rl
from ratinglens.cli import app
from ratinglens.cli.runs import _prepare
from ratinglens.flows.parameters import Inputs
from ratinglens.reading.sources.locations import from_environment
from ratinglens.settings.run import Settings, load_settings
from tests import layouts
from tests.commands import project, ratinglens
from tests.web import PATIENCE

EXAMPLES = Path(__file__).parents[2] / "examples"


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.slow
def test_the_library_and_the_light_commands_load_no_orchestration(tmp_path):
    project(tmp_path)
    script = f"""if True:
        import sys, ratinglens
        from ratinglens.cli import app
        app(["--help"], standalone_mode=False)
        assert "pandas" not in sys.modules
        app(["inspect", "ratings.csv"], standalone_mode=False)
        app(["equilibrium", {str(EXAMPLES / "figure6.toml")!r}], standalone_mode=False)
        [getattr(ratinglens, name) for name in ratinglens.__all__]
        assert not {{"prefect", "great_expectations"}} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path, capture_output=True, timeout=PATIENCE)


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["run", "--ratings", "absent.csv"], "", "absent.csv: no such file"),
        (["run", "s.toml"], "[ratings]\nsorces = []", 's.toml: ratings: unknown key "sorces". Did you mean "sources"?'),
        (["run", "--ratings", "s.toml", "--join", "absent.csv"], "", "absent.csv: no such file"),
        (["backfill", "--from", "2019", "--to", "2020", "--join", "s.toml"], "", "No ratings are given"),
        (["run", "s.toml"], "seed = ", "s.toml: not valid TOML"),
        (["run", "s.toml"], '[macro]\nsources = "s.toml"', "No ratings are given"),
        (["run", "--as-of", "31/31/2020"], "", '--as-of: "31/31/2020" is no date'),
        (["run", "--store", "newer"], "", "has format 2, and this ratinglens reads up to 1. Upgrade"),
        (["backfill", "--from", "2020-02", "--to", "2020-03"], "", "No year ends between 2020-02-01 and 2020-03-31"),
        (["serve", "s.toml"], '[schedule]\ncron = "often"', 'schedule.cron: "often" is no cron line'),
        (["equilibrium", "s.toml"], "interest_rate = 0.06", "coupons: this key is required"),
        (["init", "s.toml"], "", "exists already"),
        (["simulate", "tabel3"], "", 'Did you mean "table3"'),
        (["export", "newer", "--csv", "out"], "", "has format 2, and this ratinglens reads up to 1. Upgrade"),
    ],
)
def test_wrong_usage_exits_2_with_one_message(tmp_path, monkeypatch, arguments, settings, message):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(settings)
    Path("newer").mkdir()
    Path("newer/store.json").write_text('{"format": 2}')
    result = call(*arguments)
    assert result.exit_code == 2 and message in result.stderr and "Traceback" not in result.output
    assert {path.name for path in tmp_path.rglob("*")} == {"s.toml", "newer", "store.json"}


def test_an_empty_file_exits_2_and_a_failed_backfill_date_exits_1(server, tmp_path):
    config = project(tmp_path)
    (tmp_path / "empty.csv").touch()
    empty = ratinglens("run", config, "--ratings", tmp_path / "empty.csv", server=server)
    assert (
        empty.returncode == 2 and "the file is empty" in empty.stderr and not (tmp_path / "ratinglens-store").exists()
    )
    partly = ratinglens("backfill", config, "--from", "2009", "--to", "2010", "--json", server=server)
    assert partly.returncode == 1 and [manifest["as_of"] for manifest in json.loads(partly.stdout)] == ["2010-12-31"]


def test_the_settings_template_is_the_defaults_and_each_line_is_valid(tmp_path):
    assert call("init", tmp_path / "s.toml").exit_code == 0
    text = (tmp_path / "s.toml").read_text()
    assert Settings.parse(tomllib.loads(text), "").model_dump() == Settings().model_dump()
    for alternatives in ("basis_points_per_notch", "step_up|spreads|coupons"):
        every_line = re.sub(rf"^# (?!name|{alternatives})(\w+ = )", r"\1", text, flags=re.M)
        assert Settings.parse(tomllib.loads(every_line), "").ratings.columns.issuer


def test_flags_override_the_file_and_paths_follow_their_source(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/s.toml").write_text(
        'seed = 1\n[ratings]\nsources = "a.csv"\n[macro]\nsources = "m.csv"', encoding="utf-16"
    )
    monkeypatch.chdir(tmp_path)
    settings = load_settings("inner/s.toml", seed=2, macro=["other.csv"])
    assert (settings.seed, *settings.ratings.sources, *settings.macro.sources) == (
        2,
        str(tmp_path / "inner/a.csv"),
        str(tmp_path / "other.csv"),
    )


def test_joined_sources_reach_the_flow_by_absolute_path_and_without_their_passwords(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    Path("defaults.csv").touch()
    sources = ["defaults.csv", "https://me:hunter2@127.0.0.1/exposures.csv"]
    _, config, inputs = _prepare(project(tmp_path), {"join": sources, "store": None})
    assert "hunter2" not in json.dumps(inputs)
    joined = load_settings(config, **Inputs(**inputs).model_dump()).ratings.join
    assert list(map(from_environment, joined)) == [str(tmp_path / sources[0]), sources[1]]


def assert_inspects_settings_pin_the_same_reading(path, kind, settings):
    first = json.loads(call("inspect", path, "--json").stdout)
    settings.write_text(first["settings"])
    assert first["kind"] == kind and "[" in first["settings"]
    assert json.loads(call("inspect", path, "--json", "--config", settings).stdout)["account"] == first["account"]


@pytest.mark.parametrize(
    ("write", "kind"),
    [
        (layouts.sp_17g7, "ratings"),
        (layouts.fitch_workbook, "ratings"),
        (layouts.kaggle, "ratings"),
        (lambda folder: layouts.fred(folder, "GDPC1", layouts.invented_series("QS")), "macro"),
    ],
)
def test_inspects_settings_pin_the_same_reading(tmp_path, write, kind):
    assert_inspects_settings_pin_the_same_reading(write(tmp_path), kind, tmp_path / "s.toml")


@pytest.mark.parametrize(
    "name",
    ["ratings/sp_corporate.csv", "ratings/sovereign_fitch.xls", "ratings/kaggle_corporate.csv", "macro/GDPC1.csv"],
)
def test_inspects_settings_pin_the_same_reading_of_real_files(data, tmp_path, name):
    assert_inspects_settings_pin_the_same_reading(data / name, name.split("/")[0], tmp_path / "s.toml")


def assert_inspect_tells_apart(world_bank_file, broken_file):
    assert "Choose with --series" in call("inspect", world_bank_file).stderr
    assert "gdp_growth" in call("inspect", world_bank_file, "--series", "Norway").stdout
    broken = call("inspect", broken_file)
    assert broken.exit_code == 1 and "unreadable date" in broken.stdout


def test_inspect_tells_macro_files_and_broken_ones(tmp_path):
    assert_inspect_tells_apart(layouts.world_bank(tmp_path), layouts.broken_scrape(tmp_path))


def test_inspect_tells_real_macro_files_and_broken_ones(data):
    assert_inspect_tells_apart(data / "macro/worldbank_gdp_growth.csv", data / "ratings/sovereign_countryeconomy.csv")


def test_equilibrium_prints_json_and_plots(tmp_path):
    found = json.loads(call("equilibrium", EXAMPLES / "figure7.toml", "--json", "--plot", tmp_path / "plot.png").stdout)
    assert [row["kind"] for row in found["equilibria"]] == ["soft", "intermediate", "tough"]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_simulate_reads_a_file_of_designs_and_studies_each_violation(tmp_path):
    designs = Path(__file__).parents[1] / "reference/misreporting_designs.json"
    assert (
        call("simulate", designs, "--name", "appendix", "--issuers", 50, "--out", tmp_path / "panel.csv").exit_code == 0
    )
    assert len(rl.read_ratings(tmp_path / "panel.csv").table.dropna(subset="outlook")) == 50 * 15
    assert (
        call(
            "simulate", "table3", "--study", 2, "--draws", 19, "--violation", "all", "--out", tmp_path / "study.csv"
        ).exit_code
        == 0
    )
    assert pd.read_csv(tmp_path / "study.csv").dropna(subset=["bias", "spread", "coverage"])["violation"].nunique() == 5


def test_a_code_page_is_refused_in_a_value_and_harmless_in_a_comment(tmp_path):
    (tmp_path / "s.toml").write_text("seed\xa0= 4 # année", encoding="utf-8")
    assert load_settings(tmp_path / "s.toml").seed == 4
    (tmp_path / "s.toml").write_text("seed = 4 # année", encoding="cp1252")
    assert load_settings(tmp_path / "s.toml").seed == 4
    (tmp_path / "s.toml").write_text('name = "Банк"', encoding="cp1251")
    with pytest.raises(rl.InputError, match="line 1: not UTF-8"):
        load_settings(tmp_path / "s.toml")


def test_a_reader_that_stops_early_is_no_error_to_report(tmp_path):
    project(tmp_path)
    command = [sys.executable, "-m", "ratinglens", "inspect", tmp_path / "ratings.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        assert process.communicate(timeout=PATIENCE)[1] == ""
