"""One history in every form gives one table, and a damaged file raises only InputError."""

import gzip
import io
import re
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from tests.books import actions, frame, gdp
from tests.reading.test_statistics_offices import FILES
from worlds.rows import read

NAMES = ["007", "NA", "Société Générale", 'Smith, "Jones" & Co', "null", "a;b"]
MOODYS = {"AAA": "Aaa", "AA": "Aa", "BBB": "Baa", "BB": "Ba", "CCC": "Caa", "NR": "WR"}


def history(seed):
    rows = actions(seed, 12, same_day=0)
    rows["issuer"] = rows["issuer"].map(lambda code: NAMES[int(code)] if int(code) < len(NAMES) else code + "0")
    return rows.assign(date=pd.to_datetime(rows["date"]))


def as_csv(rows, encoding="utf-8", dates="%Y-%m-%d", **options):
    return rows.to_csv(index=False, date_format=dates, **options).encode(encoding)


def binary(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return binary(write)


def workbook(rows):
    def write(buffer):
        with pd.ExcelWriter(buffer, engine="xlsxwriter") as book:
            pd.DataFrame({"Notes": ["Exported for review"], "By": ["Risk"]}).to_excel(
                book, sheet_name="Cover", index=False
            )
            rows.to_excel(book, sheet_name="History", index=False, startrow=2, startcol=1)

    return binary(write)


def xbrl(rows):
    def obligor(name, own):
        events = "".join(
            f"<r:ORD><r:R>{r.rating}</r:R><r:RAD>{r.date:%Y-%m-%d}</r:RAD><r:RT>Long Term</r:RT></r:ORD>"
            for r in own.itertuples()
        )
        short = "<r:ORD><r:R>A-1</r:R><r:RAD>2012-01-01</r:RAD><r:RT>Short Term</r:RT></r:ORD>"
        body = f"<r:ROCRA><r:OD><r:OBNAME>{escape(name)}</r:OBNAME>{events}{short}</r:OD></r:ROCRA>"
        return f'<?xml version="1.0"?><xbrl xmlns:r="http://xbrl.sec.gov/ratings/2015-03-31">{body}</xbrl>'

    return zipped({f"{i}.xml": obligor(name, own) for i, (name, own) in enumerate(rows.groupby("issuer"))})


def decorated(rows):
    head, *lines = (
        as_csv(
            rows.set_axis([" Obligor ", "RATING DATE", "Grade"], axis=1).assign(
                Grade=lambda r: " " + r["Grade"].str.lower()
            )
        )
        .decode()
        .splitlines()
    )
    return "\n".join(
        [
            "Rating history",
            "Exported 2020-01-31, final",
            "",
            head,
            *lines[:5],
            "",
            ",,",
            head,
            *lines[5:],
            "",
            "Source: the agency",
        ]
    ).encode()


FORMS = {
    "utf-8 with a mark": lambda rows: as_csv(rows, "utf-8-sig", lineterminator="\r\n"),
    "utf-16 tabs": lambda rows: as_csv(rows, "utf-16", sep="\t"),
    "utf-16 unmarked": lambda rows: as_csv(rows, "utf-16-le"),
    "cp1252 semicolons": lambda rows: as_csv(rows, "cp1252", "%d.%m.%Y", sep=";"),
    "old mac": lambda rows: as_csv(rows, lineterminator="\r", sep="|"),
    **{
        dates: lambda rows, dates=dates: as_csv(rows, dates=dates)
        for dates in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y%m%d",
            "%d%m%Y",
            "%m%d%Y",
            "%d%b%Y",
            "%Y-%m-%dT23:30:00-05:00",
            "%m/%d/%Y %I:%M %p",
        )
    },
    "excel serials": lambda rows: as_csv(rows.assign(date=(rows["date"] - pd.Timestamp("1899-12-30")).dt.days)),
    "newest first": lambda rows: as_csv(rows[::-1]),
    "shuffled and repeated": lambda rows: as_csv(pd.concat([rows, rows.head(9)]).sample(frac=1, random_state=0)),
    "moodys letters": lambda rows: as_csv(rows.replace({"rating": MOODYS})),
    "titles and notes": decorated,
    "no header": lambda rows: as_csv(rows, header=False),
    "gzip": lambda rows: gzip.compress(as_csv(rows)),
    "zip": lambda rows: zipped(
        {"../b.csv": as_csv(rows[9:]), "a.csv": as_csv(rows[:9]), "README.txt": "About", "__MACOSX/._a.csv": "x"}
    ),
    "xlsx": workbook,
    "parquet": lambda rows: binary(rows.to_parquet),
    "stata": lambda rows: binary(
        lambda buffer: rows.to_stata(buffer, write_index=False, convert_dates={"date": "td"}, version=118)
    ),
    "xbrl": xbrl,
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_every_form_gives_the_same_table(form, seed, tmp_path):
    rows = history(seed)
    (tmp_path / "file").write_bytes(FORMS[form](rows))
    found = read(tmp_path / "file")
    expected = rows.rename(columns={"rating": "grade"}).sort_values(["issuer", "date"], ignore_index=True)
    pd.testing.assert_frame_equal(found.table[expected.columns], expected, check_dtype=False)
    pd.testing.assert_frame_equal(found.table, read(rows).table)
    assert not found.set_aside["bad"].any()


MACRO_FORMS = {"macro": as_csv(gdp())} | {name: text.replace("~", "\n").encode() for name, (text, _) in FILES.items()}

PLACE_CAUSE_AND_REMEDY = re.compile(r"<path>[^:]*: \S+ \S.*[.)] [A-Z]\w* \S", re.S)


@pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
@settings(max_examples=500)
@given(st.sampled_from([*FORMS, *MACRO_FORMS]), st.integers(0, 10**6))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_with_its_place_a_cause_and_a_remedy(tmp_path, form, seed):
    random = np.random.default_rng(seed)
    content = bytearray(MACRO_FORMS[form] if form in MACRO_FORMS else FORMS[form](history(0)))
    for _ in range(random.integers(1, 6)):
        at, junk = (
            int(random.integers(len(content) + 1)),
            [b"", b'"', b"\n", b",", b";", b"9" * 9, random.bytes(3)][random.integers(7)],
        )
        content[at : at + int(random.choice([0, 1, 3, 40, 10**6]))] = junk
    (tmp_path / "file").write_bytes(content)
    for reader in (read, rl.read_macro):
        try:
            found = reader(tmp_path / "file")
        except rl.InputError as error:
            assert PLACE_CAUSE_AND_REMEDY.search(str(error).replace(str(tmp_path / "file"), "<path>"))
        else:
            assert found.account["rows"].sum() == len(found.table) + len(found.set_aside)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ("gzip", "the archive is damaged"),
        ("zip", "the archive is damaged"),
        ("xlsx", "the archive is damaged"),
        ("parquet", "not a readable Parquet file"),
        ("stata", "not a readable Stata file"),
    ],
)
def test_a_file_that_is_cut_short_is_refused_as_damaged(tmp_path, form, cause):
    content = FORMS[form](history(0))
    (tmp_path / "file").write_bytes(content[: len(content) // 2])
    with pytest.raises(rl.InputError, match=cause):
        read(tmp_path / "file")


def test_wide_and_long_snapshots_agree():
    wide = pd.DataFrame(
        {
            "Customer": ["a", "b"],
            "Sector": ["x", "y"],
            "rating_2010": ["BB", ""],
            "2011": ["B", "AA"],
            "FY2012": ["D", "AA"],
        }
    )
    long = frame("a 2010 BB; a 2011 B; a 2012 D; b 2011 AA; b 2012 AA").assign(industry=list("xxxyy"))
    pd.testing.assert_frame_equal(read(wide).table, read(long).table)
    assert "yearly snapshots" in set(read(wide).guesses["guess"])


def test_ids_and_row_order_change_no_number():
    rows = actions(0, 300, same_day=0)
    renamed = rows.assign(issuer=rows["issuer"].map(lambda code: f"{int(code) * 7919 % 1009}x")).sample(
        frac=1, random_state=0
    )
    for estimate in (rl.estimate_transitions, rl.measure_stability, rl.estimate_misreporting):
        pd.testing.assert_frame_equal(
            estimate(read(rows), draws=19).table, estimate(read(renamed), draws=19).table, check_exact=True
        )


def test_a_glob_of_monthly_exports_shares_one_date_order(tmp_path):
    for name, date in (("a", "01/02/2020"), ("b", "31/03/2020")):
        (tmp_path / f"{name}.csv").write_text(f"issuer,date,rating\nx,{date},BBB\n")
    assert list(read(tmp_path / "*.csv").table["date"].dt.month) == [2, 3]
