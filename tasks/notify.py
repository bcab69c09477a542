"""Tell the settings' webhook and notification block that a run failed, or raised alerts.

The flow sends each message itself and waits for the answer, so that none depends on a server that is about to stop.
"""

import hashlib
import json
import logging
import re
import time
from dataclasses import dataclass, field
from typing import Any

import httpx
from filelock import FileLock
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block

from ratinglens.errors import InputError, RunFailed, counted
from ratinglens.reading.sources.downloads import trusted_certificates
from ratinglens.report.words import agency_name, general, name, simulated_mark
from ratinglens.settings.notifications import NotificationSettings
from ratinglens.store.folders import Store
from ratinglens.store.runs import report_path
from ratinglens.tables.manifest import Manifest, PassedAlert
from ratinglens.tasks.terminal import warn

TIMEOUT_SECONDS = 20
RETRY_PAUSES = (1, 3)
LONGEST_TEXT = 3_000
_QUOTED = re.compile(r"""(?<!\w)(["']).*?\1(?=[\s,.;:)\]]|$)""")


@dataclass(frozen=True)
class Notice:
    """One message. `facts` are further fields of the webhook's JSON, for a program to read."""

    subject: str
    body: str
    facts: dict[str, Any] = field(default_factory=dict)


class _NotSent(Exception):
    """Its message is safe to show. Other errors may quote the URL."""


def _as_text(text: str) -> str:
    """Chat services read angle brackets as mentions and links."""
    return text[:LONGEST_TEXT].translate(str.maketrans("<>", "‹›"))


def _post(url: str, notice: Notice) -> None:
    """A message is sent again only if it cannot have been accepted, so that it never arrives twice."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # It would log the URL.
    content = {"text": _as_text(f"{notice.subject}\n{notice.body}"), **notice.facts}
    certificates = trusted_certificates("notifications.webhook")
    for pause in (0, *RETRY_PAUSES):
        time.sleep(pause)
        try:
            response = httpx.post(url, json=content, timeout=TIMEOUT_SECONDS, verify=certificates)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            cause = f"no connection ({type(error).__name__})"
            continue
        if response.is_success:
            return
        cause = f"it answered {response.status_code}"
        if response.status_code not in (httpx.codes.TOO_MANY_REQUESTS, httpx.codes.SERVICE_UNAVAILABLE):
            break
    raise _NotSent(cause)


def _through_block(slug: str, notice: Notice) -> None:
    import prefect.blocks.notifications  # noqa: F401  (Registers the built-in types.)

    try:
        block: Any = Block.load(slug)
    except ValueError:
        raise _NotSent(f"the server has no block {slug}") from None
    if not isinstance(block, NotificationBlock):
        raise _NotSent(f"{slug} is no notification block")
    with block.raise_on_failure():
        block.notify(_as_text(notice.body), _as_text(notice.subject))  # type: ignore[unused-coroutine]


def _send(settings: NotificationSettings, channel: str, notice: Notice) -> bool:
    """Say whether the message was accepted. A failure is a warning, so that it cannot hide the run's own result."""
    try:
        if channel == "webhook":
            _post(str(settings.webhook_url()), notice)
        else:
            _through_block(str(settings.block), notice)
    except InputError as error:
        warn(f"No notification was sent. {error}")
    except Exception as error:
        cause = error if isinstance(error, _NotSent) else type(error).__name__
        warn(f"The notification did not reach the {channel}: {cause}. Check {channel} under [notifications].")
    else:
        return True
    return False


def _channels(settings: NotificationSettings) -> list[str]:
    return [channel for channel in ("webhook", "block") if getattr(settings, channel)]


def _cause(error: BaseException) -> str:
    """An error's message without the values that it quotes: a misplaced cell could be an issuer's name."""
    if isinstance(error, InputError | RunFailed | OSError):
        return _QUOTED.sub("(…)", str(error))
    return f"Unexpected {type(error).__name__}. The run's log in Prefect says more."


def notify_failure(settings: NotificationSettings, run: str, error: BaseException, flow_run_id: str | None) -> None:
    """Say that the run of this name failed, and why."""
    facts = {"event": "failed", "run": run, "flow_run_id": flow_run_id}
    for channel in _channels(settings):
        _send(settings, channel, Notice(f"ratinglens: {run} failed", _cause(error), facts))


def _describe(alert: PassedAlert) -> str:
    is_above = alert["above"] is not None and alert["value"] > alert["above"]
    threshold = f"above {alert['above']:g}" if is_above else f"below {alert['below']:g}"
    return f"The {name(alert['figure'])} of {agency_name(alert['agency'])} is {general(alert['value'])}, {threshold}."


def notify_alerts(settings: NotificationSettings, run: str, manifest: Manifest, store: Store) -> None:
    """Send all of a run's alerts in one message. The store notes its delivery, so that a repeat stays silent."""
    alerts, report = manifest["alerts"], str(report_path(manifest))
    if not alerts:
        return
    notice = Notice(
        f"ratinglens: {run}{simulated_mark(manifest)} has {counted(len(alerts), 'alert')}",
        "\n".join([f"The report is at {report}", *map(_describe, alerts)]),
        {"event": "alerts", "run": run, "flow_run_id": manifest["flow_run_id"], "report": report, "alerts": alerts},
    )
    digest = hashlib.sha256(json.dumps([manifest["key"], alerts]).encode()).hexdigest()[:16]
    for channel in _channels(settings):
        receipt = store.root / "notified" / f"{manifest['as_of']}-{digest}-{channel}"
        try:
            receipt.parent.mkdir(exist_ok=True)
            with FileLock(receipt.parent / ".lock"):
                if not receipt.exists() and _send(settings, channel, notice):
                    receipt.touch()
        except OSError as error:
            warn(f"The alerts may not have reached the {channel}: {receipt.parent}: {error.strerror}.")
