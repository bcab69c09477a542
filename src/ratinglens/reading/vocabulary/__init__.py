"""The words that files use for columns, grades, outlooks and series. Each TOML file here explains its own keys."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def words(subject: str) -> dict[str, Any]:
    """The content of the file `subject`.toml in this folder."""
    return tomllib.loads(files(__name__).joinpath(f"{subject}.toml").read_text(encoding="utf-8"))
