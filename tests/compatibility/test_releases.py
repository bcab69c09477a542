"""Whatever a recorded release offered is still there, and the store that it wrote still opens and grows."""

import inspect
import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import ratinglens as rl
from ratinglens.cli import app
from ratinglens.settings.run import Settings
from tests.books import actions
from tests.commands import project
from tests.compatibility import interface

HERE = Path(__file__).parent
VERSIONS = sorted(path.stem.removeprefix("interface-") for path in HERE.glob("interface-*.json"))

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")


@pytest.fixture(scope="module", params=VERSIONS)
def release(request):
    return json.loads((HERE / f"interface-{request.param}.json").read_text(encoding="utf-8"))


@pytest.fixture
def store(release, tmp_path):
    return shutil.copytree(HERE / f"store-{release['version']}", tmp_path / "store")


def lost(recorded, current, path=""):
    """The paths of whatever is recorded and is now absent or different. Additions and new defaults are no loss."""
    if isinstance(recorded, dict):
        losses = []
        for key, value in recorded.items():
            if key != "default":
                losses += lost(value, current[key], f"{path}/{key}") if key in current else [f"{path}/{key}"]
        return losses
    if isinstance(recorded, list):
        return [f"{path}/{item}" for item in recorded if item not in current]
    return [] if recorded == current else [f"{path}: was {recorded}, is {current}"]


def broken_calls(recorded_arguments, function):
    """What would stop a call that was written for the recorded arguments, by name, by position or with the fewest."""
    parameters = [
        parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"
    ]
    signature = inspect.Signature(parameters)
    names = [argument["name"] for argument in recorded_arguments]
    positional = [argument["name"] for argument in recorded_arguments if argument["positional"]]
    required = [argument["name"] for argument in recorded_arguments if argument["required"]]
    try:
        signature.bind(**dict.fromkeys(names))
        signature.bind(**dict.fromkeys(required))
        receivers = list(signature.bind_partial(*positional).arguments)
    except TypeError as error:
        return [str(error)]
    return [] if receivers == positional else [f"the positions of {positional} now go to {receivers}"]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_first_release_is_among_the_records():
    assert "1.0.0" in VERSIONS


def test_the_checks_notice_a_break_and_allow_an_addition():
    recorded = {"kept": {"default": 1}, "gone": {}, "choices": ["a", "b"], "type": "int64"}
    current = {"kept": {"default": 2}, "new": {}, "choices": ["a", "c"], "type": "double"}
    assert lost(recorded, current) == ["/gone", "/choices/b", "/type: was int64, is double"]
    arguments = interface.arguments(lambda history, draws=0: None)
    assert not broken_calls(arguments, lambda history, draws=1, seed=0: None)
    assert broken_calls(arguments, lambda ratings, draws=0: None)
    assert broken_calls(arguments, lambda history, seed=0, draws=0: None)
    assert broken_calls(arguments, lambda history, *, draws=0: None)
    assert broken_calls(arguments, lambda history, draws: None)


def test_names_and_classes_remain(release):
    assert not lost(release["names"], rl.__all__)
    assert not lost(release["base_classes"], interface.base_classes())


def test_functions_methods_and_flows_take_the_same_calls(release):
    current = interface.callables() | interface.flows()
    recorded = release["arguments"] | release["flows"]
    assert not lost(list(recorded), current)
    assert not {name: faults for name in recorded if (faults := broken_calls(recorded[name], current[name]))}


@pytest.mark.filterwarnings("ignore")  # An option that has no effect may warn, but must not fail.
def test_functions_take_their_settings_as_keywords(release):
    required = interface.required_arguments()
    for name, options in release["options"].items():
        assert len(getattr(rl, name)(**required[name], **options).table), name


def test_a_shock_takes_the_same_parameters(release):
    for process, changes in release["shocks"].items():
        assert len(rl.solve_equilibria(interface.SCENARIOS[process]).shock(**changes))


@pytest.mark.slow
def test_results_keep_their_attributes_and_columns(release, store):
    assert not lost(release["results"], interface.results(store))


def test_commands_keep_their_arguments_and_flags(release):
    current = interface.commands()
    for name, command in release["commands"].items():
        assert not lost(command["flags"], current[name]["flags"], name)
        assert current[name]["arguments"][: len(command["arguments"])] == command["arguments"], name
        assert set(current[name]["required"]) <= set(command["required"]), name


def test_settings_scenarios_and_flow_inputs_keep_their_keys_and_choices(release):
    assert not lost(release["keys"], interface.keys())
    written_out = Settings.parse(release["default_settings"], "the release's defaults")
    assert not lost(release["default_settings"], written_out.model_dump(mode="json"))


def test_the_store_opens_whole_and_is_left_as_it_was(release, store):
    before, runs = contents(store), rl.list_runs(store)
    assert list(runs["as_of"]) == ["1994-12-31", "1995-12-31"] and set(runs["status"]) == {"complete"}
    assert rl.load_run(store).folder == Path(runs["folder"].iloc[-1])
    for folder in map(Path, runs["folder"]):
        run = rl.load_run(folder)
        assert folder.is_relative_to(store) and run.manifest["simulated"] and run.manifest["as_of"] in repr(run)
        assert run.manifest["versions"]["ratinglens"] == release["version"]
        assert not lost(list(release["tables"]), run.tables)
        for name, columns in release["tables"].items():
            written = pd.read_parquet(folder / f"{name}.parquet")
            pd.testing.assert_frame_equal(run.tables[name][list(columns)], written, check_exact=True, obj=name)
    assert contents(store) == before


@pytest.mark.slow
def test_the_store_exports_every_table(release, store, tmp_path):
    arguments = ["export", store, "--xlsx", tmp_path / "run.xlsx", "--csv", tmp_path / "csv"]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    book, rows = openpyxl.load_workbook(tmp_path / "run.xlsx"), rl.load_run(store).manifest["tables"]
    for name, columns in release["tables"].items():
        exported = pd.read_csv(tmp_path / "csv" / f"{name}.csv")
        assert not lost(list(columns), exported.columns, name)
        assert len(exported) == book[name].max_row - 1 == rows[name], name


@pytest.mark.xdist_group("flows")
def test_a_new_run_joins_the_store_and_publishes_all_that_the_release_did(release, store, server, tmp_path):
    old = rl.load_run(store)
    old_files = contents(old.folder)
    config = project(tmp_path, top=f'name = "{old.manifest["name"]}"\nstore = "store"')
    (agency,) = old.manifest["figures"]
    actions(0, 60).assign(agency=agency).to_csv(tmp_path / "ratings.csv", index=False)
    manifest = interface.main_flow(config)
    folder, changes = Path(manifest["folder"]), manifest["changes"]

    assert list(rl.list_runs(store)["as_of"]) == ["1994-12-31", "1995-12-31", manifest["as_of"]]
    assert (changes["previous_as_of"], changes["previous_folder"]) == ("1995-12-31", str(old.folder))
    old_figures, new_figures = old.manifest["figures"][agency], manifest["figures"][agency]
    (moved,) = [figure for figure in changes["figures"] if figure["figure"] == "ratvol"]
    assert (moved["before"], moved["now"]) == (old_figures["ratvol"], new_figures["ratvol"])
    history = pd.read_parquet(store / "history.parquet").query("figure == 'ratvol'")
    assert len(history) == 3 and history["change"].iloc[-1] == pytest.approx(moved["now"] - moved["before"])
    assert contents(old.folder) == old_files

    assert not lost(release["manifest"], interface.manifest_keys(folder))
    assert not lost(release["tables"], interface.tables(folder))
    assert not lost(list(pd.read_parquet(HERE / f"store-{release['version']}/history.parquet")), history.columns)
