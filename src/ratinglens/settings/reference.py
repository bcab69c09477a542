"""The commented settings file and the manual's settings page, both written from the model."""

import datetime as dt
import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from ratinglens.settings.base import Model
from ratinglens.settings.run import Settings


def toml_value(value: Any) -> str:
    """One value as inline TOML, so that it fits on a line that can be commented out."""
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False) for key in value]
        return "{" + ", ".join(f"{key} = {toml_value(v)}" for key, v in zip(keys, value.values(), strict=True)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    return value.isoformat() if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)


def _sections(model: type[Model] = Settings, path: str = "") -> Iterator[tuple[str, str, dict[str, FieldInfo]]]:
    """Each section's dotted name, its docstring and its own keys, the top level first."""
    inner = {
        name: type(field.default) for name, field in model.model_fields.items() if isinstance(field.default, Model)
    }
    yield path, model.__doc__ or "", {name: field for name, field in model.model_fields.items() if name not in inner}
    for name, section in inner.items():
        yield from _sections(section, f"{path}.{name}".lstrip("."))


def settings_template() -> str:
    """A settings file with every key commented out."""
    lines = [
        "# Settings for ratinglens. Run them with: ratinglens run THIS_FILE",
        "# Remove the # from the keys that you need. Each shows its default, or else an example.",
        "# Paths are relative to this file. Flags override it.",
    ]
    for path, about, fields in _sections():
        if path:
            lines += ["", "", f"[{path}]", f"# {about}"]
        for name, field in fields.items():
            note = f"{field.description}{' Example:' if field.examples else ''}"
            lines += ["", *textwrap.wrap(note, 100, initial_indent="## ", subsequent_indent="## ")]
            lines.append(f"# {name} = {toml_value(field.examples[0] if field.examples else field.default)}")
    return "\n".join(lines) + "\n"


def settings_reference() -> str:
    """A Markdown table of the keys for each section."""
    lines = []
    for path, about, fields in _sections():
        lines += [f"## `[{path}]`\n\n{about}" if path else "## Top level", ""]
        lines += ["| Key | Default | Meaning |", "| --- | --- | --- |"]
        for name, field in fields.items():
            default = "" if field.examples else f"`{toml_value(field.default)}`"
            example = f" Example: `{toml_value(field.examples[0])}`" if field.examples else ""
            lines.append(f"| `{name}` | {default} | {field.description}{example} |")
        lines.append("")
    return "\n".join(lines)
