"""Cache keys: a hash of the content, the settings and the code that a result depends on."""

import hashlib
import json
import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import ratinglens

_LIBRARIES = ("numpy", "pandas", "pyarrow", "scipy", "statsmodels", "scikit-learn", "great-expectations", "prefect")


@cache
def versions() -> dict[str, str]:
    """The versions of ratinglens, Python and the main libraries, and a hash of the package's files as `code`."""
    code, package = hashlib.sha256(), Path(ratinglens.__file__).parent
    for folder, inner, files in os.walk(package, followlinks=True):
        inner[:] = sorted(name for name in inner if name != "__pycache__")
        for name in sorted(files):
            code.update(name.encode() + Path(folder, name).read_bytes())
    running = {"ratinglens": ratinglens.__version__, "code": code.hexdigest()[:16], "python": platform.python_version()}
    return running | {name: version(name) for name in _LIBRARIES}


def cache_key(*parts: object) -> str:
    """A hash of the parts, which are JSON values, and of the versions."""
    return hashlib.sha256(json.dumps([versions(), *parts], default=str).encode()).hexdigest()[:32]
