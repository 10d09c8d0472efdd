"""Finds the faults in a rule that would make resampling silently wrong."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from seqboot._core._judges import CallbackJudge
from seqboot._core._walk import walk
from seqboot._described import user_defined
from seqboot._types import Floats, Verdicts
from seqboot.inference._prepare import checked_rule, stopped
from seqboot.parameters._model import FamilyOptions, Look, World
from seqboot.rules._base import STOP, StoppingRule, _Asker
from seqboot.testing._examples import example_data

_PATHS = 96
_MOST_LOOKS = 40  # of which each theta's paths are examined
_SHIFTS = (0.0, -1.5, 1.5, -4.0, 4.0)  # in standard errors from the estimate
_FIELDS = ("estimate", "standard_error", "z", "mean")


class _Probe:
    """One look as the walk presented it, from which fresh copies can be made."""

    def __init__(self, look: Look) -> None:
        self.n, self.index = look.n, look._index
        self.arrays = [np.array(getattr(look, name)) for name in _FIELDS]

    def look(self, paths: Any = slice(None)) -> Look:
        estimate, error, z, mean = (np.array(array[..., paths]) for array in self.arrays)
        look = Look(self.n, estimate, error, z, lambda: mean)
        look._index = self.index
        return look


class _Recorder(_Asker):
    """Keeps the looks of a walk in which no path stops."""

    def __init__(self, rule: StoppingRule, world: World) -> None:
        super().__init__(rule, world)
        self.probes: list[_Probe] = []
        self.every = -(-world.source.n_looks // _MOST_LOOKS)

    def __call__(self, index: int, measures: Floats, state: Callable[[], Floats]) -> Verdicts:
        if index % self.every == 0:
            self.probes.append(_Probe(self.look(index, measures, state)))
        return np.zeros(measures.shape[1], np.int8)


def _worlds(rule: StoppingRule, data: Any) -> list[World]:
    model, stop, _ = stopped(rule, rule._model(data, rule.monitor, False), "ignore")
    reading, family = model.observed(stop.look), model.family(stop.look, FamilyOptions())
    thetas = [reading.estimate[0] + shift * reading.standard_error[0] for shift in _SHIFTS]
    return [world for world in map(family.at, map(float, thetas)) if world is not None]


def _differ(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> bool:
    return not all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


def _boundary_faults(rule: Any) -> Iterator[str]:
    if not user_defined(rule, "boundaries"):
        return
    looks = rule.looks.copy()
    first = copy.deepcopy(rule.boundaries(looks))
    if not np.array_equal(looks, rule.looks):
        yield "Changed inputs: boundaries modifies the array n that it is given."
    if _differ(list(first), list(rule.boundaries(rule.looks.copy()))):
        yield "Hidden state: boundaries gives different bounds each time it is called."


def _answer_faults(rule: StoppingRule, probes: list[_Probe]) -> Iterator[str]:
    looks = [probe.look() for probe in probes]
    answers = [rule._ask(look).copy() for look in looks]
    for index, name in enumerate(_FIELDS):
        pairs = zip(looks, probes, strict=True)
        if any(not np.array_equal(getattr(a, name), b.arrays[index], True) for a, b in pairs):
            yield f"Changed inputs: stops modifies look.{name}. Work on a copy."
    backwards = [rule._ask(probe.look()).copy() for probe in reversed(probes)][::-1]
    if _differ(answers, backwards) or _differ(answers, [rule._ask(p.look()) for p in probes]):
        yield (
            "Hidden state: stops gives another answer when asked again or in another order. It "
            "must not remember earlier calls or draw random numbers."
        )
        return
    order = np.random.default_rng(0).permutation(_PATHS)
    for paths in (order, order[: _PATHS // 3], order[:1], order[1:2], order[2:4]):
        if _differ([a[paths] for a in answers], [rule._ask(p.look(paths)) for p in probes]):
            yield (
                "The answer for one path depends on the other paths. Do not reduce over them "
                "(mean, max, any, all) or use their positions."
            )
            return


def _pickle_faults(rule: StoppingRule, probes: list[_Probe]) -> Iterator[str]:
    try:
        twin = pickle.loads(pickle.dumps(rule))
    except Exception as error:
        yield (
            f"Failure to pickle ({error}), so it cannot go to other processes. Define its class "
            "and functions at the top level of a module."
        )
        return
    answers = ([one._ask(probe.look()).copy() for probe in probes] for one in (rule, twin))
    if _differ(*answers):
        yield "Failure to pickle faithfully: the copy gives other answers."


def _fast_path_faults(rule: StoppingRule, worlds: list[World]) -> Iterator[str]:
    def plainly(world: World) -> Callable[[int, Floats, Callable[[], Floats]], Verdicts]:
        asker = _Asker(rule, world)
        return lambda *arguments: rule._ask(asker.look(*arguments)) * np.int8(STOP)

    for world in worlds:
        fast, plain = (
            walk(world.source, world.statistic, judge, 0, 0, 8 * _PATHS)[0]
            for judge in (rule._judge(world), CallbackJudge(plainly(world)))
        )
        if not np.array_equal(fast, plain):
            yield "The fast path disagrees with stops: the same paths end at different looks."
            return
    if user_defined(rule, "boundaries") and not user_defined(rule, "stops"):
        table, fresh = rule._z_bounds(), copy.copy(rule)._z_bounds()
        if table is not None and fresh is not None and _differ(table, fresh):
            yield (
                "The fast path disagrees with boundaries: the bounds have changed since they were "
                "tabulated. Make a new rule instead of changing an attribute."
            )


def check_stopping_rule(rule: StoppingRule, data: Any = None) -> None:
    """Raise `AssertionError` with everything found wrong with a rule.

    It looks for hidden state, an answer for one path that depends on the others, changed inputs,
    failure to pickle, and a fast path that disagrees with the plain one. An error in the rule's
    own code reaches the caller as it is.

    Parameters
    ----------
    rule : StoppingRule
    data : optional
        Data that reach the rule's stop, from which the paths are resampled. Without them it makes
        data of unit scale near the null; give your own if the rule needs another scale or kind.

    Examples
    --------
    >>> from seqboot.testing import check_stopping_rule
    >>> check_stopping_rule(sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75))
    >>> class Crowd(sb.StoppingRule):
    ...     def stops(self, look):
    ...         return look.z > look.z.mean()
    >>> check_stopping_rule(Crowd(looks=[10, 20]))
    Traceback (most recent call last):
    AssertionError: Crowd has faults:
    - The answer for one path depends on the other paths...
    """
    rule = checked_rule(rule)
    faults = list(_boundary_faults(rule))
    worlds = _worlds(rule, example_data(rule) if data is None else data)
    probes: list[_Probe] = []
    for world in worlds:
        recorder = _Recorder(rule, world)
        walk(world.source, world.statistic, CallbackJudge(recorder), 0, 0, _PATHS)
        probes += recorder.probes
    faults += _answer_faults(rule, probes)
    erratic = any(fault.startswith("Hidden state") for fault in faults)
    faults += _pickle_faults(rule, [] if erratic else probes)
    if not erratic:
        faults += _fast_path_faults(rule, worlds)
    if faults:
        raise AssertionError("\n- ".join([f"{type(rule).__name__} has faults:", *faults]))
