"""Times exact intervals and a design beside rpact's.

Run it as ``python tests/benchmarks/bench_exact.py``. The ratios need Rscript and the package rpact
(Debian's r-cran-rpact); without them only seqboot is timed. No interval's time includes computing
the bounds. Every seqboot call gets a new rule, so that it cannot reuse an earlier recursion.
Times are medians of processor time.
"""

import shutil
import statistics
import subprocess
import time

import numpy as np

import seqboot as sb

REPEATS = 11
STAGE_MEANS = [0.1, 0.2, 0.15, 0.2, 0.45]
RPACT = f"""
suppressMessages(library(rpact))
design <- getDesignGroupSequential(kMax = 5, alpha = 0.025, typeOfDesign = "asOF")
data <- getDataset(n = rep(20, 5), means = c({str(STAGE_MEANS)[1:-1]}), stDevs = rep(1, 5))
run <- function() getFinalConfidenceInterval(design, data, normalApproximation = TRUE)
limits <- run()$finalConfidenceInterval
seconds <- median(replicate({REPEATS}, sum(system.time(run())[1:2])))
plan <- function() getDesignGroupSequential(
  kMax = 5, alpha = 0.025, beta = 0.1, typeOfDesign = "asHSD", gammaA = -4,
  typeBetaSpending = "bsHSD", gammaB = -2
)
planning <- median(replicate({REPEATS}, sum(system.time(plan())[1:2])))
cat(seconds, planning, limits, data$overallStDevs[5], format(packageVersion("rpact")))
"""


def run_rpact():
    """Its median time, its limits, its pooled sd, its version and a design's time; or None."""
    if shutil.which("Rscript") is None:
        return None
    done = subprocess.run(["Rscript", "-"], input=RPACT, capture_output=True, text=True)
    if done.returncode:
        print(done.stderr.strip())
        return None
    *numbers, version = done.stdout.split()
    seconds, planning, low, high, sd = map(float, numbers)
    return seconds, (low, high), sd, version, planning


def timed(data, looks, upper, lower=None, pivot=None):
    """The median time of an interval, and the result."""
    times = []
    while len(times) < REPEATS or sum(times) < 0.5:
        start = time.process_time()
        rule = sb.GroupSequential(looks, upper, lower)
        result = sb.confidence_interval(data, rule, method=sb.Exact(pivot))
        times.append(time.process_time() - start)
    return statistics.median(times), result


def design_time():
    """The same design as rpact's, and also its whole-number looks."""
    family = {"spending": "hwang-shih-decani", "futility_spending": "hwang-shih-decani"}
    options = {"alpha": 0.025, "power": 0.9, "alternative": "greater", "gamma": -4, **family}
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        sb.GroupSequential.design(5, effect=0.1, sigma=1, futility_gamma=-2, **options)
        times.append(time.process_time() - start)
    return statistics.median(times)


def on_day(day):
    return sb.Summaries(3.05 / np.sqrt(day), 1 / np.sqrt(day), look=day)


def main():
    rpact = run_rpact()
    looks, days = np.arange(20, 101, 20), np.arange(1, 366)
    upper = sb.GroupSequential.alpha_spending(looks, alpha=0.025, alternative="greater").upper
    means = np.cumsum(STAGE_MEANS) / np.arange(1, 6)
    five = sb.Summaries(means, (rpact[2] if rpact else 1.0) / np.sqrt(looks))
    cases = {
        "5 looks, stagewise": (five, looks, upper),
        "5 looks, likelihood ratio": (five, looks, upper, None, sb.LikelihoodRatioOrdering()),
        "365 looks, stagewise, stop at 200": (on_day(200), days, 3.0, -3.0),
        "365 looks, stagewise, stop at 365": (on_day(365), days, 3.0, -3.0),
        "365 looks, one-sided, stop at 365": (on_day(365), days, 3.0),
        "365 looks, R0, stop at 200": (on_day(200), days, 3.0, -3.0, sb.NaivePivot()),
    }
    if rpact is None:
        print("Rscript with rpact was not found, so there are no ratios.")
    else:
        print(f"{'rpact ' + rpact[3] + ', 5 looks':<36}{1e3 * rpact[0]:8.1f} ms")
    for name, case in cases.items():
        seconds, _ = timed(*case)
        ratio = f"{rpact[0] / seconds:8.1f} times as fast as rpact's 5 looks" if rpact else ""
        print(f"{name:<36}{1e3 * seconds:8.1f} ms{ratio}")
    seconds = design_time()
    ratio = f"{rpact[4] / seconds:8.1f} times as fast as rpact's design" if rpact else ""
    print(f"{'5 looks, beta spending':<36}{1e3 * seconds:8.1f} ms{ratio}")
    if rpact:
        ours = timed(five, looks, upper)[1]
        print(f"Limits at 5 looks: seqboot ({ours.low:.6f}, {ours.high:.6f}), rpact {rpact[1]}")


if __name__ == "__main__":
    main()
