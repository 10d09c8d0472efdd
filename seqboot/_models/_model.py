"""The contract between data and everything above them.

An `Estimand` is a parameter as the package sees it. With a `Sample` and a rule's `Plan` it gives a
`Model`, which is those data as the rule monitors them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from seqboot._core.exact import Treatments
from seqboot._core.walk._walk import Running
from seqboot._described import ForgetsCaches, lazy
from seqboot._messages import Message
from seqboot._models._estimates import Estimates
from seqboot._models._exponential import ObservationLaw
from seqboot._models._family import Family, FamilyOptions, Member, Resampling
from seqboot._models._look import Measures
from seqboot._models._naive import Naive
from seqboot._models._of_means import Features, FunctionOfMeans
from seqboot._models._remarks import Remarks
from seqboot._models._schedule import Schedule
from seqboot._models._statistic import MonitoredStatistic
from seqboot._types import Flags, Floats, Ints
from seqboot.samples._columns import EVERY_COLUMN, Read
from seqboot.samples._correlated import CorrelatedSample
from seqboot.samples._rows import Rows
from seqboot.samples._sample import Sample, SeveralTreatments
from seqboot.samples._survival import SurvivalSample
from seqboot.samples.totals._totals import Totals

# What to say when a parameter has no model of a kind of data.
_ADVICE: dict[type[Sample], str] = {
    SurvivalSample: Message("`Survival` data; use `LogHazardRatio()`"),
    SeveralTreatments: "more than two arms; analyse each treatment with the control",
    Totals: Message("`Aggregates`; pass the observations"),
    CorrelatedSample: "the data of a stream with keep=False; make it with keep=True",
}


class Order(NamedTuple):
    """Theta as a quantile, or as the difference of two."""

    q: float
    check: Callable[[Rows], None]  # raises if it is not defined on such data
    #: The mean of the same column and arms, with each arm's standard deviation if that is given.
    mean: Callable[[Sequence[float] | None], Estimand]
    plain_mean: Estimand  # that of one sample with one column


class Influence(NamedTuple):
    """What each observation adds to an estimate, about 0. Any chains take turns."""

    values: Floats
    chains: int = 1
    memory: int = 1  # the length of batches that are as good as independent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimand:
    """What theta is. It prints as the `parameter` that it stands for."""

    parameter: Any
    name: str  # theta in words
    #: Equal for parameters that define one theta, whatever they assume about its variance.
    quantity: object
    #: If not None, equal for those that are one quantity whenever they read the same columns.
    formula: object = None
    n_arms: int
    statistic: MonitoredStatistic  # the rule's z, if this is what it monitors
    models: Mapping[type[Sample], type[Model]]  # the model of each kind of data that it takes
    offer: Callable[[Sample, Estimand, Plan], Resampling]  # how its observations can be resampled
    #: Theta on independent rows; or None, and then `refusal` says why there is no such thing.
    function: FunctionOfMeans | None = None
    refusal: str = ""
    order: Order | None = None  # if it is a quantile, which is no such function
    reads: tuple[Read, ...] = EVERY_COLUMN  # the columns that it needs of a table
    reads_vectors: bool = False  # whether an observation must have more than one number
    #: For a log ratio, the name of its exponential, which the summary shows too.
    other_scales: tuple[str, ...] = ()
    naive: type[Naive] = Naive  # the interval that is usually given for it

    def __repr__(self) -> str:
        return repr(self.parameter)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.parameter.bounds

    @property
    def location(self) -> bool:
        """Whether it is a function of means that a shift of the data moves by as much."""
        return self.function is not None and self.function.location

    @property
    def ratio(self) -> bool:
        """Whether it is the treatment arm's level over the control arm's."""
        return self.function is not None and self.function.ratio

    def same_quantity(self, other: Estimand) -> bool:
        return bool(self.quantity == other.quantity)

    def beside(self, monitor: Estimand, sample: Sample) -> Estimand:
        """This, as the monitor's quantity if it only names the same columns in another way."""
        alike = self.formula is not None and self.formula == monitor.formula
        if not (alike and isinstance(sample, Rows)) or self.same_quantity(monitor):
            return self
        mine, theirs = (list(map(sample.position, one.reads)) for one in (self, monitor))
        same = mine[0] == theirs[0] and set(mine) == set(theirs)
        return replace(self, quantity=monitor.quantity) if same else self

    def function_on(self, sample: Rows) -> FunctionOfMeans:
        """The function of means, once it is known to be defined on these rows."""
        if self.function is None:
            raise ValueError(
                Message("`{parameter!r}` {refusal}", parameter=self, refusal=self.refusal)
            )
        self.function.check(sample)
        if not self.function.names_column or sample.rows.shape[1] == 1:
            return self.function
        return replace(self.function, column=sample.position(self.reads[0]))

    def _host(self, plan: Plan) -> Estimand:
        """Whose models serve. Those of a quantile also take what is read beside it."""
        return next((one for one in (self, *plan.monitors) if one.order is not None), self)

    def model_class(self, kind: type[Sample], plan: Plan) -> type[Model]:
        """Raises if there is none for this kind of data."""
        host = self._host(plan)
        if kind not in host.models:
            advice = next(text for known, text in _ADVICE.items() if issubclass(kind, known))
            raise ValueError(
                Message("`{parameter!r}` does not apply to {kind}.", parameter=host, kind=advice)
            )
        if plan.others and not host.models[kind].takes_several:
            raise ValueError(
                Message(
                    "With `{parameter!r}` on these data, every rule must have the same `monitor=` "
                    "and `null=`, and the data can have at most two arms.",
                    parameter=self,
                )
            )
        return host.models[kind]

    def resampling(self, sample: Sample, plan: Plan) -> Resampling:
        kind = self._host(plan).models.get(sample.kind, Model)
        kind.admit(self, plan)
        return kind.restrict(self.offer(sample, self, plan))

    def model(self, sample: Sample, plan: Plan) -> Model:
        return self.model_class(sample.kind, plan)(sample, self, plan)


class Efficacy(NamedTuple):
    """The bounds on z that reject the null, as compared; infinite where there is none."""

    side: int  # 1 or -1 if only the upper or the lower ones do, and otherwise 0
    lower: Floats
    upper: Floats


class Watch(NamedTuple):
    """What one rule reads. The fields are those of `Plan` and `Stopping`."""

    monitor: Estimand
    null: float
    features: Callable[[Floats], Features] | None = None
    reads_monitor: bool = True
    subject: Estimand | None = None

    def same_as(self, other: Watch) -> bool:
        plain = self.features is None and other.features is None
        return plain and (self.monitor.parameter, self.null) == (
            other.monitor.parameter,
            other.null,
        )

    def subject_of(self, sample: Sample) -> Estimand:
        """What to read data through for the stop. Only observations can do without the monitor."""
        return self.subject if self.subject and isinstance(sample, Rows) else self.monitor


@dataclass(frozen=True)
class Plan:
    """What a model must know of the rule and the pivot."""

    schedule: Schedule
    monitor: Estimand
    null: float
    #: For a rule that reads means of its own: their features, given the first row.
    features: Callable[[Floats], Features] | None = None
    reads_monitor: bool = True  # false if the rule reads nothing but those means
    corrected: bool = False  # whether estimates will be asked for the terms of the bias
    efficacy: Efficacy | None = None  # if the rule is fixed bounds on z
    allocation: float | None = None  # each treatment's size over the control's, if a design says
    reads_sums: bool = False  # whether its bounds on z rest on a law of independent observations
    sided: bool = True  # as `Stopping.sided`
    free_split: bool = False  # whether the split and the arms may change at any look
    others: tuple[Watch, ...] = ()  # what further rules read
    asked: tuple[Flags, ...] = ()  # for each of several rules, which looks are its own
    opens: tuple[float, ...] = ()  # for each watch, any size before which a resample cannot stop
    idle: Flags | None = None  # for a series that stands in for another, that one's `idle_looks`

    @property
    def watches(self) -> tuple[Watch, ...]:
        return Watch(self.monitor, self.null, self.features, self.reads_monitor), *self.others

    @property
    def monitors(self) -> list[Estimand]:
        return [self.monitor, *(one.monitor for one in self.others)]

    def watching(self, first: Watch, *others: Watch) -> Plan:
        """The same looks, for rules that read these."""
        own = {"features": first.features, "reads_monitor": first.reads_monitor}
        return replace(self, monitor=first.monitor, null=first.null, others=others, **own)  # type: ignore[arg-type]

    @property
    def z_only(self) -> bool:
        """True if the rule reads nothing but z, so that a costly estimate can be left out."""
        return self.efficacy is not None

    @property
    def looks(self) -> np.ndarray:
        return self.schedule.looks

    def refuse_means(self, given: str) -> None:
        """Raise if the rule reads means of its own, which what was `given` does not have."""
        if any(one.features is not None for one in self.watches):
            raise ValueError(
                f"A rule on means needs raw observations that are independent. With {given}, use "
                "a rule with bounds on z, such as GroupSequential."
            )


class Comparisons(NamedTuple):
    """Each treatment against the control. Arms are numbered from 0 for the control."""

    labels: tuple[Any, ...]
    sizes: list[int]
    trajectories: list[Measures]  # for each treatment
    leaders: Ints  # the arm with the best z at each look
    pair: Callable[[int], Model]  # the control and one arm, with all their data at one look


class Model(ForgetsCaches, ABC):
    """One data set, read through the rule's monitor and an estimand. Looks count from 0."""

    size: Any  # the result's `n`
    counts_observations = False  # whether the rule's looks count its observations
    #: The family whose sum has an exact law under the rule; None if z is taken to be normal.
    law: ObservationLaw | None = None
    takes_late_data = True  # whether data from after the stop can count
    takes_several = False  # whether rules may have several monitors
    clock: Any = None  # for survival data, the `Clock` that says when the looks fell

    def __init__(self, sample: Any, estimand: Estimand, plan: Plan) -> None:
        self.sample, self.estimand, self.plan = sample, estimand, plan

    @staticmethod
    def admit(estimand: Estimand, plan: Plan) -> None:
        """Raise if no method could serve these on this kind of data, before one is advised."""
        return None

    @staticmethod
    def restrict(offer: Resampling) -> Resampling:
        """What is left of an estimand's offer with this kind of data."""
        return offer

    @abstractmethod
    def trajectory(self) -> Measures:
        """The monitor at each look that the data reach."""

    def alone(self, watch: Watch) -> Model:
        """The same data, as one rule would see them on its own."""
        return watch.subject_of(self.given).model(self.given, self.plan.watching(watch))

    @property
    def given(self) -> Sample:
        """The data that this was made from."""
        return self.sample

    @lazy
    def others(self) -> list[Model]:
        return list(map(self.alone, self.plan.others))

    def watched(self) -> Measures:
        """`trajectory`, with those of any further monitors."""
        seen = self.trajectory()
        return seen.beside(one.trajectory() for one in self.others) if self.plan.others else seen

    def treatments(self) -> Treatments:
        """Those that the data compare with their control."""
        return Treatments()

    def comparisons(self) -> Comparisons:
        """For observations or totals with a control."""
        raise NotImplementedError

    def between_looks(self, points: int, least_in_arm: int) -> Measures | None:
        """The monitor at about this many sizes, if it has values where the rule does not look."""
        return None

    def withheld(self) -> Measures | None:
        """`trajectory` with the values that the rule is not shown at `idle_looks`, if any exist."""
        return None

    @abstractmethod
    def overrun(self, look: int) -> int:
        """How much data came after this look."""

    @abstractmethod
    def cut(self, look: int) -> Model:
        """The model of the data up to this look."""

    def so_far(self) -> Model:
        """For a study that may be running: without any look that only a finished one has had."""
        return self

    @abstractmethod
    def observed(self, look: int) -> Estimates:
        """All the data, as one path that stopped at this look. Raises if they give no interval."""

    @abstractmethod
    def family(self, look: int, options: FamilyOptions) -> Family:
        """The resampling family after a stop at this look. Its paths overrun as the data did."""

    def stand_in(self) -> Model:
        """That of the same data with a mean for each quantile, if `Resampling.stands_in`."""
        raise NotImplementedError

    def influence(self) -> Influence | None:
        """On the estimate from all the data; None if they hold no observations to show it."""
        return None

    def replay(self, rows: Floats) -> Member | None:
        """A member whose paths are whole data sets, `rows[path]`, with this one's arms and size."""
        return None

    def tracker(self) -> Callable[[Any], Measures]:
        """For a stream: a function that takes successive pieces of data, each ending at a look,
        and gives the monitor at the looks within each. This model holds the first piece. A
        shallow copy of the function must not share changing state with it."""
        raise ValueError(f"{self.plan.monitor!r} cannot be streamed; use rule.stopping_time(data).")

    def running(self) -> Running | None:
        """The compiled twin of `tracker`, if there is one. It has taken no rows yet."""
        return None

    def naive_degrees(self, look: int) -> float:
        """The degrees of freedom of the naive interval."""
        return float("inf")

    def naive(self, look: int, observed: Estimates) -> Naive:
        """What ignoring the stopping would give."""
        estimate, error = float(observed.estimate[0]), float(observed.standard_error[0])
        return self.estimand.naive(estimate, error, self.naive_degrees(look), self.size)

    def information(self, look: int, final: Estimates) -> Floats:
        """The information at each look before this one, over that of the `final` analysis."""
        planned = self.plan.schedule.planned.astype(float)
        with np.errstate(all="ignore"):
            shares = (final.monitored().z_error[0] / self.trajectory().z_error[: look + 1]) ** 2
        known = (shares > 0) & (shares < np.inf)
        if not known[look]:
            shares[look], known[look] = 1.0, True
        # A look with no value takes it from the next one that has.
        source = np.flatnonzero(known)[np.cumsum(known) - known]
        return (shares[source] * planned[: look + 1] / planned[source])[:look]

    def pace(self) -> float | None:
        """The information that later rows will add, over that of as many of those so far.

        It is None unless the data say that the information does not follow the looks.
        """
        return None

    def idle_looks(self) -> Flags | None:
        """The looks at which no data with this allocation could have stopped, if there are any."""
        return None

    def errorless_looks(self) -> Flags:
        """Those at which the monitor has a z, but is not yet given a standard error."""
        return np.zeros(len(self.plan.looks), bool)

    @property
    def remarks(self) -> Remarks:
        """All that is said of these data in words."""
        return Remarks(self.size, self.plan.schedule)


class CountedModel(Model):
    """Observations in order of arrival, which the looks count."""

    sample: Rows
    counts_observations = True

    def __init__(self, sample: Rows, estimand: Estimand, plan: Plan) -> None:
        super().__init__(sample, estimand, plan)
        self.size = sample.size
        if not self.size:
            raise ValueError("Got no observations; there is nothing to analyse yet.")

    def overrun(self, look: int) -> int:
        return self.size - int(self.plan.looks[look])

    def cut(self, look: int) -> Model:
        return type(self)(self.sample.head(int(self.plan.looks[look])), self.estimand, self.plan)

    def information(self, look: int, final: Estimates) -> Floats:
        """The observed information if it grows, and otherwise the number of observations."""
        shares = super().information(look, final)
        grows = not (np.diff(shares, append=1.0) <= 0).any()
        return shares if grows else self.plan.looks[:look] / self.size
