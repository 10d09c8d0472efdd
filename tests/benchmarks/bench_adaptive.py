"""Times the analysis and the simulation of adaptive trials beside rpact's.

Run it as ``python tests/benchmarks/bench_adaptive.py``. It needs Rscript and the package rpact
(Debian's r-cran-rpact). Each ratio is rpact's best time over ours.
"""

import subprocess
from functools import partial

import numpy as np
from scipy import stats
from timing import best_times, report

import seqboot as sb

SETUP = """
suppressMessages(library(rpact))
sink(stderr())
design <- getDesignInverseNormal(kMax = 2, alpha = 0.025, typeOfDesign = "asOF")
two <- getDataset(
  n1 = c(50, 80), n2 = c(50, 80), means1 = c(0.3, 0.35), means2 = c(0, 0),
  stDevs1 = c(1, 1), stDevs2 = c(1, 1)
)
arms <- getDataset(
  n1 = c(50, 50), n2 = c(50, NA), n3 = c(50, NA), n4 = c(50, 50), means1 = c(0.4, 0.35),
  means2 = c(0.2, NA), means3 = c(0.1, NA), means4 = c(0, 0), stDevs1 = c(1, 1),
  stDevs2 = c(1, NA), stDevs3 = c(1, NA), stDevs4 = c(1, 1)
)
"""
RESIZING = """getSimulationMeans(
  design, groups = 2, alternative = 0.3, stDev = 1, plannedSubjects = c(100, 200),
  conditionalPower = 0.9, minNumberOfSubjectsPerStage = c(100, 100),
  maxNumberOfSubjectsPerStage = c(100, 300), maxNumberOfIterations = 10000, seed = 1
)"""
SELECTING = """getSimulationMultiArmMeans(
  design, activeArms = 3, muMaxVector = 0.3, plannedSubjects = c(50, 100),
  typeOfSelection = "best", maxNumberOfIterations = 10000, seed = 1
)"""


def rpact(call, repeats):
    timed = f"seconds <- min(replicate({repeats}, system.time({call})[3]))\nsink()\ncat(seconds)"
    done = subprocess.run(["Rscript", "-"], input=SETUP + timed, capture_output=True, text=True)
    done.check_returncode()
    return float(done.stdout)


def by_stage(n, means):
    return sb.Aggregates(n, mean=means, variance=np.ones(np.shape(n)), cumulative=False)


def plan(looks):
    options = {"alpha": 0.025, "alternative": "greater", "monitor": sb.MeanDifference()}
    return sb.GroupSequential.alpha_spending(looks, **options)


def main():
    two, four, arm = plan([100, 200]), plan([200, 400]), np.arange(260) % 2
    totals = by_stage([[50, 50], [80, 80]], [[0, 0.3], [0, 0.35]])
    arms = by_stage([[50] * 4, [50, 50, 0, 0]], [[0, 0.4, 0.2, 0.1], [0, 0.35, 0, 0]])
    rows = sb.TwoArms(np.random.default_rng(1).normal(0.3 * arm), arm)
    resized = two.reestimated(power=0.9, n_max=400, promising=(0, 1))

    def analysis(data):
        rule = two.adapted([100, 260])
        return sb.interim(data, rule), sb.confidence_interval(data, rule, rng=1)

    def simulation(rule, theta, shape=stats.norm):
        return partial(sb.simulate, rule, shape(), theta=theta, rng=1)

    cases = {
        "Analysis, of means and variances": (
            "getAnalysisResults(design, two)",
            lambda: analysis(totals),
        ),
        "The same, resampling rows": ("getAnalysisResults(design, two)", lambda: analysis(rows)),
        "The final interval alone, of means and variances": (
            "getFinalConfidenceInterval(design, two)",
            lambda: sb.confidence_interval(totals, two.adapted([100, 260])),
        ),
        "Analysis of three treatments": (
            "getAnalysisResults(design, arms)",
            lambda: sb.compare_arms(arms, four.adapted([200, 300])),
        ),
        "10,000 trials with re-estimation": (RESIZING, simulation(resized, 0.3)),
        "The same, of exponential rows": (RESIZING, simulation(resized, 0.3, stats.expon)),
        "10,000 trials that keep the best of three": (
            SELECTING,
            simulation(four.selecting(), [0.1, 0.2, 0.3]),
        ),
    }
    for name, (call, ours) in cases.items():
        theirs, (seconds,) = rpact(call, 1 if call is SELECTING else 5), best_times(ours)
        report(name, theirs / seconds, theirs, seconds)
    for stages in (10, 25, 50):
        rule, rng = plan(200 * np.arange(1, stages + 1)).adapted(), np.random.default_rng(1)
        treated = rng.integers(40, 160, stages)
        n = np.column_stack([200 - treated, treated])
        data = by_stage(n, rng.normal(0, n**-0.5))
        times = best_times(
            lambda data=data, rule=rule: sb.confidence_interval(data, rule),
            lambda: sb.confidence_interval(totals, two.adapted([100, 260])),
            repeats=2,
        )
        report(f"Time of {stages} stages, over that of two", times[0] / times[1], *times)


if __name__ == "__main__":
    main()
