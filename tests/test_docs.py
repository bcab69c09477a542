"""The manual's commands and code run, and its generated pages are current."""

import json
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ratinglens as rl
from ratinglens.settings.run import Settings
from tests.books import actions, gdp
from tests.commands import environment, records_of
from tests.web import PATIENCE

ROOT = Path(__file__).parents[1]


def manual_pages():
    """In the order of the site's menu, in which a later page may use what an earlier one wrote."""
    return [ROOT / "docs" / name for name in re.findall(r'"([\w/-]+\.md)"', (ROOT / "zensical.toml").read_text())]


PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *manual_pages()]


def blocks(language):
    """A block under an HTML comment says there why it is not run here."""
    return [
        code
        for page in PAGES
        for code in re.findall(rf"(?<!-->\n)^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
    ]


def test_every_block_is_run_or_is_output_or_says_what_it_needs():
    for page in PAGES:
        for comment, indent, language in re.findall(r"(-->\n)?^( *)```(\w*)\n.*?^ *```", page.read_text(), re.M | re.S):
            is_tested = not indent and language in ("sh", "python", "toml", "pycon")
            assert comment or is_tested or language == "text", page


def test_no_command_has_slipped_into_the_prose():
    for page in PAGES:
        prose = re.sub(r"^ *```.*?^ *```|`[^`]*`|^    [^\n]*", "", page.read_text(), flags=re.M | re.S)
        assert not re.findall(r"ratinglens \w+ --\w+", prose), page


def test_the_menu_lists_every_page():
    assert sorted(manual_pages()) == sorted((ROOT / "docs").rglob("*.md"))


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run make docs"


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())]
    assert links and not [link for page, link in links if not (page.parent / link).exists()]


def test_toml_blocks_are_valid():
    for content in map(tomllib.loads, blocks("toml")):
        assert rl.solve_equilibria(content) if "cash_flow" in content else Settings.parse(content, "the manual")


@pytest.mark.xdist_group("commands")
@pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
def test_commands_and_code_run(server, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("ratinglens-store"))
    (tmp_path / ".venv").symlink_to(sys.prefix)
    actions(0, 100, 10).to_csv(tmp_path / "ratings.csv", index=False)
    gdp().to_csv(tmp_path / "GDPC1.csv", index=False)
    done = subprocess.run(
        ["bash", "-ec", "\n".join(blocks("sh"))],
        cwd=tmp_path,
        env=environment(server),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stderr[-2_000:]
    assert (
        done.stdout.count("Report: ") == 3
        and "Are the PDs high enough" in next(tmp_path.glob("examples/bank/*/runs/*/report.html")).read_text()
    )
    manifest = rl.load_run(next(tmp_path.glob("examples/bank/*/runs/*"))).manifest
    recorded = json.dumps(manifest["actions"]) + records_of(server, manifest["flow_run_id"])
    assert "= South" in " ".join(done.stdout.split()) and "South" not in recorded
    assert "The report names this part of the book." in recorded
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("python")), {})
    assert (tmp_path / "run.xlsx").exists()
