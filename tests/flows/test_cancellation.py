"""Runs that are cancelled through Prefect's API."""

import datetime as dt

import pytest
from prefect.exceptions import CancelledRun
from prefect.runtime import flow_run

from ratinglens.flows import lifecycle, main
from ratinglens.flows.backfill import backfill
from ratinglens.store.claims import claimed
from ratinglens.tasks import segments
from tests.commands import ask, project, webhook

pytestmark = pytest.mark.xdist_group("flows")


def set_state(server, run, state):
    ask(server, f"flow_runs/{run}/set_state", state={"type": state})


def states(server, **runs):
    return [run["state_name"] for run in ask(server, "flow_runs/filter", flow_runs=runs)]


def test_a_run_that_is_cancelled_while_it_estimates_publishes_nothing_and_notifies_nobody(
    server, tmp_path, monkeypatch
):
    working, runs = segments.run_unit, []

    def cancel_and_work(*arguments):
        runs.append(flow_run.id)
        set_state(server, flow_run.id, "CANCELLING")
        return working(*arguments)

    monkeypatch.setattr(segments, "run_unit", cancel_and_work)
    with webhook() as (url, messages), pytest.raises(CancelledRun, match="was cancelled in Prefect"):
        main.ratinglens(project(tmp_path, bottom=f'[notifications]\nwebhook = "{url}"'))
    assert states(server, id={"any_": runs}) == ["Cancelled"]
    assert not messages and not list(tmp_path.glob("ratinglens-store/runs/*"))


def test_a_cancelled_backfill_cancels_its_running_dates_and_starts_no_other(server, tmp_path, monkeypatch):
    ingest = main.ingest

    def cancel_the_backfill_and_read(settings):
        set_state(server, flow_run.parent_flow_run_id, "CANCELLING")
        if settings.as_of.year == 2014:
            raise OSError("a date that fails once it is cancelled is cancelled all the same")
        return ingest(settings)

    monkeypatch.setattr(main, "ingest", cancel_the_backfill_and_read)
    state = backfill(dt.date(2014, 1, 1), dt.date(2018, 12, 31), "year", project(tmp_path), return_state=True)
    run = [str(state.state_details.flow_run_id)]
    assert states(server, id={"any_": run}) == ["Cancelled"]
    assert states(server, parent_flow_run_id={"any_": run}) in (["Cancelled"], ["Cancelled"] * 2)
    assert not list(tmp_path.glob("ratinglens-store/runs/*"))


def test_a_date_whose_process_is_ended_for_a_cancelled_backfill_has_not_crashed(server):
    flow = ask(server, "flows/", name="ended")["id"]
    parent = ask(server, "flow_runs/", flow_id=flow, state={"type": "RUNNING"})["id"]
    task = ask(server, "task_runs/", flow_run_id=parent, task_key="date", dynamic_key="0")["id"]
    date = ask(server, "flow_runs/", flow_id=flow, parent_task_run_id=task, state={"type": "RUNNING"})["id"]
    set_state(server, parent, "CANCELLING")
    for run in (parent, date):
        with pytest.raises(SystemExit), claimed(lifecycle._claims_folder(), run):
            raise SystemExit
    lifecycle.mark_killed_runs()
    assert states(server, id={"any_": [parent, date]}) == ["Cancelled"] * 2
