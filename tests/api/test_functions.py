import datetime as dt
import inspect
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import ratinglens as rl
from ratinglens.api.arguments import as_date
from ratinglens.cli.runs import _date
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.settings.stability import StabilitySettings
from tests.books import actions, frame, gdp
from tests.web import PATIENCE
from worlds.rows import read

FAST = {"draws": 0, "periods": [[2010, 2011]], "equilibrium": {"process": "gbm"}}


@pytest.fixture(scope="module")
def history():
    return read(actions(0, 200))


def test_a_bare_year_bounds_the_duration_method(history):
    def matrix(**dates):
        return rl.estimate_transitions(history, method="duration", **dates).table

    assert matrix(start=2014).equals(matrix(start=dt.date(2014, 1, 1))) and not matrix(start=2014).equals(matrix())
    assert matrix(end="2014").equals(matrix(end="2014-12-31")) and not matrix(end="2014").equals(matrix(end="2014-1-1"))


@pytest.mark.parametrize("text", ["2014", "2016-02", "2014-06-15"])
@pytest.mark.parametrize("last", [True, False])
def test_dates_mean_what_they_do_on_the_command_line(text, last):
    assert as_date(text, "end", last=last) == _date(text, "--to", last)


@pytest.mark.parametrize("value", ["soon", "", 14.5, True, pd.NaT, [2014]])
def test_what_is_no_date_is_refused(history, value):
    with pytest.raises(rl.InputError, match=r"start: .* is no date"):
        rl.estimate_transitions(history, method="duration", start=value)


@pytest.mark.parametrize("keyword", [{"withdrawals": "column"}, {"horizons": [2]}, {"vif_limit": 5}])
def test_a_keyword_without_effect_still_works_and_warns(history, keyword):
    with pytest.warns(UserWarning, match=f"{next(iter(keyword))} has no effect") as caught:
        table = rl.measure_stability(history, **keyword).table
    assert caught[0].filename == __file__ and table.equals(rl.measure_stability(history).table)


def test_a_misspelt_keyword_gets_a_suggestion(history):
    with pytest.raises(rl.InputError, match='Did you mean "large_change"'):
        rl.measure_stability(history, large_chnge=2)
    with pytest.raises(rl.InputError, match='Did you mean "lag_months"'):
        rl.estimate_misreporting(history, lag_month=6)


@pytest.mark.parametrize(
    ("function", "model"),
    [
        (rl.measure_stability, StabilitySettings),
        (rl.relate_to_cycle, StabilitySettings),
        (rl.estimate_misreporting, MisreportingSettings),
    ],
)
def test_keywords_have_their_settings_defaults(function, model):
    keywords = inspect.signature(function).parameters
    for name in keywords.keys() & model.model_fields.keys():
        assert keywords[name].default in (None, model.model_fields[name].default), name


def test_a_result_shows_as_a_table_and_plots_the_agency_asked_for(tmp_path):
    history = read(pd.concat([actions(0).assign(agency="<One>"), actions(1).assign(agency="Two")]))
    result = rl.measure_stability(history)
    assert isinstance(result, rl.Result) and "<table" in result._repr_html_() and "<One>" not in result._repr_html_()
    with pytest.raises(rl.InputError, match="several, so name one"):
        result.plot()
    figure = result.plot(tmp_path / "two.svg", agency="Two")
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG") and (tmp_path / "two.svg").exists()
    assert list(figure.axes[0].lines[0].get_ydata()) == list(result.table.query("agency == 'Two'")["ratvol"].dropna())


def test_a_plot_of_nothing_says_why():
    history = read(frame("a 2020-03-01 BBB"), scale="letter")
    results = [rl.estimate_transitions(history), rl.measure_stability(history), rl.estimate_misreporting(history)]
    for result in [*results, rl.relate_to_cycle(history, rl.read_macro(gdp()))]:
        assert repr(result)
        with pytest.raises(rl.InputError, match="no estimate to draw"):
            result.plot()


def test_analyse_refuses_settings_that_cannot_reach_data_already_read(history):
    for settings, message in (({"as_of": "2012-12-31"}, "go past as_of"), ({"scale": {"name": "sp"}}, r"\[scale\]")):
        with pytest.raises(rl.InputError, match=message):
            rl.analyse(history, settings=settings)
    study = rl.analyse(actions(0), settings=FAST | {"as_of": "2012-12-31"})
    assert study.tables["stability"]["year"].max() == 2012


def test_analyse_refuses_bad_or_missing_ratings():
    with pytest.raises(rl.InputError, match="past the limit of 5%"):
        rl.analyse(frame("a 2019-01-01 BBB; a 2020-01-01 BB; a never B"))
    with pytest.raises(rl.InputError, match="ratings: give a path"):
        rl.analyse()


def test_a_study_shows_its_findings_and_saves_its_report(history, tmp_path):
    study = rl.analyse(history, settings=FAST)
    assert "Are the ratings truthful?" in repr(study) and "No macro data" in study._repr_html_()
    study.report.save(tmp_path / "report.html")
    assert study.findings["answer"].iloc[1] in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in study.report._repr_html_()


@pytest.mark.slow
def test_analyse_loads_neither_prefect_nor_great_expectations():
    code = (
        "import sys, ratinglens as rl; rl.analyse(rl.example_ratings(1), draws=0);"
        "assert not {'prefect', 'great_expectations'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=PATIENCE).returncode == 0
