"""The effect and the power that a design is for, and what it assumes of the data."""

import dataclasses
import math
from typing import Any, Self

import numpy as np

from seqboot._checks import got, positive, probability, real
from seqboot._fields import Fields, list_of, number, optional, whole_number
from seqboot._messages import Message
from seqboot._models import Estimand, Unit
from seqboot._types import Floats
from seqboot.rules.design._designs import GroupDesign
from seqboot.rules.design._spending import named_spending

MOST_CORRECTION = 100.0
_SIZED = Message(
    "`monitor=Mean`, `Proportion`, `PoissonRate`, `ExponentialMean`, `MeanDifference`, "
    '`ProportionDifference`, `RiskRatio` or `LogHazardRatio(clock="events")`'
)


def _assumed(monitor: Estimand) -> set[str]:
    """The arguments that a design on this monitor reads."""
    function, statistic = monitor.function, monitor.statistic
    if statistic.clock is Unit.EVENTS:
        return {"allocation"}
    if statistic.law is not None:
        return set()
    if function is not None and function.rates and (function.linear or function.ratio):
        return {"allocation", "control_rate"}
    if monitor.location:
        return {"sigma", "allocation"} if monitor.n_arms == 2 else {"sigma"}
    raise ValueError(
        Message(
            "A design cannot size a trial on `{monitor!r}`. Use {sized}.",
            monitor=monitor,
            sized=_SIZED,
        )
    )


def _sigmas(sigma: Any, monitor: Estimand) -> list[float]:
    known = monitor.statistic.sigmas
    if sigma is None and known is None:
        raise ValueError(
            Message(
                "A design on `{monitor!r}` needs `sigma=`, the sd of one observation.",
                monitor=monitor,
            )
        )
    given: Any = known if sigma is None else sigma
    if np.shape(given) not in ((), (monitor.n_arms,)):
        pair = ", or the control and the treatment in a pair" if monitor.n_arms == 2 else ""
        raise ValueError(
            Message(
                "Got `sigma={sigma!r}`; `{monitor!r}` takes one number{pair}.",
                sigma=sigma,
                monitor=monitor,
                pair=pair,
            )
        )
    sigmas = [positive("sigma", one) for one in (given if np.ndim(given) else [given] * 2)]
    if known is not None and tuple(sigmas[: len(known)]) != known:
        raise ValueError(
            Message(
                "Got `sigma={sigma!r}`, but `{monitor!r}` has another; leave it out.",
                sigma=sigma,
                monitor=monitor,
            )
        )
    return sigmas[: monitor.n_arms]


@dataclasses.dataclass(frozen=True)
class Target:
    """The arguments of `GroupSequential.design` that its bounds do not record, and one result."""

    effect: float
    power: float
    allocation: float = 1.0
    sigma: list[float] | None = None
    control_rate: float | None = None
    futility_spending: str | None = None
    futility_gamma: float | None = None
    n_treatments: int = 1
    inflation: float = 1.0  # the size over `fixed_size`, before it was rounded
    correction: float = 1.0  # of Schoenfeld's variance, as a simulation found it

    def checked(self, monitor: Estimand, null: float, sides: tuple[bool, bool]) -> Self:
        """With plain numbers, once it is known to suit this monitor and these rejecting sides."""
        effect, power = real("effect", self.effect), probability("power", self.power)
        low, high = np.clip(monitor.bounds, -1e100, 1e100)
        if not (effect and sides[effect > 0] and low < null + effect < high):
            sign = "not 0" if all(sides) else "positive" if sides[1] else "negative"
            raise ValueError(
                Message(
                    "Got `effect={effect!r}`; it is the distance from the null, {null:g}, and with "
                    "this alternative must be {sign}. Their sum must lie between {low:g} and "
                    "{high:g}.",
                    effect=self.effect,
                    null=null,
                    sign=sign,
                    low=low,
                    high=high,
                )
            )
        if power < 0.5:
            raise ValueError(got("power", self.power) + "; it must be 0.5 or more, such as 0.9.")
        assumed, allocation = _assumed(monitor), positive("allocation", self.allocation)
        if self.n_treatments > 1 and monitor.n_arms == 1:
            raise ValueError(
                Message(
                    "Got `n_treatments={n_treatments}`, but `{monitor!r}` is a parameter of one "
                    "sample. Use `monitor=MeanDifference()` or `ProportionDifference()`.",
                    n_treatments=self.n_treatments,
                    monitor=monitor,
                )
            )
        given = {"sigma": self.sigma, "control_rate": self.control_rate}
        given["allocation"] = None if allocation == 1 else allocation
        for name, value in given.items():
            if value is not None and name not in assumed:
                raise ValueError(
                    Message(
                        "Got `{name}={value!r}`, which a design on `{monitor!r}` does not use. "
                        "Leave it out, or check `monitor=`.",
                        name=name,
                        value=value,
                        monitor=monitor,
                    )
                )
        rate = self.control_rate
        if "control_rate" in assumed and rate is None:
            raise ValueError(
                Message("A design on `{monitor!r}` needs `control_rate=`.", monitor=monitor)
            )
        return dataclasses.replace(
            self,
            effect=effect,
            power=power,
            allocation=allocation,
            sigma=_sigmas(self.sigma, monitor) if "sigma" in assumed else None,
            control_rate=None if rate is None else probability("control_rate", rate),
            futility_gamma=self.futility_gamma and real("futility_gamma", self.futility_gamma),
        )

    def check_stored(self, monitor: Estimand, null: float, design: GroupDesign) -> None:
        """Raise unless this could be the target of that design."""
        fields = Fields(vars(self), "target")
        fields.each_of({"sigma": optional(list_of(number(0))), "inflation": number(0.5, 100)})
        most = MOST_CORRECTION if monitor.statistic.clock is Unit.EVENTS else 1.0
        fields.get("correction", number(1 / most, most))
        if fields.get("n_treatments", whole_number(1)) != design.n_treatments:
            raise fields.damaged("n_treatments", "is not that of the design")
        if self.futility_spending is not None or self.futility_gamma is not None:
            named_spending(self.futility_spending or "", self.futility_gamma, "futility_")
        sigma = self.sigma[0] if self.sigma and len(self.sigma) == 1 else self.sigma
        found = dataclasses.replace(self, sigma=sigma).checked(monitor, null, design.sides)  # type: ignore[arg-type]
        if found.sigma != self.sigma:
            raise fields.damaged("sigma", "does not have an entry for each arm")

    @property
    def _shares(self) -> Floats:
        """Of all the observations, the control's and one treatment's."""
        return np.array([1, self.allocation]) / (1 + self.n_treatments * self.allocation)

    def _spreads(self, monitor: Estimand, null: float, theta: float) -> tuple[float, float]:
        """The standard error times the root of the size: as z takes it, and as it is at theta."""
        shares, law = self._shares, monitor.statistic.law
        if law is not None:
            return law.sd(null), law.sd(theta)
        if self.control_rate is not None:
            return self._of_rates(monitor, null, theta, shares)
        if self.sigma is None:  # Schoenfeld (1981)
            sd = math.sqrt(self.correction * (1 / shares).sum())
        else:
            sd = math.hypot(*self.sigma / np.sqrt(shares)) if monitor.n_arms > 1 else self.sigma[0]
        return sd, sd

    def _of_rates(
        self, monitor: Estimand, null: float, theta: float, shares: Floats
    ) -> tuple[float, float]:
        """Farrington and Manning (1990)."""
        assert self.control_rate and monitor.function and monitor.function.rates
        control = self.control_rate
        rates = np.array([control, control * theta if monitor.ratio else control + theta])
        if not 0 <= rates[1] <= 1:
            raise ValueError(
                Message(
                    "With `control_rate={control:g}`, a {name} of {theta:g} gives the treatment a "
                    "rate of {rate:g}; it must be from 0 to 1.",
                    control=control,
                    name=monitor.name,
                    theta=theta,
                    rate=rates[1],
                )
            )
        weights = np.square([null / control, 1 / control] if monitor.ratio else [1, 1]) / shares
        tested = np.array(monitor.function.rates(rates, shares, null))
        return math.sqrt(weights @ (tested * (1 - tested))), math.sqrt(weights @ (rates - rates**2))

    def sd(self, monitor: Estimand, null: float, level: float, theta: float) -> float:
        """The one for which a normal z needs the usual fixed size at theta."""
        from scipy.special import ndtri

        deviates = -ndtri(level), ndtri(self.power)
        return float(np.average(self._spreads(monitor, null, theta), weights=deviates))

    def fixed_size(self, monitor: Estimand, null: float, level: float) -> float:
        """That of one look with the same errors, not rounded."""
        from scipy.special import ndtri

        sd = self.sd(monitor, null, level, null + self.effect)
        root = float(ndtri(self.power) - ndtri(level)) * sd / self.effect
        return root * root  # which is infinite where a power would raise

    def least_look(self, monitor: Estimand) -> int:
        """The smallest size at which every comparison has a z."""
        arms = monitor.n_arms + self.n_treatments - 1
        return 2 * arms if monitor.statistic.estimates_variance else arms

    def fewest_outcomes(self, size: int) -> float:
        """The least that an arm expects of a 0/1 outcome, at the control's rate."""
        if self.control_rate is None:
            return math.inf
        return size * float(self._shares.min()) * min(self.control_rate, 1 - self.control_rate)

    def to_dict(self) -> dict[str, Any]:
        usual = {name: None for name in ("n_treatments", "correction") if getattr(self, name) == 1}
        stored = dataclasses.asdict(self) | usual
        return {k: v for k, v in stored.items() if v is not None}

    def in_words(self, monitor: Estimand, null: float) -> str:
        assumed = []
        if self.sigma is not None:
            assumed.append("sigma = " + " and ".join(f"{x:g}" for x in dict.fromkeys(self.sigma)))
        if self.control_rate is not None:
            assumed.append(f"a control rate of {self.control_rate:g}")
        if monitor.n_arms == 2 and self.n_treatments == 1:
            assumed.append(f"{self.allocation:g} treated for each control")
        text = f"Designed for a power of {self.power:g} at {null + self.effect:.6g}"
        if assumed:
            text += f", with {', and '.join(assumed)}"
        text += "."
        if self.correction != 1:
            text += (
                f" By simulation, that takes {self.correction:.3f} times the events of "
                "Schoenfeld's formula, whose chances of an early stop are then rough."
            )
        if self.futility_spending is not None:
            shape = "" if self.futility_gamma is None else f" (gamma = {self.futility_gamma:g})"
            text += f" Futility spends the type II error by {self.futility_spending!r}{shape}."
        return text

    def arms_in_words(self, size: int) -> str:
        """How several treatments and their control share this size."""
        control = size / (1 + self.n_treatments * self.allocation)
        return (
            f"That is the power of one treatment on its own. It takes at most {size:,} in all: "
            f"{control:,.1f} for the control, and {control * self.allocation:,.1f} for each of "
            f"{self.n_treatments} treatments. The expected size depends on every effect; simulate "
            "gives it."
        )
