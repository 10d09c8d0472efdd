"""What is known of a survival trial at each look, and what counts as overrun."""

import numpy as np
import pytest
from survival_cases import CGD, DATES, MONITOR, QUICK, RULE, analyse, cgd, one_look

import seqboot as sb

WALD = sb.NormalApproximation()


def test_ignoring_the_overrun_equals_cutting_the_file():
    available = (np.datetime64(DATES[1]) - CGD["entry"]).astype(int)
    cut = cgd(
        days=np.minimum(CGD["days"], available),
        infected=CGD["infected"] * (CGD["days"] <= available),
    )
    whole, part = analyse(cgd()), analyse(cut, overrun="raise")
    assert whole.confidence_interval == part.confidence_interval


def test_later_follow_up_is_refused_by_default():
    later = np.count_nonzero(CGD["entry"] + CGD["days"] > np.datetime64(DATES[1]))
    with pytest.raises(ValueError, match=f"look 2 .* {later} patients with later follow-up"):
        analyse(cgd(), overrun="raise")


def test_included_overrun_uses_every_event():
    result = analyse(cgd(), overrun="include")
    assert (result.look, result.naive_estimate) == (2, pytest.approx(-1.09402281922))


def test_entry_after_the_last_look_is_overrun():
    rule = one_look(DATES[0])
    assert analyse(cgd(), rule, method=WALD).n == 78
    assert analyse(cgd(), rule, method=WALD, overrun="include").n == 128


@pytest.mark.parametrize("method", [QUICK, sb.Exact()])
def test_an_empty_first_look_changes_nothing(method):
    early = sb.GroupSequential(["1988-01-01", *DATES], 2.289, -2.289, monitor=MONITOR)
    found, expected = (analyse(cgd(), rule, method=method) for rule in (early, RULE))
    assert found.look == 3
    if method is QUICK:
        assert found.confidence_interval == expected.confidence_interval
    assert found.low < found.estimate < found.high < 0


def test_a_look_after_the_last_follow_up_sees_everything():
    near, far = (analyse(cgd(), one_look(x), overrun="raise") for x in (DATES[2], "2050-01-01"))
    assert near.confidence_interval == far.confidence_interval


def test_further_looks_are_yet_to_come_while_patients_are_followed():
    rule = sb.GroupSequential([*DATES, "1991-01-01"], 5, -5, monitor=MONITOR)
    assert rule.stopping_time(cgd()) is None
    with pytest.raises(ValueError, match="has not stopped .* next look is at 1991-01-01"):
        analyse(cgd(), rule)


def test_further_looks_are_reached_when_nobody_is_left():
    data = sb.Survival([0] * 4, [1, 2, 3, 4], [1] * 4, [0, 1, 1, 0])
    assert sb.GroupSequential([5, 6, 7], 5, -5, monitor=MONITOR).stopping_time(data) == 7
