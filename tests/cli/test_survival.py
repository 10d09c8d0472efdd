"""Survival trials from plan to report: the command gives what the library does."""

import math

import numpy as np
import pandas as pd
import pytest
from saved_files import PYTHON, run, stored
from survival_cases import EVENTS, UDCA, udca

import seqboot as sb

GS = sb.GroupSequential
PATIENTS = "--control-median 12 --rates 20,45 --starts 0,6"
SIZED = "design --looks 2 --hazard-ratio 0.5 --power 0.9 --alpha 0.05"
DESIGN = GS.design(2, effect=math.log(0.5), alpha=0.05, power=0.9, monitor=EVENTS)
FILE = "trial.csv --arm arm --control placebo --entry entry --time end --event event"
SPENT = "--clock events --spending pocock --alpha 0.05"
TABLE = {"stage": UDCA["stage"], "site": np.array(["b", "a", "c"])[np.arange(170) % 3]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(UDCA | TABLE | {"centre": np.arange(170) % 3, "gap": 1.0})
    table.loc[6, "gap"] = None
    table.to_csv("trial.csv", index=False)


def spent(looks, monitor):
    return GS.alpha_spending(looks, alpha=0.05, spending="pocock", monitor=monitor)


def population(**options):
    return sb.SurvivalPopulation(12, rates=[20, 45], starts=[0, 6], **options)


@pytest.mark.parametrize("flag", ["", "--unadjusted-rule"])
@pytest.mark.parametrize(
    "named", ["--covariates stage,site", "--covariates stage --factors centre"]
)
def test_covariates_adjust_the_interval_and_the_rule_unless_told_not_to(flag, named):
    rule = f"{SPENT} --looks 18,36,54,72"
    found = stored(f"interval {FILE} {rule} {named} {flag} --overrun ignore --method normal")
    adjusted = sb.LogHazardRatio("events", covariates=list(TABLE))
    expected = sb.confidence_interval(
        udca(covariates=TABLE),
        spent([18, 36, 54, 72], EVENTS if flag else adjusted),
        parameter=adjusted,
        method=sb.NormalApproximation(),
        overrun="ignore",
    )
    names = "low", "high", "overshoot"
    assert [found[x] for x in names] == pytest.approx([getattr(expected, x) for x in names])


def test_a_plan_keeps_its_covariates():
    run(f"design {SPENT} --looks 36,72 --covariates stage --factors centre --json > plan.json")
    typed = stored(f"interim {FILE} {SPENT} --looks 36,72 --covariates stage --factors centre")
    assert stored(f"interim {FILE} --rule plan.json")["z"] == typed["z"]
    status, _, err = run(f"interval {FILE} --rule plan.json --unadjusted-rule")
    assert status == 2 and "differs from the plan" in err


def test_covariates_beside_a_plain_plan_warn_until_one_says_what_the_rule_read():
    run(f"design {SPENT} --looks 36,72 --json > plan.json")
    run("design --rule plan.json --covariates stage --json > adjusted.json")
    line = f"interval {FILE} --covariates stage --overrun ignore --method normal --rule"
    assert "has no covariates" in run(f"{line} plan.json")[2]
    assert (
        run(f"{line} plan.json --unadjusted-rule")[::2]
        == run(f"{line} adjusted.json")[::2]
        == (0, "")
    )


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (f"{SIZED} {PATIENTS} --patients 200", lambda: population(patients=200).timeline(DESIGN)),
        (f"{SIZED} {PATIENTS} --finish-by 20", lambda: population().timeline(DESIGN, finish_by=20)),
        (
            f"{SIZED} {PATIENTS} --patients 200 --calibrate --trials 500 --seed 1",
            lambda: population(patients=200).calibrate(DESIGN, n_trials=500, rng=1),
        ),
        (
            (
                f"design {SPENT} --looks 50,100 --hazard-ratio 0.7 --allocation 2 --rates 9 "
                "--patients 300 --control-hazards 0.1,0.05 --hazard-starts 0,6 --effect-start 2 "
                "--dropout-hazard 0.01"
            ),
            lambda: sb.SurvivalPopulation(
                control_hazards=[0.1, 0.05],
                hazard_starts=[0, 6],
                rates=9,
                patients=300,
                allocation=2,
                effect_start=2,
                dropout_hazard=0.01,
            ).timeline(spent([50, 100], EVENTS), 0.7),
        ),
    ],
    ids=["timeline", "finish by", "calibrate", "all of a population"],
)
def test_a_design_with_patients_is_the_librarys_and_serves_as_a_plan(flags, expected, tmp_path):
    found = expected()
    assert stored(flags) == found.to_dict()
    assert run(f"{flags} --plot plan.png")[1] == f"{found.rule}\n\n{found}\n"
    assert (tmp_path / "plan.png").stat().st_size > 10_000
    run(f"{flags} --json > plan.json")
    assert stored(f"interim {FILE} --rule plan.json")["rule"] == found.rule.to_dict()


def test_a_kept_design_gives_its_allocation_and_hazard_ratio_to_a_timeline():
    run(f"{SIZED} --allocation 2 --json > plan.json")
    found = stored(f"design --rule plan.json {PATIENTS} --patients 200")
    assert (found["population"]["allocation"], found["hazard_ratio"]) == pytest.approx((2, 0.5))


def test_a_forecast_is_the_librarys(tmp_path):
    rule = GS([36, 75, 80], 4, -4, monitor=EVENTS)
    options = {"rate": 0.5, "lag": 30, "look": 3, "confidence_level": 0.8, "rng": 1}
    expected = sb.interim(udca(), rule).forecast(200, **options)
    line = (
        f"interim {FILE} --clock events --looks 36,75,80 --upper 4 --lower -4 --forecast 3 "
        "--patients 200 --rate 0.5 --lag 30 --level 0.8 --seed 1"
    )
    assert stored(line)["forecast"] == expected.to_dict()
    assert run(f"{line} --plot look.svg")[1].endswith(f"\n\n{expected}\n")
    assert "At risk" in (tmp_path / "look.svg").read_text("utf-8")


def test_a_study_that_has_ended_gets_its_report_and_no_forecast():
    status, out, err = run(f"interim {FILE} {SPENT} --looks 54,72 --forecast --json")
    assert status == 0 and '"forecast": null' in out and "has ended" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"interim {FILE} {SPENT} --looks 72 --covariates gap", "line 8"),
        (f"interval {FILE} {SPENT} --looks 72 --unadjusted-rule", "needs --covariates"),
        ("interval trial.csv --column stage --looks 170 --unadjusted-rule", "also needs --event"),
        (f"interim {FILE} {SPENT} --looks 90 --patients 200", "--patients needs --forecast"),
        (f"interim {FILE} {SPENT} --looks 90 --forecast 4", "--forecast 4"),
        (f"interim {FILE} {SPENT} --looks 90 --forecast --rate 1", "as --patients"),
        ("interim trial.csv --column stage --looks 500 --forecast", "--clock events"),
        (f"{SIZED} --patients 200", "also needs --rates"),
        (f"{SIZED} --rates 9 --patients 200", "either as --control-median"),
        (f"{SIZED} {PATIENTS}", "Give it --patients"),
        (f"{SIZED} {PATIENTS} --patients 50", "--patients 89 at the very least"),
        (f"{SIZED} {PATIENTS} --patients 200 --finish-by 20", "cannot go with --finish-by"),
        (f"{SIZED} {PATIENTS} --finish-by 2", "By --finish-by 2"),
        (f"{SIZED} {PATIENTS} --patients 200 --seed 1", "--seed needs --calibrate"),
        (f"design {SPENT} --looks 50,100 --hazard-ratio 0.7", "needs --rates"),
        (f"design {SPENT} --looks 50,100 {PATIENTS} --patients 200", "give --hazard-ratio"),
        (f"design {SPENT} --looks 50,100 {PATIENTS} --patients 200 --calibrate", "with --power"),
    ],
)
def test_mistakes_are_named_in_flags(line, message):
    status, _, err = run(line)
    assert status == 2 and message in err and not PYTHON.search(err), err
