"""Messages to a webhook and a notification block, from real runs."""

import json
from pathlib import Path

import pytest
from prefect.blocks.notifications import CustomWebhookNotificationBlock

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from ratinglens.settings.notifications import NotificationSettings
from ratinglens.tasks import notify
from tests.commands import ask, eventually, project, ratinglens, records_of, task_states, webhook

pytestmark = pytest.mark.xdist_group("flows")
ALERTS = (
    'alerts = [{figure = "ratvol", above = 0.1}, {figure = "issuers", below = 1}, {figure = "issuers", below = 1e6}]'
)


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr("ratinglens.tasks.terminal.TERMINAL.warning", lambda _, text: said.append(text))
    return said


def test_a_runs_alerts_reach_each_channel_once_and_no_url_is_recorded(server, tmp_path, monkeypatch, warnings):
    with webhook(500, delay=0.3) as (url, posted), webhook() as (block_url, through_block):
        monkeypatch.setenv("HOOK", url)
        block = CustomWebhookNotificationBlock(name="desk", url=block_url, json_data={"text": "{{subject}} {{body}}"})
        block.save("desk")
        config = project(tmp_path, ALERTS, '[notifications]\nwebhook = "env:HOOK"\nblock = "custom-webhook/desk"')
        manifest = flow(config)
        assert manifest["status"] == "complete" and not posted
        assert len(warnings) == 1 and "did not reach the webhook: it answered 500" in warnings[0]
        assert flow(config) == flow(config) == manifest

    assert len(posted) == len(through_block) == 1
    assert posted[0]["alerts"] == manifest["alerts"] and len(manifest["alerts"]) == 2
    for message in (*posted, *through_block):
        assert f"ratings.csv as of {manifest['as_of']} has 2 alerts" in message["text"]
        assert "above 0.1" in message["text"] and str(Path(manifest["folder"], "report.html")) in message["text"]

    of_run = {"id": [f"prefect.flow-run.{manifest['flow_run_id']}"]}
    wanted = {"event": {"name": ["ratinglens.threshold.passed"]}, "any_resource": of_run}
    eventually(lambda: ask(server, "events/filter", filter=wanted)["total"] == 2)
    events = ask(server, "events/filter", filter=wanted)["events"]
    assert all(manifest["figures"]["all"][event["payload"]["figure"]] == event["payload"]["value"] for event in events)

    task_states(server, manifest["flow_run_id"])
    eventually(lambda: "The report is at" in records_of(server, manifest["flow_run_id"]))
    recorded = records_of(server, manifest["flow_run_id"])
    assert "did not reach the webhook" in recorded and "hunter2" not in recorded
    stored = [path for path in (tmp_path / "ratinglens-store").rglob("*") if path.is_file()]
    assert not [path for path in stored if b"hunter2" in path.read_bytes()]


def test_a_fault_in_the_settings_is_notified_and_a_missing_block_does_not_hide_it(server, tmp_path, warnings):
    with webhook() as (url, messages):
        config = project(tmp_path, "seed = -1", f'[notifications]\nwebhook = "{url}"\nblock = "slack-webhook/none"')
        with pytest.raises(rl.InputError, match=r"seed: .*greater than or equal to 0"):
            flow(config)
    assert len(messages) == 1 and "seed: Input should be" in messages[0]["text"] and messages[0]["flow_run_id"]
    assert len(warnings) == 1 and "the server has no block slack-webhook/none" in warnings[0]


def test_the_command_notifies_of_a_file_that_has_not_arrived(tmp_path):
    with webhook() as (url, messages):
        config = project(tmp_path, bottom=f'[notifications]\nwebhook = "{url}"')
        (tmp_path / "ratings.csv").unlink()
        assert ratinglens("run", config).returncode == 2
    assert len(messages) == 1 and "ratings.csv: no such file" in messages[0]["text"]


@pytest.mark.parametrize(
    ("error", "kept"),
    [
        (rl.InputError('a.csv, line 7: "Secret\'s Bank" is not on Moody\'s scale; line 9: "Secret".'), "; line 9"),
        (rl.InputError("first estimate <!all>: KeyError: 'Secret'. The rest"), "‹!all›: KeyError"),
        (ValueError("could not convert Secret"), "Unexpected ValueError"),
    ],
)
def test_values_from_the_file_stay_out_of_a_message(error, kept):
    with webhook() as (url, messages):
        notify.notify_failure(NotificationSettings(webhook=url), "book", error, None)
    assert kept in messages[0]["text"] and "Secret" not in json.dumps(messages)


@pytest.mark.parametrize(("statuses", "arrived"), [([503, 429], 1), ([503] * 3, 0), ([404], 0)])
def test_a_busy_webhook_is_tried_again(statuses, arrived, monkeypatch, warnings):
    monkeypatch.setattr(notify, "RETRY_PAUSES", (0, 0))
    with webhook(*statuses) as (url, messages):
        notify.notify_failure(NotificationSettings(webhook=url), "book", rl.InputError("no"), None)
    assert (len(messages), len(warnings)) == (arrived, 1 - arrived) and "hunter2" not in str(warnings)


def test_a_mistyped_webhook_is_refused_without_being_shown():
    with pytest.raises(rl.InputError, match="webhook: give an http") as caught:
        NotificationSettings.parse({"webhook": "hooks.example/hunter2"}, "settings")
    assert "hunter2" not in str(caught.value)
