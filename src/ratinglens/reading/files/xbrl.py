"""Rating histories in the XBRL form of SEC Rule 17g-7."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ratinglens.errors import InputError
from ratinglens.reading.files.grid import NotData

_ACTIONS = ("ORD", "INRD", "IRD")


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _actions(element: Element, inherited: dict[str, str]) -> Iterator[dict[str, str]]:
    """The actions within an element, each with the fields of the elements around it."""
    fields = inherited | {_tag(child): child.text or "" for child in element if not len(child)}
    if _tag(element) in _ACTIONS:
        yield fields
    for child in element:
        if len(child):
            yield from _actions(child, fields)


def read_xbrl(name: str, data: bytes) -> list[dict[str, str]]:
    """One record for each rating action, keyed by XBRL tag, with the fields of its obligor or instrument."""
    records: list[dict[str, str]] = []
    agency: dict[str, str] = {}
    try:
        for _, element in iterparse(io.BytesIO(data), forbid_dtd=True):
            if _tag(element) == "RAN":
                agency = {"RAN": element.text or ""}
            elif _tag(element) in ("OD", "ISD"):
                records += _actions(element, agency)
                element.clear()
    except DefusedXmlException:
        raise InputError(
            f"{name}: declares a DTD or entities, which are never expanded. Give a Rule 17g-7 file or a table."
        ) from None
    except (ParseError, RecursionError, LookupError, ValueError) as error:
        raise InputError(f"{name}: not well-formed XML ({error}). Fetch it again, or give a table.") from None
    if not records:
        raise NotData(f"{name}: this XML holds no Rule 17g-7 rating action. Give a rating history.")
    return records
