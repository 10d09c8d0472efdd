"""Exact on survival data uses the information observed at each look."""

import numpy as np
import pytest
import survival_oracle as oracle
from normal_cases import two_look_tail
from survival_cases import CGD, DATES, MONITOR, analyse, cgd

import seqboot as sb


def test_exact_uses_the_observed_information():
    # The same stagewise interval from the oracle's score and variance at each look.
    days = (CGD["entry"] - np.datetime64(DATES[0])).astype(float)
    columns = days, CGD["days"], CGD["infected"], CGD["arm"] == "interferon"
    score, variance = np.transpose([oracle.logrank(oracle.known_at(x, *columns)) for x in (0, 181)])
    rule = sb.GroupSequential([1, 2, 3], 2.289, -2.289, monitor=MONITOR)
    expected = sb.confidence_interval(sb.Summaries(score / variance, variance**-0.5), rule)
    found = analyse(cgd(), method=sb.Exact())
    assert found.confidence_interval == pytest.approx(expected.confidence_interval, abs=1e-6)


@pytest.mark.parametrize("first", ["1988-11-01", "1989-04-01"])
def test_survival_data_use_the_information_observed_at_each_date(first):
    cgd, monitor = sb.datasets.cgd(), sb.LogHazardRatio()
    data = sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    dates = np.array([first, "1990-02-01"], "datetime64[D]")
    rule = sb.GroupSequential(dates, upper=[1.5, 2.0], monitor=monitor)
    result = sb.confidence_interval(data, rule, method=sb.Exact(), overrun="ignore")
    seen = rule._as_contract.model(data._as_contract, monitor._as_contract).trajectory()
    tail = two_look_tail(seen.z_error**-2, 1.5, seen.z[1], result.high)
    assert tail == pytest.approx(0.975, abs=2e-5)
