"""The limit on a run's time, in a user's own program. tests/flows/test_serve.py has a run that is stopped."""

import queue

from ratinglens.flows.time_limit import time_limit


def test_a_users_own_program_is_told_and_left_running_and_a_run_in_time_is_not_reported():
    reports = queue.SimpleQueue()
    with time_limit(0.2, lambda *_: reports.put("too early")):
        pass
    with time_limit(0.3, lambda error, stops: reports.put((str(error), stops))):
        message, stops = reports.get(timeout=60)
    assert "0.3 seconds, and is still going" in message and not stops and reports.empty()
