"""The fast ways to split lines and read numbers, against the plain ones."""

import contextlib
import math
import tracemalloc
import warnings
from decimal import Decimal
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from cases import quick
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import saved

from seqboot._core._cells import plain_numbers
from seqboot.cli._errors import UsageError
from seqboot.cli.files import _delimited, _numbers
from seqboot.cli.files._columns import grouped
from seqboot.cli.files._file import read_columns

NAMES = {"x": "--column", "g": "--arm"}
SEEDED = settings(quick, max_examples=400)


def outcome(read):
    """The value or the error, and any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read()
        except UsageError as error:
            found = str(error)
    return found, [str(one.message) for one in caught]


@contextlib.contextmanager
def in_small_blocks(size):
    with mock.patch.multiple(_delimited, _BLOCK=size, _TOP_LINES=2):
        yield


PLAIN = st.sampled_from(["1.5", "b", '"2,5"', '"b"', "é", "-7"])
ODD = st.sampled_from(
    ["", " ", "\xa0", '""', '"a""b"', '"a\nb"', '"a" ', ' "a,b"', 'a"b', '"a"b', '"', "1,2", "\n",
     "Total", "```", " 3", "x" * 70, "\r", '"a,', "a\0b"]
)  # fmt: skip


@SEEDED
@given(
    header=st.sampled_from(["x,g,note", "note,g,x", "g,x", "x"]),
    trailing=st.booleans(),
    cells=st.lists(PLAIN, min_size=3, max_size=30),
    faults=st.dictionaries(st.integers(0, 29), ODD, max_size=2),
    size=st.integers(1, 60),
)
def test_blocks_give_what_the_csv_module_does(
    tmp_path_factory, header, trailing, cells, faults, size
):
    width, cells = header.count(",") + 1, [faults.get(k, cell) for k, cell in enumerate(cells)]
    rows = [",".join(cells[k : k + width]) + "," * trailing for k in range(0, len(cells), width)]
    file = saved(tmp_path_factory.getbasetemp(), "\n".join([header, *rows]))

    def read():
        columns = read_columns(file, NAMES if width > 1 else {"x": "--column"})
        return [(one.head(99), one.lines.tolist()) for one in columns]

    with in_small_blocks(size):
        fast = outcome(read)
        with mock.patch.object(_delimited, "split", return_value=None):
            assert fast == outcome(read)


NUMBERS = st.one_of(
    st.sampled_from(["1", "-20", "1.234", "1,234", "0.5", "0,5", "+.5", "5.", "1e3", "1.5E-2"]),
    st.text("0123456789.,+-e_ ", min_size=1, max_size=6),
    st.sampled_from(["nan", "inf", "1e999", "yes", "$1", "1.234,5", "\u0663"]),
)


@SEEDED
@given(
    cells=st.lists(NUMBERS, min_size=1, max_size=4),
    delimiter=st.sampled_from(",;\t"),
    decimal=st.sampled_from([None, "point", "comma"]),
    sample=st.integers(1, 3),
)
def test_plain_numbers_are_those_of_the_full_grammar(
    tmp_path_factory, cells, delimiter, decimal, sample
):
    text = "".join(f'"{cell}"{delimiter}a\n' for cell in ["x", *cells])
    (column,) = read_columns(saved(tmp_path_factory.getbasetemp(), text), {"x": "--column"})
    with mock.patch.object(_numbers, "_SAMPLE", sample):
        fast = _numbers._plain_numbers(column, decimal)
    if fast is not None:
        assert outcome(lambda: _numbers._any_numbers(column, decimal).tolist()) == (
            fast.tolist(),
            [],
        )


def test_long_decimals_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(1)
    values = (rng.normal(size=20_000) * 10.0 ** rng.integers(-6, 19, 20_000)).tolist()
    halfway = [(Decimal(x) + Decimal(math.nextafter(x, 0))) / 2 for x in values]
    cells = [f"{x:f}"[:size] for x in halfway for size in (17, 19, 20, 21, 40)]
    cells += [*map(repr, values), str(2**53 + 1), str(2**64), "9" * 19, "-0", "0." + "0" * 30 + "1"]
    found = plain_numbers(np.array(cells, "S"), ".")
    assert found.tobytes() == np.array(list(map(float, cells))).tobytes()


@given(st.lists(st.integers(0, 30), min_size=1))
@SEEDED
def test_groups_are_numbered_in_order_of_appearance(items):
    for some in items, [*items, *range(16)], [*items, *range(17)]:
        codes, firsts = grouped(np.array(some).astype("S2"))
        distinct = list(dict.fromkeys(some))
        assert codes.tolist() == list(map(distinct.index, some))
        assert firsts == list(map(some.index, distinct))


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    size = 100_000
    return pd.DataFrame(
        {"g": rng.choice(["old", "new"], size), "note": 'a, "b"' * 20, "x": rng.normal(size=size)}
    )


@pytest.mark.parametrize(
    "style", [{}, {"quoting": 2}, {"sep": ";", "decimal": ","}, {"lineterminator": "\r\n"}]
)
def test_clean_file_takes_the_fast_ways(tmp_path, table, style):
    file = saved(tmp_path, table.to_csv(index=False, **style))
    with (
        mock.patch.object(_delimited, "_lines", wraps=_delimited._lines) as split,
        mock.patch.object(_numbers, "_any_numbers", side_effect=AssertionError),
    ):
        x, g = read_columns(file, NAMES)
        assert _numbers.numbers(x, None).tolist() == table["x"].tolist()
    assert split.call_count == 1  # for the top
    assert np.array(g.coded.cells)[g.coded.codes].tolist() == table["g"].tolist()


def test_memory_follows_the_used_columns(tmp_path, table):
    file, used = saved(tmp_path, table.to_csv()), len(table[["g", "x"]].to_csv(index=False))
    tracemalloc.start()
    try:
        _numbers.numbers(read_columns(file, NAMES)[0], None)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * used < (tmp_path / "data.csv").stat().st_size / 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a,1,2\n", "Line 50002 has 3 cells"),
        ("a,NA\n", "'NA' on line 50002"),
        ('a,"1\n', "Line 50002 has a quotation mark"),
        ('a,"2,5"\n', "'2,5' on line 50002, with a decimal comma"),
    ],
)
def test_fault_far_down_gets_its_line(tmp_path, line, message):
    file = saved(tmp_path, "g,x\n" + "a,1.5\n" * 50_000 + line + "a,1.5\n" * 50_000)
    with pytest.raises(UsageError, match=message):
        _numbers.numbers(read_columns(file, NAMES)[0], None)


def test_total_below_many_rows_is_refused(tmp_path):
    file = saved(tmp_path, "id,g,x\n" + "1,a,1.5\n" * 50_000 + "Total,a,75000\n")
    with pytest.raises(UsageError, match="Line 50002 is marked 'Total'"):
        read_columns(file, NAMES)


@pytest.mark.parametrize("above", [1, 5000])
def test_huge_cell_in_an_unused_column_is_passed_over(tmp_path, above):
    text = "x,note\n" + "1,a\n" * above + '2,"' + "long\n" * 200_000 + '"\n3,b\n'
    (column,) = read_columns(saved(tmp_path, text), {"x": "--column"})
    assert _numbers.numbers(column, None)[-2:].tolist() == [2, 3]
    assert column.lines[-1] == above + 200_003
