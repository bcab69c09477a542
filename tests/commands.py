"""Run the product as a user does, and ask a Prefect server what it saw."""

import json
import os
import socket
import ssl
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

from tests.books import actions
from tests.web import PATIENCE, QuietHandler, serving

COMMAND = [sys.executable, "-m", "ratinglens"]
QUICK = 'draws = 19\n[ratings]\nsources = ["ratings.csv"]\n[equilibrium]\nprocess = "gbm"\n'
SHORT_PERIOD = "periods = [[2010, 2011]]"
"""For a larger book, whose misreporting model would otherwise be fitted again to each half of its years."""
_NO_ROOTS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(server=None, **more):
    return (
        os.environ
        | ({"PREFECT_API_URL": server} if server else {})
        | {name: str(value) for name, value in more.items()}
    )


def ratinglens(*arguments, server=None, **options):
    options.setdefault("env", environment(server))
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE, **options)


def project(folder, top="", bottom="", industries=None, issuers=60):
    """A small ratings file and quick settings for it. Returns the settings file.

    With 150 issuers a run also fits the misreporting model, which takes several times as long as all the rest.
    """
    rows = actions(0, issuers).assign(issuer=lambda own: "Secret " + own["issuer"])
    if industries:
        rows["industry"] = [industries[int(name[-3:]) % len(industries)] for name in rows["issuer"]]
    rows.to_csv(folder / "ratings.csv", index=False)
    (folder / "ratinglens.toml").write_text(f"{top}\n{QUICK}{bottom}")
    return str(folder / "ratinglens.toml")


def behind(proxy):
    """The variables of an office that sends everything through this proxy."""
    names = ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY")
    return dict.fromkeys(names, proxy) | {"no_proxy": "", "NO_PROXY": ""}


@contextmanager
def webhook(*statuses, delay=0.0):
    """Yields a secret URL and the messages that it has accepted. It answers with these statuses, and then 200."""
    accepted, answers = [], list(statuses)

    class Handler(QuietHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            time.sleep(delay)
            status = answers.pop(0) if answers else 200
            if status == 200:
                accepted.append(message)
            self.send_response(status)
            self.end_headers()

    with serving(Handler) as port:
        yield f"http://127.0.0.1:{port}/hooks/hunter2", accepted


def ask(server, path, **body):
    # The servers speak plain HTTP, and loading the root certificates would take longer than the request.
    answer = httpx.post(f"{server}/{path}", json=body, timeout=PATIENCE, trust_env=False, verify=_NO_ROOTS)
    return answer.raise_for_status().json()


def eventually(look, process=None):
    """What `look` returns, once that is true. It fails at once if the process that should bring it about has ended."""
    deadline, pause = time.monotonic() + PATIENCE, 0.05
    while True:
        has_ended = process is not None and process.poll() is not None  # Before the look, which must see its last act.
        if found := look():
            return found
        assert not has_ended, f"the process ended first, with status {process.returncode}"
        assert time.monotonic() < deadline, f"it did not happen in {PATIENCE} seconds"
        time.sleep(pause)
        pause = min(1.5 * pause, 0.25)  # Each look takes time from the process that is awaited.


def records_of(server, *flow_run_ids):
    """All that Prefect has recorded of these runs, as text."""
    runs = {"id": {"any_": flow_run_ids}}
    recorded = [ask(server, f"{kind}/filter", flow_runs=runs) for kind in ("flow_runs", "artifacts", "task_runs")]
    return json.dumps([*recorded, ask(server, "logs/filter", logs={"flow_run_id": runs["id"]})])


def task_states(server, flow_run_id):
    """Task runs arrive as events, so wait for the last."""

    def look():
        tasks = ask(server, "task_runs/filter", flow_runs={"id": {"any_": [flow_run_id]}})
        ended = {task["name"]: task["state_name"] for task in tasks if task["state_type"] in ("COMPLETED", "FAILED")}
        return "artifacts and alerts" in ended and len(ended) == len(tasks) and ended

    return eventually(look)
