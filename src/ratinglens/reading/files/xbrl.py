"""Rating histories in the XBRL form of SEC Rule 17g-7."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ratinglens.errors import InputError

_ACTIONS = ("ORD", "INRD", "IRD")
_TAGS = {
    *("RAN", "OBNAME", "ISSNAME", "INSTNAME", "CUSIP", "INI", "LEI", "CIK", "OI", "ISI", "OIG"),
    *("R", "RAD", "RAC", "RT", "RST", "RTT", "ROL", "WST"),
}


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _actions(element: Element, inherited: dict[str, str]) -> Iterator[dict[str, str]]:
    fields = inherited | {_tag(child): child.text or "" for child in element if _tag(child) in _TAGS}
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
    return records
