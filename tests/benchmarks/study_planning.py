"""Measures corrected designs, forecasts and early looks of survival trials, for docs/coverage.md.

python tests/benchmarks/study_planning.py [designs] [forecasts] [early]
"""

import math
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import numpy as np
from forecast_designs import DESIGNS, LAWS, running_trial
from results import LEVEL, header, row, run
from series_designs import trial, yearly_rule

import seqboot as sb
from seqboot._models.survival import _prediction
from seqboot.inference.monitoring import _forecast

N_FORECASTS = 600
DOUBTS = "Check that end", "Nobody has entered"
FALLS = "The hazard has fallen"


def designs():
    header(
        "Hazard ratio", "Treated", "Effect starts", "Events", "Power", "Corrected events", "Power"
    )
    cases = [(0.7, 1, 0), (0.4, 1, 0), (0.7, 2, 0), (0.5, 2, 0), (1.8, 2, 0), (0.6, 1, 4)]
    for ratio, allocation, late in cases:
        side, theta = "less" if ratio < 1 else "greater", math.log(ratio)
        errors = {"alpha": 0.025, "power": 0.9, "alternative": side}
        design = sb.GroupSequential.design(
            3, effect=theta, allocation=allocation, monitor=sb.LogHazardRatio(), **errors
        )
        population = sb.SurvivalPopulation(
            12,
            rates=30,
            patients=(4 if late else 2) * int(design.looks[-1]),
            dropout_hazard=0.004,
            allocation=allocation,
            effect_start=late,
        )
        cells = []
        for rule in (design, population.calibrate(design, rng=1).rule):
            trials = sb.simulate(rule, population, theta=theta, n_trials=100_000, rng=2)
            cells += [rule.looks[-1], f"{100 * np.mean(trials.boundary != None):.1f}"]  # noqa: E711
        row(ratio, f"{allocation}:1", late, *cells)


def outcomes(design, law, visits=0.0, count=N_FORECASTS):
    """For each trial: whether the look came before the interval or after it, the interval's width,
    and whether it had a warning about the data, and one about the hazard."""
    rng, found = np.random.default_rng([2, design.seen, list(LAWS).index(law)]), []
    for seed in range(count):
        data, rule, date = running_trial(rng, law, design, visits)
        one = sb.interim(data, rule).forecast(design.patients, confidence_level=LEVEL, rng=seed)
        low, high, text = one.low or 1e9, one.high or math.inf, " ".join(str(one).split())
        found.append(
            (date < low, date > high, high - low, any(x in text for x in DOUBTS), FALLS in text)
        )
    return np.array(found)


def forecasts():
    _forecast._DRAWS = 100  # more would hardly change how often a limit misses
    header("", *LAWS)
    alarms, usual = [], _prediction.PIECES
    hardest = [*DESIGNS.values()][-1]
    rows = [(name, design, usual) for name, design in DESIGNS.items()]
    rows += [
        ("The last, with half the pieces", hardest, usual / 2),
        ("With twice", hardest, 2 * usual),
    ]
    for name, design, _prediction.PIECES in rows:
        found = [outcomes(design, law) for law in LAWS]
        row(
            name,
            *(
                "{:.1f}, {:.1f} ({:.0f})".format(*100 * x[:, :2].mean(axis=0), np.median(x[:, 2]))
                for x in found
            ),
        )
        if name in DESIGNS:
            silent = [100 * np.mean(x[:, 1] * (1 - x[:, 4])) for x in found]
            print(
                "Late with no warning",
                np.round(silent, 1),
                "warned",
                [int(x[:, 4].sum()) for x in found],
            )
        alarms += [x[:, 3] for x in found] if name in DESIGNS else []
    _prediction.PIECES = usual
    print(f"False alarms: {np.sum(alarms):.0f} of {np.size(alarms)}")
    for name, design in DESIGNS.items():
        print(
            name,
            "with monthly visits warns:",
            outcomes(design, "exponential", 1.0, 100)[:, 3].mean(),
        )


def early():
    rule, options = yearly_rule(), {"n_resamples": 499}
    for ratio in (1, 0.5):
        rng, gaps, widths = np.random.default_rng(2), [], []
        for seed in range(1000):
            data = trial(rng, math.log(ratio), 120)
            ours = sb.confidence_interval(data, rule, overrun="ignore", rng=seed, **options)
            if ours.look > 2:
                exact = sb.confidence_interval(data, rule, overrun="ignore", method=sb.Exact())
                gap = max(ours.high - exact.high, exact.low - ours.low)
                gaps.append(gap / (np.ptp(ours.naive_interval) / 3.92))
            if ours.look < 5:
                late = sb.confidence_interval(data, rule, overrun="include", rng=seed, **options)
                width = np.ptp(late.confidence_interval) / np.ptp(late.naive_interval)
                widths.append((width, "came before the stop" in " ".join(str(late).split())))
        width, warned = np.transpose(widths)
        print(
            f"Ratio {ratio}: of {len(gaps)} late stops, {np.sum(np.array(gaps) > 2)} have a limit "
            f"two errors beyond Exact's. Of {len(width)} with late data {warned.sum():.0f} warn, "
            f"all at least {width[warned == 1].min(initial=np.inf):.1f} times as wide as the naive "
            f"interval; the others at most {width[warned == 0].max():.1f}."
        )


if __name__ == "__main__":
    run({"designs": designs, "forecasts": forecasts, "early": early})
