"""Times survival intervals, with covariates and without, and the simulation of a planned trial.

python tests/benchmarks/bench_survival.py

The last needs Rscript and the package rpact (Debian's r-cran-rpact).
"""

import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import speed_cases as cases
from adjusted_designs import COVARIATES, adjusted_trial
from series_designs import YEARS, trial
from timing import best_times, report

import seqboot as sb

RPACT = """
suppressMessages(library(rpact))
design <- getDesignGroupSequential(kMax = 3, alpha = 0.025, typeOfDesign = "asOF")
run <- function() getSimulationSurvival(
  design, median2 = 20, hazardRatio = 0.75, directionUpper = FALSE, seed = 1,
  plannedEvents = c(171, 342, 513),
  accrualTime = c(0, 3, 5), accrualIntensity = c(20, 25, 45), maxNumberOfSubjects = 950,
  dropoutRate1 = 0.05, dropoutRate2 = 0.05, dropoutTime = 12, maxNumberOfIterations = 10000
)
seconds <- min(replicate(3, system.time(found <<- run())[3]))
cat(seconds, found$overallReject, found$studyDuration)
"""


def logrank_at_looks(data):
    for date in YEARS:
        available = date - data.entry
        time, censored = np.minimum(data.time, available), ~data.event | (data.time > available)
        arms = [(available >= 0) & (data.arm == arm) for arm in (1, 0)]
        with np.errstate(invalid="ignore"):  # the first look may have no events
            stats.logrank(*(stats.CensoredData.right_censored(time[a], censored[a]) for a in arms))


def compare(patients):
    data = trial(np.random.default_rng(1), 0.0, patients)
    # With no bounds, every resample takes all five looks.
    rule = sb.GroupSequential(YEARS, monitor=sb.LogHazardRatio(clock="time"))
    one, ours = best_times(lambda: logrank_at_looks(data), cases.interval(data, rule))
    report(f"9,999 trials in SciPy / seqboot, {patients} patients", 9999 * one / ours, one, ours)


def large():
    calls = cases.uniforms, cases.survival(2500), cases.survival(2500, strata=300)
    uniforms, plain, stratified = best_times(*calls, repeats=3)
    report("2,500 patients / 1e8 uniform numbers", plain / uniforms, plain, uniforms)
    report("The same in 300 strata / in one", stratified / plain, stratified, plain)


def covariates(looks, clock):
    data = adjusted_trial(np.random.default_rng(1), 0.0, 350)

    def interval(monitored, reported):
        rule = sb.GroupSequential(looks, monitor=sb.LogHazardRatio(clock, covariates=monitored))
        parameter = sb.LogHazardRatio(clock, covariates=reported)
        return lambda: sb.confidence_interval(
            data, rule, parameter=parameter, overrun="ignore", rng=1
        )

    calls = interval(None, None), interval(COVARIATES, COVARIATES), interval(None, COVARIATES)
    plain, *adjusted = best_times(*calls)
    for name, own in zip(("Three covariates", "Only in the report"), adjusted, strict=True):
        report(f"{name} / none, 350 patients, looks by {clock}", own / plain, own, plain)


def simulation():
    hazard = sb.LogHazardRatio(clock="events")
    rule = sb.GroupSequential.alpha_spending(
        [171, 342, 513], alpha=0.025, alternative="less", monitor=hazard
    )
    population = sb.SurvivalPopulation(
        20, rates=[20, 25, 45], starts=[0, 3, 5], patients=950, dropout_hazard=-np.log(0.95) / 12
    )

    def simulated():
        return sb.simulate(rule, population, theta=np.log(0.75), rng=1)

    done = subprocess.run(["Rscript", "-"], input=RPACT, capture_output=True, text=True, check=True)
    (theirs, power, length), (ours,) = (
        map(float, done.stdout.split()),
        best_times(simulated, repeats=3),
    )
    report("10,000 trials of 950 patients in rpact / seqboot", theirs / ours, theirs, ours)
    trials = simulated()
    print("Power", power, np.mean(trials.boundary == "lower"), "length", length, trials.time.mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    compare(120)
    compare(350)
    large()
    covariates(YEARS, "time")
    covariates([80, 160, 240], "events")
    if shutil.which("Rscript"):
        simulation()
