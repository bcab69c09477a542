"""Company names and ids in the forms in which two files can be compared."""

import re
import unicodedata

from ratinglens.reading.vocabulary import words

_LEGAL_FORMS = re.compile(rf"( ({'|'.join(words('industries')['legal_forms'])}))+$")


def company_key(name: str) -> str:
    """A name in lower case, without accents, punctuation or legal form."""
    name = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    unmarked = re.sub(r"[.'’\u0300-\u036f]", "", name)
    spaced = re.sub(r"\W+", " ", unmarked).strip()
    return _LEGAL_FORMS.sub("", spaced.removeprefix("the "))


def id_key(text: str) -> str:
    """An id without the leading zeros that spreadsheets drop, and in lower case."""
    return (text.lstrip("0") or text) if text.isdecimal() else text.casefold()
