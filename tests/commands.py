"""Run the product as a user does, and ask a Prefect server what it saw."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

from tests.books import actions
from tests.web import QuietHandler, serving

COMMAND = [sys.executable, "-m", "ratinglens"]
QUICK = 'draws = 19\n[ratings]\nsources = ["ratings.csv"]\n[equilibrium]\nprocess = "gbm"\n'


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
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options)


def project(folder, top="", bottom="", industries=None, issuers=150):
    """A small ratings file and quick settings for it. Returns the settings file."""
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
    return httpx.post(f"{server}/{path}", json=body, timeout=30, trust_env=False).raise_for_status().json()


def eventually(look, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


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
