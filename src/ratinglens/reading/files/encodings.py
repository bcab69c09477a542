"""Bring a text file to UTF-8, from whatever encoding it has."""

import codecs
import re
from itertools import islice

from ratinglens.errors import InputError, quoted
from ratinglens.reading.sources.contents import Bytes, blocks

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 1 << 20


def as_utf8(name: str, content: Bytes, chosen: str | None) -> tuple[Bytes, str]:
    """The content in UTF-8 with no byte-order mark, and the encoding that it had. A mark outranks `chosen`."""
    start = content[:400]
    encoding = next((codec for mark, codec in _BYTE_ORDER_MARKS if start.startswith(mark)), chosen)
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if encoding in (None, "utf-8") and all(map(_is_utf8, blocks(content))):
        return content.removeprefix(codecs.BOM_UTF8), "utf-8"
    data = content[:]
    encoding = encoding or _legacy_encoding(name, data)
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode(), encoding
    except LookupError:
        raise InputError(f"{name}: {quoted(encoding)} is no known encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: not valid {encoding}. Set encoding, or save it as UTF-8.") from None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _legacy_encoding(name: str, data: bytes) -> str:
    """Western text has single accented letters among plain ones; other scripts have runs of high bytes."""
    runs = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", data), 5_000)]
    has_utf8_accents = re.search(rb"(?:\xc3[\x80-\xbf].*?){3}", data[:_SAMPLE_BYTES], re.S)
    if has_utf8_accents and all(run.decode(errors="ignore") or len(run) == 1 for run in runs):
        return "utf-8"  # Damaged or mixed: decoding fails and names the line, where a code page would split issuers.
    if sum(map(len, runs)) < 2 * len(runs):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data[: 8 * _SAMPLE_BYTES].split(b"\n")[:-1] if not line.isascii()]
    sample = b"\n".join(lines[:2_000]) or data[-_SAMPLE_BYTES:]
    # Text in these has zero bytes, and was recognised by them.
    best = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le", "utf_32"]).best()
    if best is None:
        raise InputError(f"{name}: not text in a known encoding. Give a table, or set encoding.")
    return best.encoding
