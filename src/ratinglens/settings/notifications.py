"""Settings for telling someone that a run failed or passed a threshold."""

import os
import re
from pathlib import Path

from pydantic import Field, field_validator

from ratinglens.errors import InputError
from ratinglens.settings.base import Model, read_toml

_WEB = ("http://", "https://")


class NotificationSettings(Model):
    """Whom to tell when a run fails or raises an alert. Neither key is recorded in the store or in Prefect."""

    webhook: str | None = Field(
        None,
        repr=False,
        description="A URL to which each message is posted as JSON, or env:NAME for a variable that holds it.",
        examples=["env:RATINGLENS_WEBHOOK"],
    )
    block: str | None = Field(
        None, description="A Prefect notification block, as type/name.", examples=["ms-teams-webhook/model-risk"]
    )

    @field_validator("webhook")
    @classmethod
    def _is_url_or_variable(cls, webhook: str | None) -> str | None:
        if webhook is not None and not webhook.lower().startswith(_WEB) and not re.fullmatch(r"env:\w+", webhook):
            raise ValueError("give an http or https URL, or env:NAME for a variable that holds one")
        return webhook

    @field_validator("block")
    @classmethod
    def _has_type_and_name(cls, block: str | None) -> str | None:
        if block is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", block):
            raise ValueError("give the block's type and name, such as slack-webhook/model-risk")
        return block

    def webhook_url(self) -> str | None:
        """The webhook's URL, from the environment if it is kept there. It is a credential: never show it."""
        if not self.webhook or not self.webhook.startswith("env:"):
            return self.webhook
        name = self.webhook.removeprefix("env:")
        url = os.environ.get(name, "").strip()
        if not url.lower().startswith(_WEB):
            raise InputError(f"notifications.webhook: the variable {name} holds no http or https URL. Set it to one.")
        return url


def notifications_in(config: str | None) -> NotificationSettings:
    """That section of a settings file, read alone so that a fault in another section can still be reported."""
    try:
        section = read_toml(Path(config)).get("notifications", {}) if config else {}
        return NotificationSettings.parse(section, "notifications")
    except InputError:
        return NotificationSettings()
