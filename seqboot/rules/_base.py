"""The base class of stopping rules."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from seqboot._checks import instance
from seqboot._core._judges import CallbackJudge
from seqboot._core._walk import Judge
from seqboot._described import Described, user_defined
from seqboot._types import Flags, Floats, Verdicts
from seqboot.parameters import Mean
from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Look, Model, Plan, Reading, World
from seqboot.rules._looks import as_looks, in_words, label
from seqboot.samples._rows import as_sample
from seqboot.samples._sample import Sample

if TYPE_CHECKING:
    from seqboot._core._bias import BiasCurve
    from seqboot._core._plugin import RulePointer
    from seqboot.rules._stream import Stream

#: The verdict of a rule that says only "stop". The walk's other verdicts are 0, 1 and -1.
STOP = 2
_KAPPA_STEP = 1e-5


class Stop(NamedTuple):
    """Where real data stopped."""

    look: int  # from 0
    verdict: int
    overshoot: float | None


class StoppingRule(Described):
    """Says when sampling ends. Subclass it and override `stops`.

    For a rule that only compares z with bounds, `BoundaryRule` is faster and allows `Exact`.
    Override `kappa` too if you want the bias-corrected pivots.

    Parameters
    ----------
    looks : array_like
        The numbers of observations at which the rule is asked. The last look always stops.
    monitor : Parameter, optional
        What the rule watches; by default ``Mean()``.
    null : float, optional
        The value that z and the p-value test; by default the monitor's own.

    Examples
    --------
    >>> class ClearOrPrecise(sb.StoppingRule):
    ...     def stops(self, look):
    ...         return (abs(look.z) > 3) | (look.standard_error < 0.15)
    >>> rule = ClearOrPrecise(looks=range(10, 201))
    >>> rule.stopping_time(np.random.default_rng(1).normal(size=200))
    17
    """

    looks: np.ndarray
    monitor: Parameter
    null: float
    #: Whether a stop lies above or below the null, as the stagewise ordering needs.
    _sided = True
    #: The rule that `truncated` cut short, if any.
    _whole: StoppingRule | None = None

    def __init__(
        self, looks: Any, *, monitor: Parameter | None = None, null: float | None = None
    ) -> None:
        self._set(looks=as_looks(looks))
        self._watch(monitor, null)

    def _watch(self, monitor: Parameter | None, null: float | None) -> None:
        monitor = Mean() if monitor is None else instance("monitor", monitor, Parameter, "Mean()")
        self._set(monitor=monitor, null=monitor._checked_null(null))

    def stops(self, look: Look) -> Any:
        """Which paths stop at this look: a boolean array with an entry for each.

        It is called once a look for many paths. Each answer must depend only on that path's
        values at this look.
        """
        raise TypeError(f"{type(self).__name__} must define stops(self, look).")

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        """Roughly one over the stopping time, up to a constant factor: kappa of (1.2a).

        `effect` is ``z / sqrt(n)`` and `sd` is ``standard_error * sqrt(n)``, over many paths.
        Only the bias-corrected pivots need it.
        """
        raise ValueError(
            f"{type(self).__name__} has no kappa, which the bias correction needs. Add the method "
            "kappa(self, effect, sd), giving roughly 1 / (stopping time), or use NaivePivot()."
        )

    def stopping_time(self, data: Any) -> Any:
        """The entry of `looks` at which these data stop, or None if they have not."""
        stop = self._first_stop(self._model(data, self._subject(), False).course())
        return None if stop is None else self.looks[stop.look].item()

    def truncated(self, n: Any) -> Self:
        """This rule with its last look at `n`, for a study that ended early.

        The interval that follows is valid if the reason for ending had nothing to do with the
        results. If `n` is not one of the looks, it has no boundary.
        """
        (end,) = as_looks([n])
        if (end.dtype.kind == "M") != (self.looks.dtype.kind == "M") or end > self.looks[-1]:
            raise ValueError(
                f"Got n={label(end)}; it must be at most the last look, {label(self.looks[-1])}."
            )
        twin = copy.copy(self)
        twin._fix(looks=np.append(self.looks[self.looks < end], end), _whole=self._whole or self)
        twin._after_truncation()
        return twin

    def stream(self, *, control: Any = None) -> Stream:
        """A `Stream` that applies this rule to observations as they arrive.

        `control` is as for `TwoArms`.
        """
        from seqboot.rules._stream import Stream

        return Stream(self, control)

    def _after_truncation(self) -> None:
        """Bring public attributes into line with `looks`."""
        if "n_max" in self._fixed:
            self._fix(n_min=self.looks[0].item(), n_max=self.looks[-1].item())

    def _arguments(self) -> dict[str, Any]:
        cut = {} if self._whole is None else {"truncated": self.looks[-1]}
        return super()._arguments() | cut

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Self:
        rule = cls._build({k: v for k, v in arguments.items() if k != "truncated"})
        return rule.truncated(arguments["truncated"]) if "truncated" in arguments else rule

    @classmethod
    def _build(cls, arguments: dict[str, Any]) -> Self:
        return cls(**arguments)

    # Reading data.

    def _subject(self) -> Parameter:
        """The parameter to read data through when only the stop is wanted."""
        return self.monitor

    def _check_subject(self, sample: Sample, parameter: Parameter) -> None:
        """Raise if no method could analyse such data after this rule."""

    def _plan(self, corrected: bool) -> Plan:
        if "looks" not in self._fixed:
            raise TypeError(
                f"{type(self).__name__}.__init__ must call super().__init__(looks, ...)."
            )
        z_only = self._z_bounds() is not None
        return Plan(self.looks, self.monitor, self.null, corrected=corrected, z_only=z_only)

    def _model(self, data: Any, parameter: Parameter, corrected: bool) -> Model:
        return as_sample(data)._model(parameter, self._plan(corrected))

    def _ask(self, look: Look) -> Flags:
        """`stops`, with its answer checked."""
        defined = ~np.isnan(look.z)
        answer = np.asarray(self.stops(look))
        if answer.shape == (1, len(defined)):
            answer = answer[0]
        if answer.dtype != bool or answer.shape != defined.shape:
            raise (TypeError if answer.dtype != bool else ValueError)(
                f"{type(self).__name__}.stops returned {answer.dtype} of shape {answer.shape}; it "
                f"must return booleans of shape {defined.shape}, one for each path, such as "
                "abs(look.z) > 3."
            )
        return answer & defined if self._reads_monitor() else answer

    def _reads_monitor(self) -> bool:
        return True

    def _verdicts(self, course: Look, first: int = 0) -> Verdicts:
        """The verdict at each look of one path, from look `first` on, up to its first stop."""
        verdicts = np.zeros(len(course.z), np.int8)
        for index in range(len(verdicts)):
            look = course._path(index)
            look._index += first
            if self._ask(look)[0]:
                verdicts[index] = STOP
                break
        return verdicts

    def _first_stop(self, course: Look, first: int = 0) -> Stop | None:
        if not len(course.z):
            return None
        verdicts = self._verdicts(course, first)
        index = int((verdicts != 0).argmax())
        verdict = int(verdicts[index])
        if verdict:
            overshoot = None
            if not user_defined(self, "stops"):
                overshoot = self._overshoot(course, index, first + index, verdict)
            return Stop(first + index, verdict, overshoot and max(overshoot, 0.0))
        reached = first + len(verdicts)
        return Stop(reached - 1, 0, 0.0) if reached == len(self.looks) else None

    def _overshoot(self, course: Look, index: int, look: int, verdict: int) -> float | None:
        """The excess of entry `index` of the course, which is at `look`, over the boundary."""
        return None

    def _sides(self, verdict: Verdicts, z: Floats) -> Verdicts:
        """1 for the upper boundary, -1 for the lower and 0 for neither."""
        side = np.where(z < 0, -1, 1) if self._sided else 0
        return np.where(verdict == STOP, side, verdict).astype(np.int8)

    # Resampling.

    def _judge(self, world: World) -> Judge:
        """The rule as the walk calls it: compiled, unless a subclass has a `stops` of its own."""
        compiled = None if user_defined(self, "stops") else self._compiled_judge(world)
        return compiled or CallbackJudge(_Asker(self, world))

    def _resampled_verdicts(self, look: Look) -> Verdicts:
        return self._ask(look).view(np.int8) * np.int8(STOP)

    def _compiled_judge(self, world: World) -> Judge | None:
        return None

    def _compiled_function(self) -> RulePointer | None:
        """The user's compiled function, if it is the whole rule."""
        return None

    def _z_bounds(self, standard_errors: Floats | None = None) -> tuple[Floats, Floats] | None:
        """The lower and upper bound on z at each look, if they are the whole rule.

        They include the allowance for rounding. A rule whose bounds depend on the standard errors
        at its looks has them only when those are given.
        """
        return None

    def _bias_curve(self) -> BiasCurve | None:
        """The slope of log sqrt(kappa), if it depends on the effect alone and is tabulated."""
        return None

    def _has_kappa(self) -> bool:
        # A built-in's kappa does not describe a subclass that stops differently.
        changed = user_defined(self, "stops") or user_defined(self, "boundaries")
        own = type(self).kappa is not StoppingRule.kappa
        return user_defined(self, "kappa") or (own and not changed)

    def _require_bias(self) -> None:
        """Raise unless `_bias` can be computed."""
        if not self._has_kappa() and self._bias_curve() is None:
            StoppingRule.kappa(self, np.zeros(1), np.ones(1))

    def _bias(self, reading: Reading) -> Floats:
        """The bias that stopping gives the estimate: the first term of (2.12), over T."""
        seen, root_n = reading.monitored(), np.sqrt(reading.n)
        effect, curve = seen.z / root_n, self._bias_curve()
        if curve is not None:
            return curve(effect) * reading.effect_covariance()
        self._require_bias()
        sd, step = seen.standard_error * root_n, _KAPPA_STEP / root_n

        def change(by_effect: Any, by_log_sd: float) -> Floats:
            higher = self.kappa(effect + by_effect, sd * (1 + by_log_sd))
            return np.log(higher / self.kappa(effect - by_effect, sd * (1 - by_log_sd))) / 4

        along_effect = change(step, 0.0) / step * reading.effect_covariance()
        return along_effect + change(0.0, _KAPPA_STEP) / _KAPPA_STEP * reading.log_sd_covariance()

    # Words.

    def _condition(self) -> str:
        """Completes "Stops when ..."."""
        return f"{type(self).__name__}.stops says so"

    def _in_words(self) -> str:
        changed = user_defined(self, "stops")
        condition = StoppingRule._condition(self) if changed else self._condition()
        return f"Stops when {condition}, {in_words(self.looks)}."

    def __str__(self) -> str:
        return f"{type(self).__name__} on the {self.monitor._name()}. {self._in_words()}"


class _Asker:
    """Hands each look of a walk to a rule's `stops`."""

    def __init__(self, rule: StoppingRule, world: World) -> None:
        self.rule, self.world = rule, world

    def look(self, index: int, measures: Floats, state: Callable[[], Floats]) -> Look:
        def mean() -> Floats:
            found = self.world.mean(index, state())
            return measures[:1].copy() if found is None else found

        look = Look(self.world.sizes[index].item(), measures[0], measures[1], measures[2], mean)
        look._index = index
        return look

    def __call__(self, index: int, measures: Floats, state: Callable[[], Floats]) -> Verdicts:
        return self.rule._resampled_verdicts(self.look(index, measures, state))
