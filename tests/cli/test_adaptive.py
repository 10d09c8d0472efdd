"""Trials that change on the way, against the Python call; and the advice that the command gives."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from locations import DOCS
from saved_files import PYTHON, run, stored

import seqboot as sb

USERS = pd.read_csv(DOCS / "examples" / "shop.csv")
SHOP = sb.TwoArms(USERS["revenue"], USERS["version"], control="old")
FIRST = sb.TwoArms(USERS["revenue"][:200], USERS["version"][:200], control="old")
DOSES = sb.Aggregates(
    [[100] * 4, [200, 100, 100, 200]],
    successes=[[20, 27, 23, 32], [41, 27, 23, 66]],
    labels=["placebo", "high", "low", "middle"],
)
COLUMNS = "--column revenue --arm version --control old"
ROWS, EARLY = f"shop.csv {COLUMNS}", f"first.csv {COLUMNS}"
TIMED = f"{ROWS} --time arrived --every 1D"
DAILY = (
    "daily.csv --time day --arm version --control old --count users --mean revenue --sd revenue_sd"
)
ARMS = (
    "doses.csv --time look --arm dose --control placebo --count patients --successes responders "
    "--n-treatments 3"
)
SPENT = "--spending obrien-fleming --alpha 0.05"
DAYS = [88, 191, 294, 393, 493, 600]
MEANS = sb.MeanDifference()


def spent(looks, monitor=MEANS, **options):
    return sb.GroupSequential.alpha_spending(looks, alpha=0.05, monitor=monitor, **options)


TWO, WEEK = spent([200, 400]), spent(range(100, 701, 100))
FOUR = spent([400, 800], sb.ProportionDifference(), n_treatments=3)
GROWS = TWO.reestimated(power=0.95, n_max=580, promising=(0.2, 0.95))
GROWING = "--reestimate 0.95 --n-max 580 --promising 0.2,0.95"


def keep(name, rule):
    Path(f"{name}.json").write_text(json.dumps(rule.to_dict()))


@pytest.fixture(autouse=True)
def files(examples):
    USERS[:200].to_csv("first.csv", index=False)
    for name, rule in {"two": TWO, "week": WEEK, "grows": GROWS, "four": FOUR.selecting()}.items():
        keep(name, rule)


def rule_of(line):
    return sb.StoppingRule.from_dict(stored(line)["rule"])


@pytest.mark.parametrize(
    ("flags", "rule"),
    [
        ("--adapted", TWO.adapted()),
        ("--adapted 200,550", TWO.adapted([200, 550])),
        ("--adapted 200,700 --truncate 500", TWO.adapted([200, 700]).truncated(500)),
        (GROWING, GROWS),
    ],
)
def test_flags_a_kept_plan_and_a_kept_rule_all_give_pythons_result(flags, rule):
    plan = f"--looks 200,400 {SPENT} --parameter mean-difference"
    assert stored(f"design {plan} {flags}") == rule.to_dict()
    keep("rule", rule)
    result = sb.confidence_interval(SHOP, rule, overrun="ignore", n_resamples=999, rng=1)
    for given in (f"{plan} {flags}", f"--rule two.json {flags}", "--rule rule.json"):
        found = stored(f"interval {ROWS} {given} --overrun ignore --resamples 999 --seed 1")
        assert sb.IntervalResult.from_dict(found) == result
        assert stored(f"interim {EARLY} {given}") == sb.interim(FIRST, rule).to_dict()


def test_t_quantiles_belong_to_the_plan():
    rule = rule_of(f"interim {ROWS} --looks 200,400 {SPENT} --t-quantiles --adapted")
    assert rule == TWO.with_t_quantiles().adapted()


@pytest.mark.parametrize(
    ("flags", "rule"),
    [
        (f"--looks 400,800 {SPENT} --keep 1", FOUR.selecting()),
        ("--rule four.json", FOUR.selecting()),
        ("--rule four.json --adapted 400,600", FOUR.adapted([400, 600])),
        (f"--looks 400,800 {SPENT} --adapted", FOUR.adapted([400, 600])),
    ],
)
def test_dropped_arms_give_pythons_result_and_what_was_rejected(flags, rule):
    line = f"interval {ARMS} {flags} --seed 1"
    found = stored(line)
    assert sb.ComparisonResult.from_dict(found) == sb.compare_arms(DOSES, rule, rng=1)
    assert found["rejected"] == [False, False, True]
    assert re.search(r"rejects the null for\s+'middle'\.", run(line)[1])


def test_a_plan_for_one_comparison_serves_the_closed_test():
    keep("one", spent([400, 800], sb.ProportionDifference()))
    assert stored(f"interval {ARMS} --rule one.json --keep 1")["winner"] == "middle"
    assert stored(f"design --looks 400,800 {SPENT} --keep 1")["plan"]["monitor"] == MEANS.to_dict()


@pytest.mark.parametrize("data", [DAILY, TIMED])
@pytest.mark.parametrize(
    "plan", ["--rule week.json", f"--looks 100,200,300,400,500,600,700 {SPENT}"]
)
def test_daily_data_end_the_stages_and_leave_the_weights(data, plan):
    assert rule_of(f"interim {data} {plan} --adapted") == WEEK.adapted(DAYS)


def test_a_report_on_earlier_days_serves_as_the_rule_for_later_ones():
    keep("earlier", sb.interim(FIRST, WEEK.adapted(DAYS[:2])))
    assert rule_of(f"interim {DAILY} --rule earlier.json") == WEEK.adapted(DAYS)


@pytest.mark.parametrize(
    ("looks", "taken"),
    [
        ([100, 200, 300], DAYS[:3]),  # the later days come after the end
        ([191, 393], [191, 393]),  # a stage has two days
        ([88, 294], [88, 294]),
        ([900, 1800], [900, 1800]),  # no look yet
    ],
)
def test_a_plan_with_fewer_looks_than_days(looks, taken):
    keep("plan", spent(looks))
    assert rule_of(f"interim {DAILY} --rule plan.json --adapted") == spent(looks).adapted(taken)


def test_days_that_are_not_the_stages_must_be_told_apart():
    status, _, err = run(f"interim {DAILY} --rule two.json --adapted")
    assert status == 2 and "88; 191; 294" in err and "--adapted N,N" in err
    assert rule_of(f"interim {DAILY} --rule two.json --adapted 191,393") == TWO.adapted([191, 393])


def test_a_plan_made_from_the_days_says_where_its_weights_came_from():
    status, out, err = run(f"interim {DAILY} {SPENT} --n-planned 600 --adapted --json")
    assert status == 0 and "each stage is weighted by its own size" in err
    assert json.loads(out)["rule"] == spent(DAYS).adapted().to_dict()


def test_the_advice_about_a_dropped_arm_ends_the_warning():
    line = f"interval {ARMS} --looks 400,600 {SPENT} --seed 1"
    assert "analyse with --adapted" in run(line)[2]
    assert run(f"{line} --adapted")[::2] == (0, "")


def test_the_advice_about_small_stages_ends_the_warning():
    line = f"interim {ROWS} --looks 12,24,900 {SPENT} --adapted"
    assert "adapt a plan with --t-quantiles" in run(line)[2]
    assert "degrees of freedom" not in run(f"{line} --t-quantiles")[2]
    keep("small", spent([12, 24, 900]))
    assert "making small.json again" in run(f"interim {ROWS} --rule small.json --adapted")[2]


def test_size_is_pythons():
    found = stored(f"interim {EARLY} --rule two.json --size-for 0.8 --theta 2")
    report = sb.interim(FIRST, TWO)
    size = report.size_for(0.8, 2)
    assert found["size_for"] == {"power": 0.8, "theta": 2, "size": size, "looks": [200, size]}
    assert sb.InterimReport.from_dict(found).conditional_power() == report.conditional_power()


@pytest.mark.parametrize(
    ("data", "plan"),
    [
        (EARLY, f"--looks 200,400,500 {SPENT}"),
        (EARLY, "--rule grows.json"),
        (EARLY, f"--rule two.json {GROWING}"),
        (EARLY, "--rule two.json --looks 200,450"),
        ("days.csv" + DAILY.removeprefix("daily.csv"), "--rule two.json"),
    ],
)
def test_following_the_advice_on_a_size_gives_that_power(data, plan):
    pd.read_csv("daily.csv")[:2].to_csv("days.csv", index=False)
    line = f"interim {data} {plan} --size-for 0.9 --theta 2"
    words = " ".join(run(line)[1].split())
    (looks,) = re.findall(r"--adapted ([\d,]+)\.", words)
    if "that as --rule" in words:
        run(f"{line} --json > report.json")
        plan = "--rule report.json"
    report = sb.InterimReport.from_dict(stored(f"interim {data} {plan} --adapted {looks}"))
    assert report.conditional_power(2) == pytest.approx(0.9, abs=0.002)  # sizes are whole


@pytest.mark.parametrize(("looks", "why"), [("200,400", "has ended"), ("700,900", "no look yet")])
def test_a_report_with_no_size_to_choose_is_still_given(looks, why):
    status, out, err = run(f"interim {ROWS} --looks {looks} {SPENT} --size-for 0.9 --json")
    assert status == 0 and why in err and json.loads(out)["size_for"] is None


@pytest.mark.parametrize(
    "line",
    [
        "design --rule grows.json",
        "design --rule four.json",
        f"interim {EARLY} --rule grows.json",
        f"interim {ARMS} --rule four.json",
        f"interval {ARMS} --rule four.json --adapted",
        f"interval {ROWS} --rule two.json --adapted 200,600 --resamples 199",
    ],
)
def test_pictures_are_saved(line):
    assert run(f"{line} --plot picture.svg")[0] == 0
    assert "Combined z" in Path("picture.svg").read_text()


KEPT = f"interim {ROWS} --rule two.json"
MISTAKES = {
    f"{KEPT} --adapted --keep 1": "--keep cannot go with --adapted",
    f"{KEPT} --adapted --looks 200,500": "Give the looks that happened as --adapted N,N",
    f"interim {ROWS} --rule grows.json --looks 200": "would move the plan",
    f"interim {ROWS} --rule grows.json --keep 1": "which says what may change",
    f"{KEPT} --adapted 100,200,300": "Got 3 --adapted looks for a plan with 2",
    f"{KEPT} --reestimate 0.9": "--reestimate also needs --n-max",
    f"{KEPT} --reestimate 90 --n-max 900": "Got --reestimate 90;",
    f"{KEPT} --reestimate 0.9 --n-max 300": "Got --n-max 300;",
    f"{KEPT} --reestimate 0.9 --n-max 900 --promising 0.8,0.3": "Got --promising 0.8,0.3;",
    f"{KEPT} --promising 0.3,0.8": "--promising also needs --reestimate",
    f"{KEPT} --n-max 900 --adapted": "--n-max cannot go with --rule",
    f"{KEPT} {GROWING} --truncate 300": "Give --adapted the looks that it chose",
    f"{KEPT} {GROWING} --strata-from-looks": "chooses its own looks",
    f"{KEPT} --keep 1": "With --keep 1 the data need a control and at least 2",
    f"design --looks 400,800 {SPENT} --n-treatments 2 --keep 2": "Got --keep 2 for a plan",
    f"interim {TIMED} --rule grows.json": "chooses its own looks",
    f"interim {TIMED} --rule two.json --adapted 191": "--adapted must come without them",
    f"interim {TIMED} --rule two.json --adapted": "in place of --time and --every",
    f"interim {DAILY} --rule grows.json": "its stages ended as --adapted N,N",
    f"interim {DAILY} {SPENT} --n-planned 900 --adapted 88": "needs the looks as they were planned",
    f"interim {ROWS} --critical-value 3 --n-min 20 --n-max 90 --adapted": "looks after groups",
    f"interim {ROWS} --critical-value 3 --n-min 20 --n-max 90 --size-for 0.9": "looks after groups",
    f"interval {ROWS} --rule two.json --adapted --overrun include": "give --adapted the looks",
    f"interval {ROWS} --rule two.json --adapted --secondary orders": "Leave out --secondary",
    f"{KEPT} --theta 2": "--theta also needs --size-for",
    f"{KEPT} --size-for 90": "Got --size-for 90;",
    f"interim {EARLY} --rule two.json --size-for 0.9 --theta 0": "should find as --theta",
    "interim --estimates 0.1 --standard-errors 0.1 --looks 50,99 --upper 2 --size-for 0.9 "
    "--parameter proportion-difference --theta 5": "Got --theta 5",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_is_explained_in_flags(line):
    status, out, err = run(line)
    assert (status, out) == (2, "") and MISTAKES[line] in err and not PYTHON.search(err)
