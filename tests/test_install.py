"""The product as installed outside the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.commands import environment, project

ROOT = Path(__file__).parents[1]


@pytest.mark.xdist_group("commands")
def test_the_wheel_is_complete_and_runs(server, tmp_path):
    uv = shutil.which("uv", path=str(Path(sys.executable).parent))
    if not uv:
        pytest.skip("uv is not installed beside this Python; make test installs it")
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "ratinglens-store")
    source = shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=ignored)
    subprocess.run(
        [uv, "build", "--quiet", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, source], check=True
    )
    wheel = zipfile.ZipFile(next(tmp_path.glob("*.whl")))
    expected = {
        path.relative_to(source / "src").as_posix() for path in (source / "src/ratinglens").rglob("*") if path.is_file()
    }
    for folder in ("flows", "tasks", "expectations", "deployments"):
        expected |= {f"ratinglens/{folder}/{path.name}" for path in (source / folder).iterdir()}
    assert {name for name in wheel.namelist() if name.startswith("ratinglens/")} == expected

    wheel.extractall(tmp_path / "site")
    script = "import ratinglens.cli as cli; assert '/site/' in cli.__file__; cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", project(tmp_path), "--json"],
        env=environment(server, PYTHONPATH=tmp_path / "site"),
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert Path(json.loads(done.stdout)["folder"], "report.html").exists()
