import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from tests.books import actions
from tests.commands import SHORT_PERIOD, project

pytestmark = [pytest.mark.xdist_group("flows"), pytest.mark.usefixtures("server")]
ODD_NAMES = ['=HYPERLINK("x")', "</script><img src=x onerror=alert(1)>", "../../$x^{$", "{=1+1}"]


def visit(browser_page, manifest):
    page, requests, errors = browser_page
    report = Path(manifest["folder"], "report.html")
    page.goto(report.as_uri())
    text = page.evaluate("[...document.querySelectorAll('header, main')].map(part => part.textContent).join(' ')")
    assert not re.search(r"\b(nan|None|inf|NaT)\b", text)
    assert not errors and [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    return page, report


def test_the_examples_report(browser_page, example_run):
    page, report = visit(browser_page, example_run.manifest)
    assert report.stat().st_size < 5e6 and "Simulated data" in page.inner_text("h1")
    assert page.locator(".agencies tbody th a").all_inner_texts() == ["Simulated agency", "Simulated rival"]
    assert "There is evidence of inflation" in page.inner_text("article:visible .summary")
    assert page.locator("#overview .actions").bounding_box()["y"] < 600  # On a laptop's first screen.
    assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")
    page.click("#overview .act a")
    assert page.is_visible("h3:text('Where inflation shows') >> nth=0")
    assert not re.search("eigenvalue|saturated", page.inner_text("article:visible"), re.I)
    page.select_option("#industry", "Consumer")
    assert "No evidence of inflation" in page.inner_text("article:visible .summary")
    assert page.evaluate("document.images.length && [...document.images].every(image => image.naturalWidth > 0)")
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380 and not browser_page[2]


def test_users_text_stays_text_in_the_page_the_paths_and_the_exports(browser_page, tmp_path):
    config = project(tmp_path, SHORT_PERIOD)
    rows = actions(0, 200, grades=ODD_NAMES).assign(
        industry=lambda own: [ODD_NAMES[int(name) % 4] for name in own["issuer"]]
    )
    pd.concat([rows.assign(agency=ODD_NAMES[1]), rows.head(9).assign(agency="Tiny")]).to_csv(
        tmp_path / "ratings.csv", index=False
    )
    pd.DataFrame({"grade": ODD_NAMES, "default": [0, 0, 0, 1]}).to_csv(tmp_path / "scale.csv", index=False)
    manifest = flow(config, inputs={"scale": str(tmp_path / "scale.csv")})
    page, _ = visit(browser_page, manifest)
    assert page.locator(".agencies tbody th a").all_inner_texts() == [ODD_NAMES[1]]
    page.click(".agencies tbody th a")
    assert set(page.locator("#industry option").all_inner_texts()) == {"All industries", *ODD_NAMES}
    page.select_option("#agency", "Tiny")
    assert "cannot be estimated" in page.inner_text("article:visible .summary") and not page.is_visible("#industry")
    assert all(re.fullmatch(r"(scenarios/)?[\w.-]+", name) for name in manifest["files"])

    run = rl.load_run(tmp_path / "ratinglens-store")
    run.to_excel(tmp_path / "tables.xlsx")
    run.to_csv(tmp_path / "csv")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx", read_only=True)
    assert book.sheetnames[:3] == ["findings", "contents", "scorecard"] and set(run.tables) <= set(book.sheetnames)
    moves = list(book["transitions"].iter_rows(min_row=2))
    book.close()
    assert {(row[1].value, row[1].data_type) for row in moves} == {(name, "s") for name in ["all", *ODD_NAMES]}
    assert [row[6].value for row in moves] == pytest.approx(list(run.tables["transitions"]["probability"]))
    assert "'" + ODD_NAMES[0] in set(pd.read_csv(tmp_path / "csv/transitions.csv")["industry"])
