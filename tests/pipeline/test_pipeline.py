"""Declared analyses, units of work, cache keys, and comparisons with the manifests of earlier versions."""

from functools import partial
from typing import get_args

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from ratinglens.pipeline import work
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.catalogue import ANALYSES
from ratinglens.pipeline.declaration import EQUILIBRIUM, ESTIMATE, Analysis, Output, Scope, Stage
from ratinglens.pipeline.headlines import changes_since
from ratinglens.pipeline.work import Unit, plan_units, run_units
from ratinglens.settings import weak_spots
from ratinglens.settings.operation import Figure
from ratinglens.settings.run import Settings
from ratinglens.settings.stability import StabilitySettings
from ratinglens.store import entries
from ratinglens.tables.schema import Segment
from ratinglens.tasks import segments as segment_tasks
from ratinglens.tasks.job import Job
from tests.books import actions
from tests.commands import project, task_states
from worlds.rows import read


@pytest.fixture(scope="module")
def history():
    return read(pd.concat([actions(0).assign(agency="A", industry="x"), actions(1).assign(agency="B", industry="x")]))


def test_each_scope_runs_once_on_each_of_its_parts(history):
    calls = []

    def record(*call):
        calls.append(call)
        return Output(arrays={call[0]: call})

    analyses = [
        Analysis("late", Scope.SEGMENT, lambda book, cycle, arrays: record("late", arrays["segment"]), EQUILIBRIUM),
        Analysis("segment", Scope.SEGMENT, lambda book, cycle: record("segment", book.agency, book.industry, cycle)),
        Analysis("industry", Scope.INDUSTRY, lambda book: record("industry", book.agency, book.industry)),
        Analysis("agency", Scope.AGENCY, lambda book: record("agency", book.agency, book.industry), Stage("own")),
        Analysis("study", Scope.STUDY, lambda data: record("study", *data.books, data.history()), Stage("whole")),
    ]
    segments = [Segment("A", "x"), Segment("A", "x", "boom"), Segment("B", "x")]
    units = plan_units(segments, analyses)
    run_units(units, StudyData.of(history, None, Settings()), analyses)
    by_segment = [("segment", *segment.labels.values()) for segment in segments]
    assert len(calls) == 11 and set(calls) == {
        *by_segment,
        *(("late", call) for call in by_segment),
        *(("industry", agency, "x") for agency in "AB"),
        *(("agency", agency, "all") for agency in "AB"),
        ("study", "A", "B", history),
    }
    assert {"own A · all · all", "whole", "estimate A · x · boom"} <= set(map(str, units)) and len(set(units)) == 9


def test_the_catalogue_is_consistent(history):
    assert len({analysis.name for analysis in ANALYSES}) == len(ANALYSES)
    stages = {analysis.stage for analysis in ANALYSES}
    assert len({stage.name for stage in stages}) == len(stages)
    assert {name for stage in stages for name in stage.ignores} <= set(Settings.model_fields)
    study = rl.analyse(history, settings={"draws": 0, "equilibrium": {"process": "gbm"}})
    of_banks = get_args(weak_spots.Figure)  # A book gives those that its columns allow.
    always_given = [figure for figure in get_args(Figure) if not figure.endswith("_light") and figure not in of_banks]
    assert [name for name in study.figures.columns if name not in of_banks] == ["agency", *always_given]


def test_a_task_gets_the_history_back_from_the_cache(history, tmp_path):
    entries.save_history(history, tmp_path)
    pd.testing.assert_frame_equal(entries.load_history(tmp_path).table, history.table)


@pytest.mark.xdist_group("flows")
def test_an_analysis_of_the_whole_study_is_a_cached_task_of_its_own(server, tmp_path, monkeypatch):
    def count_rows(data):
        return {
            "guesses": pd.DataFrame([{"source": "test", "subject": "rows", "guess": str(len(data.history().table))}])
        }

    analyses = (*ANALYSES, Analysis("rows", Scope.STUDY, count_rows, Stage("count rows")))
    monkeypatch.setattr(work, "ANALYSES", analyses)
    monkeypatch.setattr(segment_tasks, "run_unit", partial(work.run_unit, analyses=analyses))
    first, second = flow(project(tmp_path)), flow(project(tmp_path, top='name = "again"'))
    assert [task_states(server, run["flow_run_id"])["count rows"] for run in (first, second)] == ["Completed", "Cached"]
    counted = rl.load_run(second["folder"]).tables["guesses"].query("subject == 'rows'")["guess"].item()
    assert int(counted) == len(read(tmp_path / "ratings.csv").table)


class LaterStability(StabilitySettings):
    new_key: int = 0


class LaterSettings(Settings):
    """As a later version might have them."""

    new_setting: int = 0
    stability: LaterStability = LaterStability()


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({"new_setting": 1}, []),
        ({"stability": {"new_key": 1}}, []),
        ({"seed": 1}, []),
        ({"equilibrium": {"leverage": 0.3}}, ["estimate"]),
        ({"name": "other"}, ["estimate", "equilibrium"]),
        ({"execution": {"workers": 1}}, ["run", "estimate", "equilibrium"]),
    ],
)
def test_every_setting_is_in_the_cache_keys_unless_listed_as_having_no_effect(change, reused):
    estimate = Unit(ESTIMATE, Segment("all"), ("errors",))
    equilibrium = Unit(EQUILIBRIUM, Segment("all"), ("equilibria",), estimate)

    def keys(settings):
        job = Job(settings, [], "ratings", None)
        return {"run": job.key, "estimate": job.unit_key(estimate), "equilibrium": job.unit_key(equilibrium)}

    before, after = keys(LaterSettings()), keys(LaterSettings(**change))
    assert [name for name in before if before[name] == after[name]] == reused


def test_figures_and_settings_that_an_earlier_version_lacked_have_not_changed():
    previous = {
        "as_of": "2019-12-31",
        "folder": "old",
        "inputs": [],
        "versions": {"code": "old"},
        "settings": {"seed": 0, "stability": {"large_change": 3}},
        "figures": {"all": {"ratvol": 0.5, "issuers": 10.0}},
    }
    figures = {"all": {"ratvol": 0.6, "issuers": 10.0, "new_figure": 1.0}}
    settings = {"seed": 1, "stability": {"large_change": 3, "new_key": 0}, "new_section": {}}
    changes = changes_since(previous, figures, {"all": {"ratvol": [0.59, 0.61]}}, [], settings, "new")
    assert changes["figures"] == [
        {"agency": "all", "figure": "ratvol", "before": 0.5, "now": 0.6, "beyond_noise": None}
    ]
    assert changes["settings"] == ["seed"] and changes["code"]
