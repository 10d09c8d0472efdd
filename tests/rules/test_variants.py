"""Truncation, t quantiles, futility and a design, one upon another."""

import json
import pickle

import numpy as np
import pytest

import seqboot as sb


class Mine(sb.GroupSequential):
    pass


def designed(kind=sb.GroupSequential):
    aim = {"effect": 0.45, "alpha": 0.025, "power": 0.9, "sigma": 1}
    return kind.design(3, **aim, alternative="greater", futility_spending="pocock")


CHAINS = {
    "none": lambda rule: rule,
    "truncated": lambda rule: rule.truncated(50),
    "t": lambda rule: rule.with_t_quantiles(),
    "t, truncated": lambda rule: rule.with_t_quantiles().truncated(50),
    "truncated, t, truncated": lambda rule: rule.truncated(55).with_t_quantiles().truncated(50),
}


@pytest.mark.parametrize("chain", CHAINS)
def test_a_variant_keeps_the_users_class_and_attributes(chain):
    rule = designed(Mine)
    rule.site = "north"
    variant = CHAINS[chain](rule)
    assert type(variant) is Mine and variant.site == "north" and not variant.binding
    copied = pickle.loads(pickle.dumps(variant))
    assert copied == variant and str(copied) == str(variant)


@pytest.mark.parametrize("chain", CHAINS)
def test_a_stored_variant_opens_with_its_words_and_its_power(chain):
    variant = CHAINS[chain](designed())
    opened = sb.StoppingRule.from_dict(json.loads(json.dumps(variant.to_dict())))
    assert opened == variant and repr(opened) == repr(variant) and str(opened) == str(variant)
    assert opened.power(0.3) == variant.power(0.3)


def test_the_order_of_truncation_and_t_quantiles_does_not_matter():
    first = CHAINS["t, truncated"](designed())
    second = CHAINS["truncated, t, truncated"](designed())
    assert first == second and str(first) == str(second)
    assert np.array_equal(first.upper, second.upper)
    assert first.with_t_quantiles() is first


def test_each_variant_adds_its_arguments_and_its_words():
    variant = CHAINS["t, truncated"](designed())
    added = ["truncated", "t_quantiles", "design", "futility", "binding", "target"]
    assert list(variant.to_dict())[-6:] == added
    words = " ".join(str(variant).split())
    places = [words.index(part) for part in ("t quantiles", "does not bind", "Error spending")]
    assert places == sorted(places)


def test_only_the_whole_design_prints_its_sizes():
    assert "Designed for a power" in str(designed().with_t_quantiles())
    assert "Designed for a power" not in str(designed().truncated(50))


def test_variants_of_a_design_for_several_treatments_keep_its_refusals():
    rule = sb.GroupSequential.pocock([60, 120], alpha=0.05, n_treatments=2)
    variant = rule.with_t_quantiles().truncated(90)
    with pytest.raises(ValueError, match="A stream takes one sample or two arms"):
        variant.stream()
    with pytest.raises(ValueError, match="depends on the effect of each"):
        variant.expected_sample_size(0.1, sd=2)


def test_a_pickle_that_holds_its_variants_in_the_released_way_is_refused():
    rule = Mine([20, 40], upper=[3, 2])
    state = vars(rule) | {"_normal_rule": rule, "_fixed": rule._fixed | {"_normal_rule"}}
    with pytest.raises(ValueError, match="pickled by an earlier release"):
        Mine.__new__(Mine).__setstate__(state)
