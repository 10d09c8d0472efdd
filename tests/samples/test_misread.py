"""Input that a plain conversion to NumPy would change without a word, at every door."""

import datetime
import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import seqboot as sb

GS, MEANS = sb.GroupSequential, sb.MeanDifference()
RISING, BITS = pd.Series([10, 20, 30, 40]), pd.Series([0, 1, 0, 1])
FALLING = pd.Series([4.0, 3.0, 2.5, 2.0])
FRAME = pd.DataFrame({"old": RISING, "new": RISING})
#: Each takes a function that it applies to one of its pandas arguments.
PAIRED = {
    "TwoArms": lambda f: sb.TwoArms(f(FALLING), BITS),
    "TwoArms of a frame": lambda f: sb.TwoArms(FRAME, f(BITS)),
    "TwoArms of a dict": lambda f: sb.TwoArms({"y": FALLING}, f(BITS)),
    "ManyArms": lambda f: sb.ManyArms(FALLING, f(RISING), control=10),
    "dict": lambda f: sb.FixedSample(4, monitor=sb.Ratio()).stopping_time(
        {"a": RISING, "b": f(FALLING)}
    ),
    "rows": lambda f: sb.TwoArms([FALLING, f(FALLING)], [0, 1]),
    "entry": lambda f: sb.Survival(f(RISING), FALLING, BITS, BITS),
    "event": lambda f: sb.Survival(RISING, FALLING, f(BITS), BITS),
    "strata": lambda f: sb.Survival(RISING, FALLING, BITS, BITS, strata={"site": f(BITS)}),
    "Aggregates": lambda f: sb.Aggregates(
        RISING, mean=FALLING, variance=f(FALLING), cumulative=False
    ),
    "successes": lambda f: sb.Aggregates(FRAME, successes=f(FRAME * 0)),
    "from_sums": lambda f: sb.Aggregates.from_sums(RISING, f(BITS), RISING),
    "Summaries": lambda f: sb.Summaries(f(RISING), FALLING),
    "upper": lambda f: GS(RISING, f(FALLING)),
    "lower": lambda f: GS([1, 2, 3, 4], FALLING, f(-FALLING)),
    "counts": lambda f: sb.CountBoundaries(RISING, f(FALLING)),
    "futility": lambda f: GS(RISING, 3.0, futility=f(BITS[:3])),
    "a design's futility": lambda f: GS.pocock(
        RISING, alpha=0.05, alternative="greater", futility=f(BITS[:3])
    ),
    "stream": lambda f: sb.FixedSample(9, monitor=MEANS).stream().update(FALLING, f(BITS)),
    "pilot": lambda f: sb.simulate(
        sb.FixedSample(9, monitor=sb.Ratio()), {"a": RISING, "b": f(FALLING)}, n_trials=2
    ),
}


@pytest.mark.parametrize("door", PAIRED)
def test_labels_in_another_order_are_refused_and_the_advice_works(door):
    with pytest.raises(ValueError, match="same labels in different orders.*to_numpy"):
        PAIRED[door](lambda values: values[::-1])
    PAIRED[door](lambda values: values)
    PAIRED[door](lambda values: values[::-1].to_numpy())


def test_columns_of_aggregates_in_another_order_are_refused():
    with pytest.raises(ValueError, match="columns of n and successes"):
        sb.Aggregates(FRAME, successes=FRAME[["new", "old"]] * 0)
    sb.Aggregates(FRAME, successes=FRAME.add_prefix("bought_") * 0)


@pytest.mark.parametrize(
    "index", [[5, 5, 6, 7], ["b", 1, "a", None], pd.MultiIndex.from_product([[1, 2], ["a", "b"]])]
)
def test_any_kind_of_index_is_checked(index):
    with pytest.raises(ValueError, match="different orders"):
        sb.TwoArms(FALLING.set_axis(index), BITS.set_axis(index)[::-1])


def test_columns_that_lost_different_rows_get_a_warning_but_a_reset_index_does_not():
    y = FALLING.set_axis([0, 2, 3, 5])
    with pytest.warns(sb.SeqbootWarning, match="share only some labels"):
        sb.TwoArms(y, BITS.set_axis([0, 1, 3, 5]))
    assert sb.TwoArms(y, BITS).values.tolist() == FALLING.tolist()


def test_stream_refuses_a_frame_whose_columns_changed_places():
    stream = sb.FixedSample(99, monitor=sb.Ratio()).stream()
    stream.update(FRAME)
    for swapped in FRAME[["new", "old"]], FRAME.iloc[0][::-1]:
        with pytest.raises(ValueError, match="in one order"):
            stream.update(swapped)
    assert stream.n == 4


def dictionary(values):
    return pa.chunked_array([pa.array(values).dictionary_encode()])


def masked(values):
    return np.ma.array(
        [values[0] if x is None else x for x in values], mask=[x is None for x in values]
    )


HOLES = {
    "Arrow dictionary": dictionary,
    "Arrow dictionary, one chunk": lambda values: dictionary(values).chunk(0),
    "Arrow": pa.array,
    "Polars": pl.Series,
    "pandas categories": pd.Categorical,
    "pandas on Arrow": lambda values: dictionary(values).to_pandas(types_mapper=pd.ArrowDtype),
    "mask": masked,
    "masked items": lambda values: list(masked(values)),
}
ARMS, WHOLE, TEXT = [0, 1, 0, 1], [1, 2, None, 4], ["a", "b", None, "a"]
DOORS = {
    "values": lambda f: sb.TwoArms(f(WHOLE), ARMS),
    "arm": lambda f: sb.TwoArms(ARMS, f(TEXT), control="a"),
    "arms": lambda f: sb.ManyArms(ARMS, f(TEXT), control="a"),
    "column": lambda f: sb.TwoArms({"y": ARMS, "arm": f(TEXT)}, "arm", control="a"),
    "entry": lambda f: sb.Survival(f(WHOLE), ARMS, ARMS, ARMS),
    "dates": lambda f: sb.Survival(
        f(["2020-01-01", "2020-01-02", None, "2020-01-04"]), ARMS, ARMS, ARMS
    ),
    "event": lambda f: sb.Survival(ARMS, ARMS, f([0, 1, None, 1]), ARMS),
    "strata": lambda f: sb.Survival(ARMS, ARMS, ARMS, ARMS, strata=f(TEXT)),
    "Aggregates": lambda f: sb.Aggregates([2, 4, 6, 8], successes=f(WHOLE)),
    "Summaries": lambda f: sb.Summaries(f(WHOLE), FALLING.to_numpy()),
    "looks": lambda f: GS(f(WHOLE)),
    "looks_at": lambda f: sb.looks_at(f(WHOLE), 1),
    "stream": lambda f: sb.FixedSample(9, monitor=MEANS).stream(control="a").update(ARMS, f(TEXT)),
    "pilot": lambda f: sb.simulate(sb.FixedSample(9), f(WHOLE)),
}


@pytest.mark.parametrize("hole", HOLES)
@pytest.mark.parametrize("door", DOORS)
def test_a_missing_value_is_refused_with_its_position(door, hole):
    with pytest.raises(ValueError, match="missing value.*position 2"):
        DOORS[door](HOLES[hole])


@pytest.mark.parametrize("hole", ["Arrow dictionary", "Arrow", "mask", "masked items"])
def test_a_null_or_masked_bound_is_no_bound(hole):
    assert GS(RISING, HOLES[hole](WHOLE)).upper.tolist() == [1, 2, np.inf, 4]


def test_a_null_in_an_arrow_table_or_a_masked_row_is_refused():
    with pytest.raises(ValueError, match="missing value.*row 2, column 1"):
        sb.Aggregates([[9, 9]] * 4, successes=pa.table({"a": ARMS, "b": dictionary(WHOLE)}))
    with pytest.raises(ValueError, match="masked.*row 1, column 2"):
        sb.TwoArms([np.ma.array(ARMS), masked(WHOLE)], [0, 1])


DATED = {
    "entry": lambda dates: sb.Survival(dates, [1, 1], [1, 0], [0, 1]),
    "end": lambda dates: sb.Survival(["2001-01-01"] * 2, dates, [1, 0], [0, 1]),
    "looks": GS,
    "looks_at": lambda dates: sb.looks_at(dates, "1D"),
}


@pytest.mark.parametrize("door", DATED)
@pytest.mark.parametrize(
    "bad", ["05-03-24", "20240306", "today", "2024-03", "2024-02-30", 20240306]
)
def test_a_date_that_is_not_iso_is_refused_with_its_position(door, bad):
    with pytest.raises(TypeError, match=f"{bad}.* position 1"):
        DATED[door](["2024-01-05", bad])


@pytest.mark.parametrize("door", DATED)
def test_dates_with_and_without_a_zone_are_refused(door):
    with pytest.raises(ValueError, match="time zone.*position 1"):
        DATED[door](["2024-01-05", datetime.datetime(2024, 1, 6, tzinfo=datetime.UTC)])


def test_offsets_become_utc_and_entry_and_end_must_both_have_one():
    entry = ["2024-01-05T23:00-02:00", "2024-01-06 01:00Z"]
    assert sb.Survival(entry, ["2024-01-07T01:00Z"] * 2, [1, 0], [0, 1]).time.tolist() == [1, 1]
    with pytest.raises(ValueError, match="only one of entry and time"):
        sb.Survival(entry, ["2024-01-07"] * 2, [1, 0], [0, 1])


HOURS = np.timedelta64(36, "h")


@pytest.mark.parametrize(
    "time",
    [[1.0, HOURS], [1, HOURS], [HOURS, 1], [datetime.timedelta(1), 2.0], np.array([1, 2], "m8")],
)
def test_durations_mixed_with_numbers_are_refused(time):
    with pytest.raises(TypeError, match="position"):
        sb.Survival([0, 0], time, [1, 0], [0, 1])


def test_durations_of_any_kind_become_days():
    data = sb.Survival([0, 0], [HOURS, datetime.timedelta(hours=12)], [1, 0], [0, 1])
    assert data.time.tolist() == [1.5, 0.5]


def sorted_by_arm(rng, theta=0, size=200):
    return sb.TwoArms(rng.normal(size=size), np.arange(size) >= size // 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda data, rule: sb.confidence_interval(data, rule, method=sb.StudentT()),
        lambda data, rule: rule.stopping_time(data),
        sb.interim,
        lambda data, rule: sb.simulate(rule, sb.Population(sorted_by_arm), n_trials=2),
    ],
)
def test_rows_sorted_by_arm_get_a_warning(call):
    with pytest.warns(sb.SeqbootWarning, match="order of arrival"):
        call(sorted_by_arm(np.random.default_rng(1)), GS([120, 200], 9.0, monitor=MEANS))


def test_multivariate_t_is_centred_on_its_location():
    rule, law = sb.FixedSample(400, monitor=sb.Mean(column=1)), stats.multivariate_t([3, 7], df=5)
    assert sb.simulate(rule, law, n_trials=50, rng=1).estimate.mean() == pytest.approx(7, abs=0.04)


@pytest.mark.parametrize("law", [stats.t, stats.multivariate_t([0, 0], df=1), stats.ortho_group(2)])
def test_population_with_no_mean_is_named(law):
    with pytest.raises(TypeError, match="does not give its mean"):
        sb.simulate(sb.FixedSample(5), law)


@pytest.mark.parametrize(
    "parameter",
    [
        sb.SmoothFunction(lambda m: math.log(m[0])),
        sb.SmoothFunction(lambda m: m[0] if m[0] > 0 else -m[0]),
        sb.SmoothFunction(lambda m: m[0], features=math.log),
    ],
)
def test_function_of_single_numbers_is_named(parameter):
    # Older NumPy lets math.log take an array of one number, so the result's shape shows the fault.
    with pytest.raises((TypeError, ValueError), match="np.log for math.log|use NumPy functions"):
        sb.confidence_interval(np.arange(1.0, 31), sb.FixedSample(30, monitor=parameter), rng=1)


def test_count_boundaries_refuse_a_monitor_that_does_not_count():
    with pytest.raises(ValueError, match="Proportion"):
        sb.CountBoundaries([5, 10], [4, 7], monitor=sb.ExponentialMean(), null=1.0)


@pytest.mark.parametrize(
    "table", [pl.DataFrame, pa.table, lambda x: [row for _, row in pd.DataFrame(x).iterrows()]]
)
def test_aggregates_refuse_columns_in_another_order_from_any_library(table):
    n, successes = {"a": [10, 20], "b": [10, 20]}, {"b": [1, 2], "a": [5, 9]}
    for first in table, pd.DataFrame:
        with pytest.raises(ValueError, match="columns of n and successes"):
            sb.Aggregates(first(n), successes=table(successes))
    with pytest.raises(ValueError, match="columns of n and labels"):
        sb.Aggregates(table(n), successes=table(n), labels=["b", "a"])


def test_rows_sorted_among_several_arms_get_a_warning():
    data = sb.ManyArms(np.sin(np.arange(300)), np.repeat([0, 1, 2], 100), control=0)
    with pytest.warns(sb.SeqbootWarning, match="cannot be in order of arrival"):
        sb.interim(data, sb.GroupSequential.pocock([250, 400], alpha=0.05, n_treatments=2))
