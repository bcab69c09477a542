"""Which dates were missed, and the names that keep books apart."""

import datetime as dt
import re
import uuid

import pytest
from prefect.client.schemas.schedules import CronSchedule

from ratinglens.deployments.schedule import catch_up, times_due
from ratinglens.tasks.markdown import artifact_key
from tests.commands import ask

MONTHLY = CronSchedule(cron="0 6 1 * *", timezone="Europe/Oslo")


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


def test_times_due_follow_the_zone_and_give_each_date_once():
    assert times_due(MONTHLY, utc("2024-02-01 05:00"), utc("2024-05-01 03:59")) == [
        utc("2024-03-01 05:00"),
        utc("2024-04-01 04:00"),
    ]
    often = times_due(CronSchedule(cron="*/5 * * * *"), utc("2024-02-01 23:41"), utc("2024-02-03 12:00"))
    assert often == [utc("2024-02-01 23:45"), utc("2024-02-02 00:00"), utc("2024-02-03 00:00")]


@pytest.mark.xdist_group("flows")
def test_missed_and_killed_months_are_scheduled_once(server):
    flow = ask(server, "flows/", name="catching-up")
    schedules = [{"schedule": MONTHLY.model_dump(), "active": True}]
    deployment = ask(server, "deployments/", name="book", flow_id=flow["id"], schedules=schedules)["id"]
    assert catch_up(uuid.UUID(deployment), MONTHLY, dt.datetime.now(dt.UTC)) == []

    for month, outcome, tags in (
        (1, "FAILED", ["auto-scheduled"]),
        (2, "CRASHED", ["auto-scheduled"]),
        (3, "COMPLETED", []),
    ):
        due = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2024-0{month}-01T05:00:00Z"}}
        run = ask(server, f"deployments/{deployment}/create_flow_run", state=due, tags=tags)
        ask(server, f"flow_runs/{run['id']}/set_state", state={"type": outcome}, force=True)
    missed = catch_up(uuid.UUID(deployment), MONTHLY, utc("2024-04-15 00:00"))
    assert missed == [dt.date(2024, month, 1) for month in (2, 3, 4)]
    assert catch_up(uuid.UUID(deployment), MONTHLY, utc("2024-04-16 00:00")) == []


def test_each_name_has_keys_of_its_own_and_plain_names_keep_theirs():
    names = [None, "企業", "銀行", "Банки", "Société A", "Sociètè A", "+", "x" * 40 + "1", "x" * 40 + "2"]
    keys = {artifact_key(name, "findings") for name in names}
    assert len(keys) == len(names) and all(re.fullmatch("[a-z0-9-]+", key) for key in keys)
    assert artifact_key("Corporate book", "findings") == "ratinglens-corporate-book-findings"
