"""Tables with named columns, against the same numbers as arrays."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import limits, pocock
from numpy.testing import assert_allclose

import seqboot as sb

KINDS = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table, "dict": dict}
KINDS["batch"] = pa.record_batch
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
ADJUSTED = sb.MeanDifference(column="spent", covariates=["before", "region"])


def columns(size=120):
    rng = np.random.default_rng(1)
    before, region = rng.normal(size=size), rng.choice(["north", "south", "west"], size)
    version = np.where(rng.random(size) < 0.5, "new", "old")
    return {
        "note": [None if k % 2 else "anything" for k in range(size)],
        "version": version.tolist(),
        "region": region.tolist(),
        "before": before.tolist(),
        "spent": (9 + before + (region == "west") + rng.normal(size=size)).tolist(),
        "visits": rng.integers(1, 9, size).tolist(),
    }


def analysed(data, monitor, null=None, **options):
    options = {"method": sb.Hybrid(n_resamples=999), "overrun": "ignore", "rng": 1} | options
    return sb.confidence_interval(data, pocock(30, monitor, null), **options)


def two_arms(table):
    return sb.TwoArms(table, "version", control="old")


@each_kind
@pytest.mark.parametrize(
    "monitor",
    [
        lambda before, spent, visits: sb.MeanDifference(column=spent),
        lambda before, spent, visits: sb.MeanRatio(column=spent, covariates=[before]),
        lambda before, spent, visits: sb.RatioDifference(spent, visits),
    ],
)
def test_names_give_the_result_of_positions_in_an_array(kind, monitor):
    given, names = columns(), ["before", "spent", "visits"]
    array = np.column_stack([given[name] for name in names])
    expected = analysed(sb.TwoArms(array, given["version"], control="old"), monitor(0, 1, 2))
    for which in (names, (3, 4, 5)):
        assert_allclose(limits(analysed(two_arms(kind(given)), monitor(*which))), limits(expected))


@each_kind
def test_one_sample_and_a_secondary_endpoint_take_names(kind):
    given = columns()
    array = np.column_stack([given["before"], given["spent"]])
    expected = analysed(array, sb.Mean(column=0), parameter=sb.Variance(column=1))
    found = analysed(kind(given), sb.Mean(column="before"), parameter=sb.Variance(column="spent"))
    assert_allclose(limits(found), limits(expected))


def test_a_structured_array_is_a_table():
    table = pd.DataFrame(columns())
    found, expected = (analysed(two_arms(one), ADJUSTED) for one in (table.to_records(), table))
    assert found == expected


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(columns()).astype({"visits": "category"}),
        pl.DataFrame(columns()).with_columns(pl.col("visits").cast(str).cast(pl.Categorical)),
        pa.table({**columns(), "visits": pa.array(columns()["visits"]).dictionary_encode()}),
    ],
    ids=["pandas", "polars", "arrow"],
)
def test_a_categorical_column_is_read_as_text_would_be(table):
    monitor = sb.MeanDifference(column="spent", covariates=["visits"])
    text = {**columns(), "visits": list(map(str, columns()["visits"]))}
    found, as_text, as_number = (analysed(two_arms(x), monitor) for x in (table, text, columns()))
    assert found == as_text
    assert found.naive_estimate != pytest.approx(as_number.naive_estimate)


@each_kind
@pytest.mark.parametrize("name", ["spent", "before", "region", "version"])
def test_a_missing_value_in_a_column_that_is_read_is_an_error_with_its_position(kind, name):
    given = columns()
    given[name][7] = None
    with pytest.raises((ValueError, TypeError), match="position 7") as caught:
        analysed(two_arms(kind(given)), ADJUSTED)
    assert name == "version" or repr(name) in str(caught.value)


@pytest.mark.parametrize("name", ["region", "version"])
def test_a_null_in_an_arrow_dictionary_is_not_taken_for_a_category(name):
    given = columns()
    given[name] = pa.array([*given[name][:7], None, *given[name][8:]]).dictionary_encode()
    with pytest.raises(ValueError, match="position 7"):
        analysed(two_arms(pa.table(given)), ADJUSTED)


@pytest.mark.parametrize(
    ("monitor", "message"),
    [
        (sb.MeanDifference(column="spend"), "has only 'note', .* Did you mean 'spent'"),
        (sb.MeanDifference(), "pick one with column=, from 0 to 5 or by name: 'note'"),
        (sb.MeanDifference(column=6), "pick one with column="),
        (sb.MeanDifference(column="version"), "column 'version', which holds the arms"),
        (sb.MeanDifference(column="region"), "column 'region'"),
        (sb.ProportionDifference(column="visits"), "column 'visits'"),
    ],
)
def test_a_column_that_does_not_fit_is_named(monitor, message):
    with pytest.raises((ValueError, TypeError), match=message):
        analysed(two_arms(pd.DataFrame(columns())), monitor)


def test_what_is_not_a_table_with_one_column_of_each_name_is_refused():
    with pytest.raises(ValueError, match="the data have no column names"):
        analysed(np.ones((120, 2)), sb.Mean(column="spent"))
    with pytest.raises(ValueError, match="2 have that name"):
        analysed(pd.DataFrame(np.ones((120, 2)), columns=["a", "a"]), sb.Mean(column="a"))
    with pytest.raises(ValueError, match="columns of 1 and 2 values"):
        sb.TwoArms({"a": [1], "b": [1, 2]}, [0, 1])
    with pytest.raises(TypeError, match="collect it"):
        two_arms(pl.DataFrame(columns()).lazy())


def test_the_only_column_besides_the_arms_and_the_covariates_needs_no_name():
    table = pd.DataFrame(columns()).drop(columns=["note", "visits"])
    unnamed = sb.MeanDifference(covariates=ADJUSTED.covariates)
    assert_allclose(*(limits(analysed(two_arms(table), one)) for one in (unnamed, ADJUSTED)))


@pytest.mark.parametrize("kind", [pd.DataFrame, dict])
def test_a_later_change_to_the_table_does_not_reach_the_data(kind):
    table = kind(columns())
    data = two_arms(table)
    before = analysed(data, ADJUSTED)
    if kind is dict:
        table["spent"][0] = 1e6
    else:
        table.loc[0, "spent"] = 1e6
    assert analysed(data, ADJUSTED) == before


def test_names_are_in_the_summary_and_the_stored_form_and_stay_text():
    name = "<b>spent</b> $x$"
    table = pd.DataFrame(columns()).rename(columns={"spent": name})
    result = analysed(two_arms(table), sb.MeanDifference(column=name, covariates=["region"]))
    assert f"column {name!r}, adjusted for 'region'" in " ".join(str(result).split())
    assert "&lt;b&gt;spent" in result._repr_html_() and "<b>spent" not in result._repr_html_()
    opened = sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (opened.rule.monitor.column, opened.rule.monitor.covariates) == (name, ("region",))
    again = sb.confidence_interval(
        two_arms(table), opened.rule, method=opened.method, overrun="ignore", rng=opened.seed
    )
    assert again == opened == result


@each_kind
@pytest.mark.parametrize("piece", [1, 17, 120])
def test_a_stream_of_tables_stops_where_the_whole_table_does(kind, piece):
    given = columns()
    given["region"][70::5] = ["a later category"] * 10
    given["spent"] = [
        x + 0.4 * (v == "new") for x, v in zip(given["spent"], given["version"], strict=True)
    ]
    rule = pocock(30, ADJUSTED)
    stream = rule.stream(control="old")
    for start in range(0, 120, piece):
        stream.update(kind({k: v[start : start + piece] for k, v in given.items()}), "version")
    assert stream.n == rule.stopping_time(two_arms(given)) > 60
    assert analysed(stream.data, ADJUSTED) == analysed(two_arms(given), ADJUSTED)


def test_a_stream_refuses_other_columns_and_stays_as_it_was():
    stream = pocock(2, sb.Mean(column="a")).stream()
    stream.update({"a": 1.0, "b": "x"})
    with pytest.raises(ValueError, match="columns differ"):
        stream.update({"b": "x", "a": 1.0})
    stream.update({"a": 2.0, "b": "y"})
    assert {k: v.tolist() for k, v in stream.data.items()} == {"a": [1, 2], "b": ["x", "y"]}


def test_numbered_categories_are_never_taken_for_numbers():
    given, monitor = columns(), sb.MeanDifference(column="spent", covariates=["visits"])
    table = pd.DataFrame(given).astype({"visits": "category"})
    expected = analysed(two_arms(table), monitor)
    assert analysed(two_arms(given | {"visits": table.visits.array}), monitor) == expected
    stream = pocock(30, monitor).stream(control="old")
    stream.update(table.assign(lists=[[1, 2]] * 120), "version")
    assert analysed(stream.data, monitor) == expected
    own = sb.SmoothFunction(lambda m: m[2] - m[0], n_arms=2)
    with pytest.raises(ValueError, match="something else reads them as numbers"):
        analysed(two_arms(table[["version", "spent", "visits"]]), own, parameter=monitor)


def test_a_position_that_is_another_columns_name_gets_a_warning():
    rows = np.random.default_rng(1).normal(size=(120, 2))
    with pytest.warns(
        sb.SeqbootWarning, match="position 1, counting from 0, and not the one named"
    ):
        found = analysed(pd.DataFrame(rows, columns=[1, 2]), sb.Mean(column=1))
    assert found == analysed(pd.DataFrame(rows), sb.Mean(column=1))


def test_a_stream_reads_a_frame_as_an_array_unless_it_needs_the_names():
    rows = np.random.default_rng(1).normal(size=(9, 2))
    stream = pocock(30, sb.Correlation()).stream()
    for piece in (pd.DataFrame(rows[:4], columns=["a", "b"]), rows[4:]):
        stream.update(piece)
    assert (stream.data == rows).all()
