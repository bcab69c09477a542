"""The shape of the code that the architecture page promises."""

import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("folder", "others"), [("tests", "benchmarks"), ("benchmarks", "tests"), ("worlds", "tests|benchmarks")]
)
def test_tests_and_benchmarks_share_only_the_worlds(folder, others):
    imports = re.compile(rf"^\s*(from|import) ({others})\b", re.MULTILINE)
    assert [path.name for path in (ROOT / folder).rglob("*.py") if imports.search(path.read_text())] == []


def test_no_folder_of_the_reader_has_more_than_16_modules():
    modules = Counter(path.parent.name for path in (ROOT / "src/ratinglens/reading").rglob("*.py"))
    assert max(modules.values()) <= 16, modules
