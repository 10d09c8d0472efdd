"""The default interval for every parameter and kind of data under every family of rule.

python tests/benchmarks/bench_sweep.py [words that a case's name must have]

It lists the slowest. The data have no effect, so that most resamples run to the last look.
"""

import contextlib
import itertools
import sys
import time
import warnings
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import level_cases
import numpy as np

import seqboot as sb

STRESS = level_cases.STRESSES["unequal arms"]._replace(treated=0.5)
LISTED, SLOW = 40, 2.0


class Stops(sb.StoppingRule):
    def stops(self, look):
        return abs(look.z) > 3


def pocock(looks, error, **on):
    return sb.GroupSequential.pocock(looks, alpha=0.05, **on)


def spaced(looks):
    return {"n_min": looks[0], "n_max": looks[-1], "every": looks[1] - looks[0]}


def plain(make):
    """Only a design allows for the number of treatments."""
    return lambda looks, error, n_treatments, **on: make(looks, error, **on)


FIVE, DAILY = np.arange(400, 2001, 400), np.arange(72, 2017, 72)
EACH = np.arange(40, 501)
#: The looks; and the rule, from those and the standard error at the last.
RULES = {
    "a fixed sample": (FIVE[-1:], plain(lambda n, _, **on: sb.FixedSample(n[0], **on))),
    "five looks": (FIVE, pocock),
    "28 looks": (DAILY, pocock),
    "every row": (
        EACH,
        plain(lambda n, _, **on: sb.RepeatedSignificanceTest(3.2, **spaced(n), **on)),
    ),
    "`SPRT`": (
        EACH,
        plain(lambda n, e, **on: sb.SPRT(effect=3 * e, alpha=0.05, beta=0.1, **spaced(n), **on)),
    ),
    "`FixedPrecision`": (
        EACH,
        plain(lambda n, e, **on: sb.FixedPrecision(1.2 * e, **spaced(n), **on)),
    ),
    "`AlwaysValid`": (DAILY, plain(lambda n, _, **on: sb.AlwaysValid(n, tuned_at=n[14], **on))),
    "`PosteriorRule`": (
        DAILY,
        plain(lambda n, e, **on: sb.PosteriorRule(n, probability=0.995, prior=(0, 100), **on)),
    ),
    "`AnyOf`": (
        DAILY,
        lambda n, e, **on: sb.AnyOf(
            pocock(n[6::7], e, **on),
            sb.PosteriorRule(n, probability=0.999, monitor=on["monitor"], null=on["null"]),
        ),
    ),
    "`stops`": (DAILY, plain(lambda n, _, **on: Stops(n, **on))),
    "adapted": (FIVE, lambda n, e, **on: pocock(n - 100, e, **on).adapted(n)),
}


def call_for(entry, looks, make):
    """Survival looks count events, and totals are known only at the looks."""
    looks = looks // 4 if entry.kind is sb.Survival and looks is not EACH else looks
    given = looks if entry.kind in (sb.Aggregates, sb.Summaries) else looks[-1] * FIVE // FIVE[-1]
    data = entry.draw(np.random.default_rng(1), STRESS, 1.0, given)
    treatments = getattr(entry, "n_treatments", 1)
    on = {"monitor": entry.monitor, "null": entry.truth(STRESS, 1), "n_treatments": treatments}
    design = pocock(looks[-1:] if given is not looks else looks, None, **on)
    analyse = sb.compare_arms if treatments > 1 else sb.confidence_interval
    rough = analyse(data, design, overrun="ignore", n_resamples=199, rng=1)
    error = np.ptp(getattr(rough, "best", rough).confidence_interval) / 4
    return partial(analyse, data, make(looks, error, **on), overrun="ignore", rng=1)


def seconds(call):
    """A very long time is scaled up from a tenth of the resamples."""

    def timed(**options):
        start = time.perf_counter()
        call(**options)
        return time.perf_counter() - start

    scaled = 10 * timed(n_resamples=999)
    return scaled if scaled > 5 * SLOW else timed()


def main(words):
    found, tried = {}, 0
    for (name, entry), (rule, setting) in itertools.product(
        level_cases.ENTRIES.items(), RULES.items()
    ):
        if all(word in (case := f"{name}; {rule}") for word in [*words, ""]):
            tried += 1
            with contextlib.suppress(ValueError):  # docs/combinations.md says which are refused
                found[case] = seconds(call_for(entry, *setting))
    for case in sorted(found, key=found.get, reverse=True)[:LISTED]:
        print(f"{found[case]:7.2f} s  {case}")
    times = np.array(list(found.values()))
    print(
        f"{len(times)} cases, and {tried - len(times)} refused. The median is "
        f"{np.median(times):.3f} s, and {(times > SLOW).sum()} take over {SLOW:g} s."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main(sys.argv[1:])
