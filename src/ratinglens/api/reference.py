"""The manual's Python reference, written from the docstrings of the public names."""

import doctest
import inspect
import re
from functools import cached_property
from typing import Any

import ratinglens

_SECTION = re.compile(r"^(Parameters|Attributes|Returns|Examples)\n-+\n", re.M)
_ENTRY = re.compile(r"^(\S.*)\n((?: +.*\n?)+)", re.M)


def _entries(text: str) -> str:
    """Each "name : type" with its indented description, as a list item."""
    items = []
    for head, description in _ENTRY.findall(text):
        name, _, kind = head.partition(" : ")
        label = f"`{name}` ({kind})" if kind else f"`{name}`"
        items.append(f"- {label}: {' '.join(description.split())}")
    return "\n".join(items)


def _examples(text: str) -> str:
    first = doctest.DocTestParser().get_examples(text)[0].lineno
    lines = text.strip().splitlines()
    return "\n".join([*lines[:first], "```pycon", *lines[first:], "```"])


def _markdown(documented: Any) -> str:
    """A docstring in the numpydoc style, as Markdown."""
    introduction, *sections = _SECTION.split(inspect.getdoc(documented) or "")
    parts = [introduction.strip()]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        parts += [f"**{title}**", _examples(text) if title == "Examples" else _entries(text)]
    return "\n\n".join(parts)


def _call(name: str, function: Any) -> str:
    """The signature without its annotations, which the Parameters give in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def _members(name: str, public: type) -> list[str]:
    """The class's own methods, and those of its properties that its docstring does not list."""
    parts = []
    for member_name, member in vars(public).items():
        if member_name.startswith("_"):
            continue
        if inspect.isfunction(member):
            parts += [f"### {_call(f'{name}.{member_name}', member)}", _markdown(member)]
        elif isinstance(member, property | cached_property) and f"{member_name} : " not in (public.__doc__ or ""):
            parts += [f"### `{name}.{member_name}`", _markdown(member)]
    return parts


def python_reference() -> str:
    """Every public function and class, as Markdown."""
    parts = []
    for name in ratinglens.__all__:
        public = getattr(ratinglens, name)
        parts.append(f"## `{name}`")
        if inspect.isclass(public):
            parts += [_markdown(public), *_members(name, public)]
        else:
            parts += [_call(f"rl.{name}", public), _markdown(public)]
    return "\n\n".join(parts) + "\n"
