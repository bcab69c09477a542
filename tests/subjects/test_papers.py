"""The scripts in examples/papers print the figures that the page on the papers quotes."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from ratinglens.cli import app
from ratinglens.simulation.design import load_design
from ratinglens.simulation.panels import simulate_paths
from ratinglens.subjects.misreporting import appendix_study
from ratinglens.tables.catalogue import TABLES

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/methods/papers.md").read_text(encoding="utf-8")


@pytest.fixture
def printed_by(tmp_path, monkeypatch, capsys):
    def run(script):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [script])
        runpy.run_path(str(ROOT / "examples/papers" / script))
        return capsys.readouterr().out

    return run


def test_the_maps_name_only_tables_and_files_that_exist():
    maps = re.findall(r"Published table \| File \|\n.*\n((?:\|.*\n)+)", PAGE)
    rows = [line.split("|") for rows in maps for line in rows.splitlines()]
    columns = {column.name for table in TABLES.values() for column in table.columns}
    names = {name for row in rows for name in re.findall(r"`(\w+)`", row[3])}
    files = {name for row in rows for name in re.findall(r"([\w/]+\.py)`", row[4])}
    sources = [path.as_posix() for path in (ROOT / "src/ratinglens/subjects").rglob("*.py")]
    assert len(maps) == 3 and names - columns - set(TABLES) == set()
    assert [name for name in files if not any(source.endswith(name) for source in sources)] == []


def test_the_chances_of_the_cells_are_those_of_simulated_issuers():
    design = load_design("appendix", issuers=400_000, years=3)
    paths = simulate_paths(design, np.random.default_rng(0))
    expected = design.issuers * appendix_study.cell_chances(design)
    counts = np.zeros(expected.shape)
    np.add.at(counts, (*paths.reported.T, paths.outlook[:, 1]), 1)
    assert expected.sum() == pytest.approx(design.issuers)
    assert np.abs((counts - expected) / np.sqrt(expected + 1)).max() < 4.5


@pytest.mark.parametrize("estimator", [appendix_study.by_closed_form, appendix_study.by_likelihood])
def test_both_estimators_return_the_appendix_matrices_from_exact_counts(estimator):
    design = load_design("appendix")
    for name, matrices in estimator(5e6 * appendix_study.cell_chances(design)[None]).items():
        np.testing.assert_allclose(matrices[0], design.matrix(name), atol=1e-3)


def test_the_monte_carlo_study_is_unbiased_and_as_noisy_as_the_page_says(printed_by):
    printed = re.findall(r"Largest .*: paper (\S+), ours (\S+)", printed_by("lu_luo_xiao.py"))
    quoted = re.findall(r"^\| (?:Bias|Standard deviation) of .*? \| (\S+) \| (\S+) \|", PAGE, re.M)
    assert len(printed) == 4
    # Another release of NumPy may draw other samples. 0.002 is three standard errors of the noisiest mean.
    np.testing.assert_allclose(np.array(printed, dtype=float), np.array(quoted, dtype=float), atol=0.002)


@pytest.mark.slow
def test_the_studies_that_the_page_names_show_what_it_says(tmp_path):
    violations, honest, table3 = re.findall(r"`ratinglens (simulate [^`]+)`", PAGE)
    rates = []
    for number, command in enumerate([violations, honest, table3, f"{table3} --method closed-form"]):
        path = tmp_path / f"{number}.csv"
        assert CliRunner().invoke(app, [*command.split(), "--out", str(path)]).exit_code == 0
        rates.append(pd.read_csv(path).query("matrix == 'rate'"))
    assert rates[0]["violation"].nunique() == 5
    assert (rates[1]["truth"] == 0).all() and rates[1]["bias"].mean() > 0.025  # The mean of Table 3 is 0.025.
    assert rates[2]["estimated"].sum() > 1.5 * rates[3]["estimated"].sum()


def test_bank_a_has_the_volatility_of_the_thesis_but_not_its_large_changes(printed_by):
    ours = {
        name: float(value) for name, value in re.findall(r"^(\w+) +\S+ +(\d\S+)$", printed_by("hua_jacobsen.py"), re.M)
    }
    assert [ours["ratvol"], ours["ratvol_up"], ours["ratvol_down"]] == pytest.approx([1.40, 0.99, 0.99], abs=0.05)
    assert ours["large_change_rate"] == pytest.approx(0.08, abs=0.01)


def test_mansos_figures_are_drawn_and_his_proposition_9_holds(printed_by, tmp_path):
    printed = printed_by("manso.py")
    assert "holds in 20 of 20 cases" in printed and len(list(tmp_path.glob("manso_figure?.png"))) == 3
    shares = re.findall(r"they are (\S+%) of assets", printed)
    assert len(shares) == 3 and all(share in PAGE for share in shares)
