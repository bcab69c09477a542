"""What rating files call their columns. Within a role, an earlier name is preferred to a later one."""

import re
from collections.abc import Sequence
from functools import lru_cache

_SUBJECTS = "issuer obligor entity company firm borrower customer client counterparty debtor"
ISSUER_IDS = (
    *(subject + suffix for subject in _SUBJECTS.split() for suffix in ("id", "no", "nr", "number", "code", "key")),
    *("gvkey", "globalcompanykey", "cik", "centralindexkey", "lei", "legalentityidentifier", "oi", "obligoridentifier"),
    *("isi", "issueridentifier", "permco", "permno", "id", "identifier", "accountid", "loanid", "countrycode", "iso3"),
)
ISSUER_NAMES = (
    *("issuer", "obname", "obligorname", "issname"),
    *(subject + suffix for subject in _SUBJECTS.split() for suffix in ("", "name")),
    *(
        "conm",
        "corporation",
        "name",
        "country",
        "countryname",
        "sovereign",
        "referencearea",
        "bank",
        "emittent",
        "kunde",
    ),
)
TICKERS = ("ticker", "tic", "tickersymbol", "symbol")
ROLES = {
    "issuer": (*ISSUER_IDS, *ISSUER_NAMES, *TICKERS),
    "date": (
        *("rad", "ratingactiondate", "ratingdate", "actiondate", "date", "datadate", "effectivedate", "asofdate"),
        *("asof", "dateofrating", "ratedon", "snapshotdate", "reportingdate", "reportdate", "referencedate"),
        *("observationdate", "eventdate", "validfrom", "validfromdate", "effectivefrom", "startdate", "startdt"),
        *("datefrom", "fromdate", "ratingstart", "datetime", "timestamp", "datum", "dato", "period", "yearmonth"),
        *("time", "month", "quarter"),
        *("year", "fyear", "fiscalyear"),
    ),
    "rating": (
        *("rating", "r", "splticrm", "spdomesticlongtermissuercreditrating", "creditrating", "grade", "ratinggrade"),
        *("ratingsymbol", "issuerrating", "longtermrating", "ltrating", "longterm", "issuercreditrating"),
        *(
            "finalrating",
            "newrating",
            "ratingclass",
            "riskgrade",
            "riskclass",
            "riskrating",
            "internalrating",
            "rtg",
            "currrtg",
        ),
    ),
    "outlook": ("outlook", "rol", "ratingoutlook", "outlookwatch", "creditoutlook", "trend"),
    "watch": ("watch", "wst", "watchstatus", "creditwatch", "ratingwatch", "watchlist"),
    "industry": (
        *("industry", "sector", "industryname", "sectorname", "gicssector", "gsector", "gicsectors", "gicssectors"),
        *("gics", "gicscode", "ggroup", "gind", "gsubind", "industrygroup", "oig", "obligorindustrygroup"),
        *("industrycode", "sectorcode", "sic", "siccode", "sich", "siccd", "standardindustryclassificationcode"),
    ),
    "agency": ("agency", "ratingagency", "ran", "ratingagencyname", "agencyname", "cra", "nrsro", "rater"),
    "default_flag": ("defaultflag", "default", "defaulted", "indefault", "isdefault", "defaultindicator", "defflag"),
    "default_date": ("defaultdate", "dateofdefault", "defaultedon", "defdate"),
    "end_date": (
        *("ratingenddate", "validto", "validtodate", "validuntil", "validthrough", "effectiveto", "effectiveenddate"),
        *("enddate", "enddt", "dateto", "todate", "ratingend"),
    ),
    "withdrawal_date": ("withdrawaldate", "withdrawndate", "datewithdrawn", "exitdate"),
    "action": ("rac", "ratingactionclass", "ratingactionclassification"),
    "instrument": ("cusip", "cusipnumber", "ini", "instrumentidentifier", "instname", "instrumentname"),
    "rating_type": ("rt", "ratingtype", "rst", "ratingsubtype", "rtt", "ratingtypeterm", "termtype", "ratingterm"),
}
BY_VALUES = {
    "agency": (
        r"source|provider|ecai|agency|ratedby",
        r"s\s*&\s*p|^sp$|poor|moody|fitch|dbrs|morningstar|egan|kroll|kbra",
    ),
    "rating_type": (r"term|type|currency|horizon", r"long|short|foreign|local|^(lt|st|fc|lc)$"),
    "action": (r"action|event|status", r"^(rating )?(withdraw|default)"),
}
"""Roles given only to a column whose name matches the first pattern, and its values the second."""
SIDE_DATES = r"default|matur|creat|coupon|birth|updat|prev|prior|last"
_AGENCIES = {
    "S&P": r"standard\W*(&|and)\W*poor['’]?s?|(?<![a-z])s ?[&n]? ?p(?=rating|outlook|[^a-z]|$)",
    "Moody's": r"moody['’]?s?",
    "Fitch": r"fitch",
    "DBRS": r"dbrs",
}
_LOOSE = {
    "issuer": (
        rf"{_SUBJECTS.replace(' ', '|')}|id$",
        r"rating|grade|date|type|sector|industry|paid|valid|grid|row|record|categ|schem",
    ),
    "date": (r"date", SIDE_DATES),
    "rating": (
        r"rating|grade|longterm|^(sp|moodys?|fitch|dbrs)$",
        r"date|agency|type|outlook|watch|action|short|binary|prev|prior|old|chang|upgrade|downgrade|ratingid|operating|"
        r"ratingyear|migrating",
    ),
    "outlook": (r"outlook", r"date|prev|prior|old"),
}


_RANKS = {role: {name: names.index(name) for name in names} for role, names in ROLES.items()}


@lru_cache(maxsize=4_096)
def name_key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.casefold())


def matches(header: Sequence[str], role: str) -> list[int]:
    """Positions of the columns that carry one of the role's names, most preferred first."""
    rank = _RANKS[role]
    found = [(rank[key], index) for index, name in enumerate(header) if (key := name_key(name)) in rank]
    return [index for _, index in sorted(found)]


def without_agency(name: str) -> str:
    return re.sub("|".join(_AGENCIES.values()), " ", name, flags=re.I)


def agency_in(name: str) -> str | None:
    """The agency that a column's name mentions."""
    return next((agency for agency, words in _AGENCIES.items() if re.search(words, name, re.I)), None)


def loose_matches(header: Sequence[str], role: str) -> list[int]:
    """Positions of the columns whose names merely contain one of the role's words."""
    if role not in _LOOSE:
        return []
    wanted, unwanted = _LOOSE[role]
    keys = [name_key(name) if len(name) < 80 else "" for name in header]
    return [index for index, key in enumerate(keys) if re.search(wanted, key) and not re.search(unwanted, key)]
