"""The results of studies open from their columns, also from those that 0.2.0 wrote."""

import dataclasses
import functools
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from locations import read_reference
from stored_studies import RULE, STUDIES, coverage

import seqboot as sb

RELEASED = {case["name"]: case for case in read_reference("stored_studies_0_2.json")["cases"]}
SIMULATIONS = [name for name in STUDIES if name.startswith("simulation")]
COVERAGES = [name for name in STUDIES if name.startswith("coverage")]
TREATED = "simulation in which one never wins"
pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


@functools.cache
def result_of(name):
    return STUDIES[name]()


def through_json(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


@pytest.mark.parametrize("name", STUDIES)
def test_every_attribute_comes_back_through_json(name):
    result = result_of(name)
    opened = type(result).from_dict(through_json(result))
    for field in dataclasses.fields(result):
        found, expected = getattr(opened, field.name), getattr(result, field.name)
        if field.name == "_arm" and result.winner is None:
            continue
        if isinstance(expected, np.ndarray):
            np.testing.assert_array_equal(found, expected, strict=True)
        else:
            assert found == expected
    assert opened == result and hash(opened) == hash(result) and str(opened) == str(result)


def test_different_studies_are_unequal():
    for name in STUDIES:
        assert [other for other in STUDIES if result_of(other) == result_of(name)] == [name]


@pytest.mark.parametrize("name", STUDIES)
def test_the_columns_come_back_through_a_data_frame(name):
    result = result_of(name)
    assert type(result).from_dict(pd.DataFrame(result.to_dict()).to_dict("list")) == result
    assert type(result).from_dict(pl.DataFrame(result.to_dict()).to_dict(as_series=False)) == result


@pytest.mark.parametrize("name", STUDIES)
def test_released_columns_open_whole_and_are_still_written(name):
    stored = RELEASED[name]["stored"]
    assert getattr(sb, RELEASED[name]["class"]).from_dict(stored).to_dict() == stored
    assert list(result_of(name).to_dict())[: len(stored)] == list(stored)


@pytest.mark.parametrize("name", COVERAGES)
def test_a_released_coverage_study_prints_as_it_did(name):
    opened = sb.CoverageResult.from_dict(RELEASED[name]["stored"])
    assert str(opened) == RELEASED[name]["summary"]
    assert opened.methods is None and opened.lower_error.shape == result_of(name).lower_error.shape


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_released_simulation_prints_what_its_columns_tell(name):
    opened = sb.SimulationResult.from_dict(RELEASED[name]["stored"])
    assert opened.theta is None and opened.seed is None
    title, *rows = str(opened).splitlines()
    known = [
        row.split()
        for row in RELEASED[name]["summary"].splitlines()[1:]
        if not row.startswith("Bias") and not (row.startswith("Won") and row.split()[-2] == "0")
    ]
    assert title == "6 trials" and [row.split() for row in rows] == known


def test_numbers_that_are_not_finite_come_back_as_documented():
    study = result_of("coverage with widths")
    infinite = np.full_like(study.bias, np.inf)
    study = dataclasses.replace(study, mean_width=infinite, bias=infinite)
    opened = sb.CoverageResult.from_dict(through_json(study))
    assert (opened.mean_width == np.inf).all() and np.isnan(opened.bias).all()
    trials = dataclasses.replace(result_of("simulation"), overshoot=np.full(6, np.nan))
    assert np.isnan(sb.SimulationResult.from_dict(through_json(trials)).overshoot).all()


def test_a_users_method_comes_back_as_a_description():
    class Mine(sb.StudentT):
        pass

    study = coverage(RULE, [0], methods=[Mine()])
    opened = sb.CoverageResult.from_dict(through_json(study))
    assert opened == study and opened.methods[0].to_dict()["type"].endswith("Mine")


DAMAGE = {
    "no list": lambda column: column[0] if not isinstance(column[0], list) else None,
    "empty": lambda column: [],
    "short": lambda column: column[1:],
    "a dict in it": lambda column: [*column[:-1], {}],
    "only dicts": lambda column: [{} for _ in column],
    "nested": lambda column: [[[entry]] for entry in column],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", STUDIES)
def test_a_damaged_column_is_named(name, damage):
    result = result_of(name)
    stored = through_json(result)
    for field, column in stored.items():
        with pytest.raises(ValueError, match=f"'{field}'"):
            type(result).from_dict(stored | {field: DAMAGE[damage](column)})


@pytest.mark.parametrize("name", STUDIES)
def test_a_missing_column_is_named(name):
    result = result_of(name)
    for field in result.to_dict().keys() - {"format_version"}:
        stored = through_json(result)
        del stored[field]
        with pytest.raises(ValueError, match=f"'{field}' .* is missing"):
            type(result).from_dict(stored)


@pytest.mark.parametrize(
    ("name", "field", "entry"),
    [
        ("simulation", "n", 2.5),
        ("simulation", "n", 10**400),
        ("simulation", "look", 0),
        ("simulation", "estimate", "0.3"),
        ("simulation", "estimate", 10**400),
        ("simulation", "boundary", "above"),
        ("simulation", "overshoot", -1.0),
        ("simulation", "theta", [0.1, 0.2]),
        ("simulation", "seed", True),
        ("simulation", "format_version", 4),
        (TREATED, "winner", "z"),
        (TREATED, "treatments", ["b"]),
        (TREATED, "theta", [0.1, 0.2]),
        ("coverage", "lower_error", 1.5),
        ("coverage", "upper_error", None),
        ("coverage", "n_failed", -1),
        ("coverage", "confidence_level", 1),
        ("coverage", "n_trials", 0),
        ("coverage", "method_json", "Hybrid()"),
        ("coverage", "method_json", "[]"),
        ("coverage", "method_json", '{"type": "Mean"}'),
        ("coverage", "method_json", '{"type": "Hybrid", "n_resamples": -1}'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_impossible_value_is_named(name, field, entry):
    result = result_of(name)
    stored = through_json(result)
    stored[field] = [entry for _ in stored[field]]
    with pytest.raises(ValueError, match=f"The field '{field}'"):
        type(result).from_dict(stored)


@pytest.mark.parametrize("field", ["theta", "seed"])
def test_rows_that_do_not_belong_to_one_study_are_refused(field):
    stored = through_json(result_of("coverage"))
    stored[field][-1] += 1
    with pytest.raises(ValueError, match=f"The field '{field}'"):
        sb.CoverageResult.from_dict(stored)


@pytest.mark.parametrize("kind", [sb.CoverageResult, sb.SimulationResult])
def test_something_other_than_columns_is_refused(kind):
    with pytest.raises(ValueError, match=r"Got str; pass the to_dict\(\)"):
        kind.from_dict("{}")
