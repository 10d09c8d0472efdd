"""Files as people save them. The oracle is the list of numbers that each file was written from."""

import csv
import io
import json
import statistics
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seqboot.cli import main
from seqboot.cli._file import read_observations

VALUES = [1234.5, -7.25, 980.0, 12000.75, 3.5, 41.0]
ARMS = ["old", "né", "old", "né", "né", "old"]
CLEAN = "id,arm,mass\n" + "".join(
    f"{i},{arm},{x}\n" for i, (arm, x) in enumerate(zip(ARMS, VALUES, strict=True))
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TWO_ARMS = ["--column", "mass", "--arm", "arm", "--control", "old"]


def saved(folder, content):
    file = folder / "data.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(file)


def read(folder, content, **options):
    defaults = dict.fromkeys(["column", "arm", "control", "decimal", "sheet"])
    return read_observations(saved(folder, content), **defaults | options)[0]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.fixture
def run(tmp_path, capsys):
    def analyse(content, *flags, n=3):
        rule = ["--looks", str(n), "--method", "t", "--json"]
        status = main(["interval", saved(tmp_path, content), *rule, *flags])
        out, err = capsys.readouterr()
        return status, json.loads(out)["naive_estimate"] if out else None, err

    return analyse


SHEET = [["id", "arm", "mass"], *zip(range(6), ARMS, VALUES, strict=True)]
SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{f"unmarked {name}": CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons with points": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas with tabs": EUROPEAN.replace(";", "\t"),
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("12000", "12.000"),
    "thousands spaces": EUROPEAN.replace("1234", "1\xa0234").replace("12000", "12\u202f000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "apostrophes": CLEAN.replace("1234", "1'234"),
    "money": CLEAN.replace("1234.5", '"$1,234.50"').replace("-7", "-$7"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": 'The "big" trial; part 2, 2024\n\n' + CLEAN,
    "title that is the column": "Mass,,\nExported,2024-01-05,\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("\n2", "\n\n  \n,,\n2") + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n").replace("mass,", "mass"),
    "spaces": CLEAN.replace(",", " , "),
    "spaces around quotes": CLEAN.replace("old", ' "old" '),
    "letter case": CLEAN.replace("mass", "MASS").replace("2,old", "2, Old"),
    "separate accent": CLEAN.replace("3,né", "3,ne\u0301"),
    "line break in a cell": CLEAN.replace("\n3,", '\n"3\nand, more",'),
    "workbook": workbook(notes=[["About"]], data=[["A title"], [], *SHEET[:3], [], *SHEET[3:]]),
}


@pytest.mark.parametrize("name", SAME)
def test_saved_form_gives_the_same_data(tmp_path, name):
    data = read(tmp_path, SAME[name], column="mass", arm="arm", control="old")
    assert data.values.tolist() == VALUES
    assert data.arm.tolist() == [arm != "old" for arm in ARMS]
    assert data.treatment == "né"


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1251", "Длина"), ("cp1250", "váha těla"), ("gbk", "重量"), ("cp932", "表")],
)
def test_code_page_is_the_one_that_shows_the_name(tmp_path, page, name):
    content = CLEAN.replace("né", "new").replace("mass", name).encode(page)
    assert read(tmp_path, content, column=name).tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("x\n1.5\n2\n", "x"),
        ("x\n1.5\n2\n", None),
        ("1.5\n2\n", None),
        ("x,\n1.5,\n2,\n", None),
        ("x\n1,5\n2\n", None),
        ('x\n"1,5"\n2\n', "x"),
        ("Results, final\n\nx\n1,5\n2\n", "x"),
        ("mass, g\n1,5\n2,0\n", "mass, g"),
        ("X,x\n7,1.5\n8,2\n", "x"),
        (workbook(one=[["x"], [1.5], [2]]), None),
    ],
)
def test_single_column(tmp_path, content, column):
    assert read(tmp_path, content, column=column).tolist() == [1.5, 2]


def test_outcomes_become_ones_and_zeros(tmp_path):
    words = "x\nTRUE\nno\n Yes\nfalse\n1\n0\nWAHR\n"
    assert read(tmp_path, words).tolist() == [1, 0, 1, 0, 1, 0, 1]
    assert read(tmp_path, workbook(one=[["x"], [True], [False]])).tolist() == [1, 0]


def test_arms_of_zero_and_one_need_no_control(tmp_path):
    data = read(tmp_path, "x,g\n5,1\n6,0.0\n7,TRUE\n", column="x", arm="g")
    assert data.arm.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("content", "flags", "mean", "warning"),
    [
        ("i;x\n1;1,234\n2;2\n3;3\n", [], 2.078, ""),
        ("i;x\n1;1.234\n2;2\n3;3\n", [], 413, "'1.234' on line 2 as 1234"),
        ("i;x\n1;1.234\n2;2.0\n3;3\n", [], 2.078, ""),
        ("i;x\n1;1.234\n2;2\n3;3\n", ["--decimal", "point"], 2.078, ""),
        ('i,x\n1,"1,234"\n2,2\n3,3\n', [], 413, "'1,234' on line 2 as 1234"),
        ("i\tx\n1\t1.234\n2\t2\n3\t3\n", [], 2.078, ""),
        ("i\tx\n1\t1,234\n2\t0,500\n3\t3\n", [], 1.578, ""),
        ("i\tx\n1\t1,234\n2\t2\n3\t3\n", ["--decimal", "point"], 413, ""),
        ("i\tx\n1\t1,234\n2\t2\n3\t3\n", ["--decimal", "comma"], 2.078, ""),
        ("x\n1\n\n2\n6\n\n", [], 3, "empty line 3."),
    ],
)
def test_doubtful_input_is_settled_or_warned_of(run, content, flags, mean, warning):
    status, estimate, err = run(content, "--column", "x", *flags)
    assert (status, estimate) == (0, pytest.approx(mean))
    assert warning in err if warning else not err


def test_unmarked_total_is_warned_of(run):
    assert "line 7, is the sum" in run("x\n1\n2\n3\n4\n5\n15\n", n=6)[2]


X = ["--column", "x"]
REFUSED = [
    ("i\tx\n1\t5\n2\t1,234\n", X, "'1,234' on line 3, which may mean 1234 or 1.234"),
    ("x\n1,234\n", X, "--decimal"),
    ("i;x\n1;1.5\n2;2,5\n", X, "'1.5' on line 2, with a decimal point, but '2,5' on line 3"),
    ("x\n1.5\n", [*X, "--decimal", "comma"], "line 2, which is not a number with a decimal comma"),
    ("title\ni,x\n1,5\n\n2,\n", X, "an empty cell on line 5"),
    ('i,x\n"a\nb",5\n2\n', X, "an empty cell on line 4"),
    ('x\n1\n""\n2\n', X, "an empty cell on line 3"),
    ("x\n1\nNA\n", X, "'NA' on line 3"),
    ("NA\n1\n2\n", [], "'NA' on line 1"),
    ("12 kg\n1\n2\n", [], "'12 kg' on line 1"),
    *(
        (f"x\n1\n{bad}\n", X, "line 3")
        for bad in ("inf", "1e999", "1_0", "10²", "5%", "1 2", "0x1")
    ),
    ("x\n2.5\nno\n", X, "'no' on line 3, but '2.5' on line 2"),
    ("x\n$2\n3 €\n", X, "one currency"),
    ("i,x\n1,12,5\n", X, "Line 2 has 3 cells"),
    ("i,x,note\n1,12,\n2,12,5,\n", X, "Line 3 has 4 cells"),
    ('x,note\n1,"a\n2,b\n3,c\n', X, "Line 2 has a quotation mark"),
    ("i,x\n1,5\n2,6\nTotal,11\n", X, "Line 4 is marked 'Total'"),
    ("i,x\n1,5\ni,x\n2,6\n", X, "'x' on line 3"),
    ("x, g;arm\n1,5;a\n2,5;b\n", X, "the file has 'x, g', 'arm'"),
    ("x,x\n1,2\n", X, "2 columns named 'x'"),
    ("a,b\n1,2\n", X, "--column 'x'; the file has 'a', 'b'"),
    ("a,b\n1,2\n", [], "with --column; found 'a', 'b'"),
    ("1,2\n3,4\n", [], "no header"),
    ("i,x\n", X, "no data"),
    (" \n", X, "empty"),
    (CLEAN.replace("4,né", "4,nee"), TWO_ARMS, "'nee' on line 6, a third arm"),
    (CLEAN.replace("4,né", "4,"), TWO_ARMS, "'arm' has an empty cell on line 6"),
    (CLEAN.replace("né", "OLD"), TWO_ARMS, "only 'old'"),
    (CLEAN, TWO_ARMS[:4], "--control; the labels are 'old', 'né'"),
    (CLEAN, [*TWO_ARMS[:5], "new"], "--control 'new'"),
    (CLEAN, [*X, "--sheet", "a"], "not an .xlsx"),
    (CLEAN.encode("utf-16")[:-1], X, "damaged"),
    (bytes(range(256)), X, "neither text nor a workbook"),
    (b"\xd0\xcf\x11\xe0rest", X, ".xls workbook"),
    (b"PK\x03\x04rest", X, "damaged"),
    (workbook(a=[["i", "x"], [1, 2], [2, None]]), X, "an empty cell on line 3"),
    (workbook(a=[["x"], [1]], b=[["x"], [2]]), X, "'a', 'b'. Pick one with --sheet"),
    (workbook(a=[["x"], [1]]), [*X, "--sheet", "c"], "the workbook has 'a'"),
]


@pytest.mark.parametrize(("content", "flags", "message"), REFUSED, ids=[c[2] for c in REFUSED])
def test_faulty_file_is_refused_with_its_cause(run, content, flags, message):
    status, estimate, err = run(content, *flags)
    assert (status, estimate) == (2, None)
    assert message in err


def test_sheet_can_be_picked(tmp_path):
    content = workbook(a=[["x"], [1]], b=[["x"], [2]])
    assert read(tmp_path, content, column="x", sheet="B").tolist() == [2]


def test_rows_outside_a_workbooks_recorded_range_are_read(tmp_path):
    whole, cut = zipfile.ZipFile(io.BytesIO(workbook(a=SHEET))), io.BytesIO()
    assert b"A1:C7" in whole.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(cut, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, whole.read(name).replace(b"A1:C7", b"A1:C3"))
    assert read(tmp_path, cut.getvalue(), column="mass").tolist() == VALUES


def test_missing_openpyxl_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    status, _, err = run(SAME["workbook"], *TWO_ARMS)
    assert status == 2 and '".[excel]"' in err


def test_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EUROPEAN.encode("utf-16"))))
    assert main(["interval", "-", "--column", "mass", "--looks=6", "--method=t", "--json"]) == 0
    estimate = json.loads(capsys.readouterr().out)["naive_estimate"]
    assert estimate == pytest.approx(statistics.mean(VALUES))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    note=st.text('aé ,;\t"\n', max_size=6),
)
def test_whatever_csv_writes_is_read_back(
    tmp_path_factory, cents, marks, delimiter, encoding, end, note
):
    style = {ord(","): marks[0], ord("."): marks[1]}
    rows = [[note, f"{x / 100:,.2f}".translate(style)] for x in cents]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([["note", "x"], *rows])
    content = text.getvalue().replace("\n", end).encode(encoding)
    values = read(tmp_path_factory.getbasetemp(), content, column="x")
    assert values.tolist() == [x / 100 for x in cents]
