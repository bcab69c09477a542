"""The product as installed outside the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.commands import environment, project, ratinglens
from tests.web import PATIENCE

ROOT = Path(__file__).parents[1]
LINKED_FOLDERS = ("deployments", "expectations", "flows", "tasks")


@pytest.fixture
def source(tmp_path):
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "ratinglens-store", "tests")
    return shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=ignored)


@pytest.fixture
def source_without_links(source):
    """As Git checks it out under core.symlinks=false: each link is a text file that holds its target."""
    for folder in LINKED_FOLDERS:
        link = source / "src/ratinglens" / folder
        link.unlink()
        link.write_text(f"../../{folder}")
    return source


def complete_wheel(source):
    """Build the wheel, and check that it holds every file of the package and nothing else."""
    uv = shutil.which("uv", path=str(Path(sys.executable).parent))
    if not uv:
        pytest.skip("uv is not installed beside this Python; make test installs it")
    package = source / "src/ratinglens"
    expected = {path.relative_to(package).as_posix() for path in package.rglob("*") if path.is_file()}
    expected -= set(LINKED_FOLDERS)
    for folder in LINKED_FOLDERS:
        expected |= {f"{folder}/{path.name}" for path in (source / folder).iterdir()}
    subprocess.run([uv, "build", "--quiet", "--wheel", "--python", sys.executable], cwd=source, check=True)
    wheel = zipfile.ZipFile(next(source.glob("dist/*.whl")))
    packed = {name.removeprefix("ratinglens/") for name in wheel.namelist() if name.startswith("ratinglens/")}
    assert packed == expected
    return wheel


@pytest.mark.slow
def test_a_clone_without_links_builds_a_complete_wheel(source_without_links):
    assert "ratinglens/flows/main.py" in complete_wheel(source_without_links).namelist()


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_explains_a_clone_without_links(source_without_links):
    done = subprocess.run(["make", "--dry-run", "run"], cwd=source_without_links, capture_output=True, text=True)
    assert done.returncode == 2 and "no symbolic links" in done.stderr and "core.symlinks true" in done.stderr


def test_an_editable_install_explains_a_clone_without_links(source_without_links, tmp_path):
    done = ratinglens("run", cwd=tmp_path, env=environment(PYTHONPATH=source_without_links / "src"))
    assert done.returncode == 2 and "no symbolic links" in done.stderr and "Traceback" not in done.stderr
    assert "pip install ." in done.stderr and "core.symlinks true" in done.stderr


@pytest.mark.xdist_group("commands")
def test_the_wheel_is_complete_and_runs(server, source, tmp_path):
    wheel = complete_wheel(source)
    wheel.extractall(tmp_path / "site")
    script = "import ratinglens.cli as cli; assert '/site/' in cli.__file__; cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", project(tmp_path), "--json"],
        env=environment(server, PYTHONPATH=tmp_path / "site"),
        cwd=tmp_path,
        capture_output=True,
        check=True,
        timeout=PATIENCE,
    )
    assert Path(json.loads(done.stdout)["folder"], "report.html").exists()
