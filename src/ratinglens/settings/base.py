"""The frozen model behind every settings, scenario and design file, and its error messages."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from ratinglens.errors import InputError, quoted, suggestion

MAX_SETTINGS_BYTES = 5_000_000


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | Path) and not isinstance(value, bool) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


def _known_zone(zone: str) -> str:
    if zone not in available_timezones() | {"UTC"}:
        raise ValueError(f"{quoted(zone)} is no time zone. {suggestion(zone, sorted(available_timezones()))}")
    return zone


Zone = Annotated[str, AfterValidator(_known_zone)]
Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key, value in data.items():
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {quoted(key)}. {suggestion(str(key), cls.model_fields)}")
                if isinstance(value, bool) and cls.model_fields[key].annotation in (int, float):
                    raise ValueError(f"{key} must be a number, not {str(value).lower()}")
        return data

    @classmethod
    def parse(cls, data: Mapping[str, Any], place: str) -> Self:
        """Validate `data`, or raise an InputError that names `place` and each field at fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(f"{place}: " + " ".join(_describe(fault) for fault in error.errors()[:5])) from None


def _describe(fault: Mapping[str, Any]) -> str:
    field = ".".join(str(part) for part in fault["loc"] if "[" not in str(part))
    cause = "this key is required; add it" if fault["type"] == "missing" else fault["msg"]
    cause = cause.removeprefix("Value error, ")
    return (f"{field}: " if field else "") + cause + ("" if cause[-1] in ".?" else ".")


def read_small_text(path: Path) -> str:
    """A settings file's text, in UTF-8 or with a byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_SETTINGS_BYTES:
        raise InputError(f"{path}: too large for a settings file (over 5 MB). Give data files with --ratings.")
    encoding = "utf-8-sig"
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "utf-32" if data[2:4] == b"\0\0" else "utf-16"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # A guessed code page could change a path or a grade unseen. In a comment it does no harm.
        text = data.decode(encoding, errors="replace")
        if re.search(r"^[^#\n]*\ufffd", text, re.M):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    text = re.sub(r"(?m)^[^\"'\n]*", lambda bare: bare[0].replace("\xa0", " "), text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_small_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Write key = value, with text in straight quotes, a point as the "
            "decimal mark, and Windows paths in single quotes. Data files go after --ratings or --macro."
        ) from None
