"""A whole table in a random dialect gives one stored result; any other bytes, a message."""

import csv
import datetime as dt
import functools
import io

import numpy as np
import pytest
from cases import quick
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import run, saved, strict_json, workbook

import seqboot as sb

RNG = np.random.default_rng(1)
ENTRY = [dt.date(2023, 12, 20) + dt.timedelta(k) for k in range(40)]
END = [day + dt.timedelta(int(RNG.integers(1, 90))) for day in ENTRY]
ARM, EVENT = RNG.choice(["old", "né"], 40).tolist(), (RNG.random(40) < 0.7).tolist()
SPENT = (RNG.lognormal(7, 1, 40).round(2) + 0.005).round(3).tolist()
HEADER = ["entry", "end", "arm", "event", "spent"]
ARMS, BOUNDS = "--arm arm --control old", "--spending pocock --alpha 0.05"
LINES = [
    f"--column spent {ARMS} --time entry --every 7D --n-planned 60 {BOUNDS}",
    f"--entry entry --time end --event event {ARMS} --clock events --looks 10,20,40 {BOUNDS}",
]


@functools.cache
def expected():
    rule = functools.partial(sb.GroupSequential.alpha_spending, alpha=0.05, spending="pocock")
    weekly = rule(sb.looks_at(ENTRY, "7D", n_planned=60), monitor=sb.MeanDifference())
    events = rule([10, 20, 40], monitor=sb.LogHazardRatio("events"))
    return [
        sb.interim(sb.TwoArms(SPENT, ARM, control="old"), weekly).to_dict(),
        sb.interim(sb.Survival(ENTRY, END, EVENT, ARM, control="old"), events).to_dict(),
    ]


def serial(day):
    return (day - dt.date(1899, 12, 30)).days


def rows(date, number, outcomes):
    columns = (
        map(date, ENTRY),
        map(date, END),
        ARM,
        (outcomes[x] for x in EVENT),
        map(number, SPENT),
    )
    return [HEADER, *map(list, zip(*columns, strict=True))]


def check(folder, content):
    for line, report in zip(LINES, expected(), strict=True):
        status, out, err = run(["interim", saved(folder, content), *line.split(), "--json"])
        assert status == 0, err
        assert strict_json(out) == report


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@settings(quick, max_examples=40)
@given(
    date=st.sampled_from(
        [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y 00:00",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y%m%d",
            "",
        ]
    ),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]),
    outcomes=st.sampled_from(["01", ("no", "yes"), ("FALSE", "TRUE")]),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(5)),
    title=st.sampled_from([[], [["Export, final"], []]]),
)
def test_table_in_any_dialect_gives_one_report(
    tmp_path_factory, date, marks, outcomes, delimiter, quoting, end, encoding, order, title
):
    style = {ord(","): marks[0], ord("."): marks[1]}
    table = rows(
        (lambda day: day.strftime(date)) if date else serial,
        lambda x: f"{x:,.4f}".translate(style),
        outcomes,
    )
    writer = csv.writer(
        text := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator=end
    )
    writer.writerows([*title, *([row[k] for k in order] for row in table)])
    check(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize("date", [lambda day: day, serial, str])
def test_table_in_a_workbook_gives_that_report(tmp_path, date):
    check(tmp_path, workbook(one=rows(date, float, (False, True))))


CLEAN = "\n".join(",".join(map(str, row)) for row in rows(str, str, "01")).encode()
STARTS = [b"", b"\xff\xfe", b"PK\x03\x04", b"sep=", b"entry,end,arm,event,spent\n"]


@settings(quick, max_examples=300)
@given(start=st.sampled_from(STARTS), rest=st.binary(max_size=60), line=st.sampled_from(LINES))
def test_arbitrary_bytes_give_status_2(tmp_path_factory, start, rest, line):
    file = saved(tmp_path_factory.getbasetemp(), start + rest)
    assert run(["interval", file, *line.split()])[:2] == (2, "")
    assert run(["design", "--rule", file])[:2] == (2, "")


@settings(quick, max_examples=150)
@given(at=st.integers(0, len(CLEAN)), slip=st.binary(max_size=3), line=st.sampled_from(LINES))
def test_damaged_file_never_gives_a_traceback(tmp_path_factory, at, slip, line):
    file = saved(tmp_path_factory.getbasetemp(), CLEAN[:at] + slip + CLEAN[at + 2 :])
    status, out, err = run(["interim", file, *line.split()])
    assert (status, bool(out), "seqboot: error" in err) in [(0, True, False), (2, False, True)]
