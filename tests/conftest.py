import gc
import os
import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from tests.web import PATIENCE
from worlds.rows import read

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
threadpool_limits(1)
os.environ["OMP_NUM_THREADS"] = "1"  # The same for the programs that the tests start.

# Prefect reads these on import. No test may touch the user's own database or server.
_HOME = tempfile.TemporaryDirectory(prefix="ratinglens-tests-", ignore_cleanup_errors=True)
os.environ["PREFECT_HOME"] = _HOME.name
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ.pop("PREFECT_API_URL", None)
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

SLOW_FIXTURES = {"server", "browser_page", "data"}
_LEFT_OUT = pytest.StashKey[int]()


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: needs a server, a browser, a wheel, a real file or a long simulation")
    config.addinivalue_line("markers", "end_to_end: runs the real flow, and is in `make test` all the same")
    config.addinivalue_line("markers", "real_data: an extra check on the real files in ../shared/data")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """Mark each test by the fixtures that it uses, before -m selects by the marks, and count the slow ones left out."""
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker(pytest.mark.real_data)
        is_slow = SLOW_FIXTURES.intersection(item.fixturenames) or item.get_closest_marker("real_data")
        if is_slow and not item.get_closest_marker("end_to_end"):
            item.add_marker(pytest.mark.slow)
    slow = {item for item in items if item.get_closest_marker("slow")}
    result = yield
    config.stash[_LEFT_OUT] = len(slow.difference(items))
    getattr(config, "workeroutput", {})["left_out"] = config.stash[_LEFT_OUT]
    return result


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """With several workers, only they collect the tests."""
    node.config.stash[_LEFT_OUT] = getattr(node, "workeroutput", {}).get("left_out", 0)


def pytest_terminal_summary(terminalreporter, config):
    if left_out := config.stash.get(_LEFT_OUT, 0):
        terminalreporter.write_line(f"{left_out} slow tests were left to `make test-all`.")


def pytest_collection_finish():
    """The modules are loaded by now, and the garbage collector would go through them again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """Real files, which belong to their publishers and so live beside the checkout.

    A CI machine that has ../shared is meant to have the files, so their absence there is a failure.
    """
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        required = os.environ.get("CI") and folder.parent.is_dir()
        (pytest.fail if required else pytest.skip)("the real data files are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def sp(data):
    return read(data / "ratings/sp_corporate.csv")


@pytest.fixture(scope="session")
def server():
    """A real Prefect server on loopback, used by flows in this process and by the commands that it starts.

    It is a temporary one, without the scheduler and the UI, which tests/flows/test_serve.py starts for itself.
    """
    from ratinglens.deployments.server import prefect_server

    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("ratinglens.deployments.server.START_SECONDS", PATIENCE)
            # Tests wait for what these record. Prefect rounds the interval down, and would spin on less than a second.
            for service in ("TASK_RUN_RECORDER", "EVENT_PERSISTER"):
                patch.setenv(f"PREFECT_SERVER_SERVICES_{service}_FLUSH_INTERVAL", "1")
            url = stack.enter_context(prefect_server())
        yield url


@pytest.fixture(scope="session")
def example_run(server, tmp_path_factory):
    """The bundled example, as `make run` publishes it. It takes a minute, so its users share the group "flows"."""
    from ratinglens import load_run
    from ratinglens.flows.main import ratinglens as flow

    return load_run(flow(inputs={"store": str(tmp_path_factory.mktemp("example"))})["folder"])


@pytest.fixture
def browser_page():
    """A Chromium page, with the list of the requests that it made and of the errors that it logged."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, timeout=1_000 * PATIENCE)
        page, requests, errors = browser.new_page(), [], []
        page.set_default_timeout(1_000 * PATIENCE)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        yield page, requests, errors
        browser.close()
