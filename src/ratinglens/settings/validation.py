"""Settings for the user's own checks on the ratings."""

import json
import re
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ratinglens.settings.base import Model, Text, Texts

COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")


class Expectation(BaseModel):
    """One of Great Expectations' own. Its further keys are its arguments, which only that library can check."""

    model_config = ConfigDict(frozen=True, extra="allow", hide_input_in_errors=True)

    type: str
    on_failure: Literal["stop", "warn"] = "stop"
    description: str | None = Field(None, min_length=1)
    where: dict[Text, Texts] = {}

    @field_validator("type")
    @classmethod
    def _in_snake_case(cls, name: str) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name.strip()).lower()

    @model_validator(mode="after")
    def _has_plain_arguments(self) -> Self:
        for key, value in self.arguments.items():
            names = value if key == "column_list" else [value]
            if key in COLUMN_ARGUMENTS and not (isinstance(names, list) and all(isinstance(n, str) for n in names)):
                raise ValueError(f"{key} must be {'a list of names' if key == 'column_list' else 'a name'} in quotes")
            try:
                json.dumps(value, default=str, allow_nan=False)
            except ValueError:
                raise ValueError(f"{key} must be finite. For no bound, leave it out") from None
        return self

    @property
    def arguments(self) -> dict[str, Any]:
        """What is passed on to Great Expectations."""
        return dict(self.model_extra or {})

    @property
    def columns(self) -> list[str]:
        """The columns that it judges."""
        arguments = self.arguments
        single = [arguments[key] for key in COLUMN_ARGUMENTS[:-1] if key in arguments]
        return [*single, *arguments.get("column_list", [])]

    @property
    def title(self) -> str:
        """Its description, or else its type and arguments. A list is only counted, since it may hold issuers' names."""
        if self.description:
            return self.description
        subject = f"Column {', '.join(self.columns)}" if self.columns else "The file"
        what = re.sub("^expect_(column|table)_", "", self.type).replace("_", " ")
        terms = [
            f"{key} of {len(value)}" if isinstance(value, list | dict) else f"{key} = {value}"
            for key, value in self.arguments.items()
            if key not in COLUMN_ARGUMENTS
        ]
        terms += [f"by {column}" for column in self.where]
        return ", ".join([f"{subject}: {what}", *terms])


class ValidationSettings(Model):
    """Your own checks on the ratings, which the flow runs with Great Expectations."""

    expectations: tuple[Expectation, ...] = Field(
        (),
        description="Each has a type, its arguments, and optionally on_failure (stop or warn), description and where.",
        examples=[[{"type": "expect_column_values_to_not_be_null", "column": "rating", "on_failure": "warn"}]],
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="Decimal mark in the columns that they judge. Unset: detected.", examples=[","]
    )
    data_docs: bool = Field(False, description="Also write Data Docs, whose pages load scripts from the network.")

    @property
    def columns(self) -> list[str]:
        """The file's columns that the expectations need."""
        return sorted(
            {name for expectation in self.expectations for name in (*expectation.columns, *expectation.where)}
        )
