"""Each kind of data from a file, against the Python call on the table that pandas reads."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from locations import DOCS, read_reference
from saved_files import PYTHON, run, stored

import seqboot as sb
from seqboot.parameters._adjustable import with_factors

pytestmark = pytest.mark.usefixtures("examples")

GS, MEANS, RATES = sb.GroupSequential, sb.MeanDifference(), sb.ProportionDifference()
USERS, DAYS, PAGES = (
    pd.read_csv(DOCS / "examples" / f"{x}.csv") for x in ("shop", "daily", "pages")
)
UDCA, CGD = sb.datasets.udca(), sb.datasets.cgd()
SPENT = "--spending obrien-fleming --alpha 0.05"
SHOP = "shop.csv --arm version --control old"
REVENUE = f"{SHOP} --column revenue"
DAILY = "daily.csv --time day --arm version --control old --count users"
THREE = "pages.csv --column seconds --arm page --control old"
PATIENTS = "udca.csv --arm arm --control placebo --entry entry --time end --event event"
ARMS = sb.TwoArms(USERS, "version", control="old")
SPENDERS = sb.TwoArms(USERS["revenue"], USERS["version"], control="old")
MANY = sb.ManyArms(PAGES["seconds"], PAGES["page"], control="old")


def spent(looks, monitor=MEANS, **options):
    return GS.alpha_spending(looks, alpha=0.05, monitor=monitor, **options)


def wide(name):
    return DAYS.pivot(index="day", columns="version", values=name)[["old", "new"]]


def totals(**columns):
    return sb.Aggregates(wide("users"), **columns, labels=["old", "new"])


def udca(**options):
    columns = (UDCA[name] for name in ("entry", "end", "event", "arm"))
    return sb.Survival(*columns, control="placebo", **options)


TOTALS = totals(mean=wide("revenue"), variance=wide("revenue_sd") ** 2)
BUYERS = totals(successes=wide("buyers"))
KINDS = {
    "daily looks": (
        f"{REVENUE} --time arrived --every 1D --n-planned 900 {SPENT}",
        SPENDERS,
        spent(sb.looks_at(USERS["arrived"], "1D", n_planned=900)),
    ),
    "covariates": (
        f"{REVENUE} --covariates last_month,device --parameter mean-ratio --looks 300,600 {SPENT}",
        ARMS,
        spent(
            [300, 600],
            with_factors(
                sb.MeanRatio(column="revenue", covariates=["last_month", "device"]), ["device"]
            ),
        ),
    ),
    "numbered factor": (
        f"{SHOP} --column revenue --factors orders --looks 600",
        sb.TwoArms(USERS.astype({"orders": "category"}), "version", control="old"),
        GS(
            [600],
            monitor=with_factors(
                sb.MeanDifference(column="revenue", covariates=["orders"]), ["orders"]
            ),
        ),
    ),
    "ratio metric": (
        f"{SHOP} --numerator orders --denominator sessions --looks 300,600 {SPENT}",
        ARMS,
        spent([300, 600], sb.RatioDifference("orders", "sessions")),
    ),
    "one sample's ratio": (
        "shop.csv --numerator orders --denominator sessions --looks 600",
        USERS[["orders", "sessions"]],
        GS([600], monitor=sb.Ratio()),
    ),
    "batches": (
        f"{REVENUE} --critical-value 3 --n-min 100 --n-max 600 --every 50 --t-quantiles",
        SPENDERS,
        sb.RepeatedSignificanceTest(
            3, n_min=100, n_max=600, every=50, monitor=MEANS
        ).with_t_quantiles(),
    ),
    "several treatments": (
        f"{THREE} --n-treatments 2 --looks 150,300 {SPENT} --alternative greater",
        MANY,
        spent([150, 300], n_treatments=2, alternative="greater"),
    ),
    "several treatments, one look": (
        f"{THREE} --n-treatments 2 --looks 300",
        MANY,
        sb.FixedSample(300, monitor=MEANS),
    ),
    "survival at events": (
        f"{PATIENTS} --strata stage --clock events --looks 24,48,72 {SPENT}",
        udca(strata=UDCA["stage"]),
        spent([24, 48, 72], sb.LogHazardRatio("events")),
    ),
    "survival, one look": (
        f"{PATIENTS} --looks 170",
        udca(),
        sb.FixedSample(170, monitor=sb.LogHazardRatio()),
    ),
    "survival at dates": (
        "cgd.csv --arm arm --control placebo --entry entry --time days --event infected "
        "--looks 1989-01-15,1989-07-15,1990-02-01 --upper 2.289 --lower -2.289",
        sb.Survival(CGD["entry"], CGD["days"], CGD["infected"], CGD["arm"], control="placebo"),
        GS(["1989-01-15", "1989-07-15", "1990-02-01"], 2.289, -2.289, monitor=sb.LogHazardRatio()),
    ),
    "means and variances": (
        f"{DAILY} --mean revenue --sd revenue_sd --n-planned 600 {SPENT}",
        TOTALS,
        spent(TOTALS.looks),
    ),
    "successes past the plan": (
        f"{DAILY} --successes buyers --n-planned 590 {SPENT}",
        BUYERS,
        spent(BUYERS.looks, RATES, n_planned=590),
    ),
    "estimates": (
        "--estimates 0.8,1,1.5,1.45 --standard-errors 0.9,0.62,0.66,0.55 --information planned "
        f"--looks 1000,2000,3000,4000,5000 {SPENT}",
        sb.Summaries([0.8, 1, 1.5, 1.45], [0.9, 0.62, 0.66, 0.55], information="planned"),
        spent(range(1000, 5001, 1000), None),
    ),
}


def analysed(data, rule, **options):
    analyse = sb.compare_arms if data is MANY else sb.confidence_interval
    return analyse(data, rule, overrun="ignore", rng=7, **options).to_dict()


@cache
def expected(kind):
    return analysed(*KINDS[kind][1:])


def interval(line):
    return stored(f"interval {line} --overrun ignore --seed 7")


@pytest.mark.parametrize("kind", KINDS)
def test_file_gives_the_stored_result_of_the_python_call(kind):
    assert interval(KINDS[kind][0]) == expected(kind)


@pytest.mark.parametrize("kind", KINDS)
def test_file_gives_the_report_of_the_python_call(kind):
    line, data, rule = KINDS[kind]
    report = sb.interim(data, rule)
    assert stored(f"interim {line}") == report.to_dict()
    assert run(f"interim {line}") == (0, f"{report}\n", "")


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "one sample's ratio"])
def test_rule_kept_from_python_stands_for_its_flags(kind):
    line, _, rule = KINDS[kind]
    Path("plan.json").write_text(json.dumps(rule.to_dict()))
    for flag in ("--looks", "--critical-value", "--n-planned", "--clock", "--covariates"):
        line = line.split(flag)[0]
    assert interval(f"{line} --rule plan.json") == expected(kind)


def test_secondary_endpoint():
    line = f"{REVENUE} --looks 300,600 {SPENT} --secondary orders --secondary-parameter mean-ratio"
    rule = spent([300, 600], sb.MeanDifference(column="revenue"))
    assert interval(line) == analysed(ARMS, rule, parameter=sb.MeanRatio(column="orders"))


@pytest.mark.parametrize("labels", [[0, 1], [False, True], [0, 2, 10]])
def test_numbered_arms_keep_their_numbers(labels):
    table = pd.DataFrame({"y": USERS["revenue"], "g": np.resize(labels, 600)})
    table.to_csv("a.csv", index=False)
    line = f"a.csv --column y --arm g --control 0 --looks 600 {SPENT} --method t"
    count, analyse, kind = len(labels) - 1, sb.confidence_interval, sb.TwoArms
    if count > 1:
        analyse, kind, line = sb.compare_arms, sb.ManyArms, f"{line} --n-treatments 2"
    data, rule = kind(table["y"], table["g"], control=labels[0]), spent([600], n_treatments=count)
    assert (
        interval(line)
        == analyse(data, rule, method=sb.StudentT(), overrun="ignore", rng=7).to_dict()
    )


def test_control_may_be_called_none():
    PAGES.replace("old", "none").to_csv("a.csv", index=False)
    line = "a.csv --column seconds --arm page --n-treatments 2 --looks 300"
    assert interval(f"{line} --control none")["arms"]["arm"] == ["none", "short", "video"]
    assert "'none' on line" in run(f"interval {line} --control short")[2]


def test_long_form_may_be_shuffled_and_hold_each_periods_own_values():
    days = USERS.assign(day=USERS["arrived"].str[8:10]).groupby(["day", "version"])["revenue"]
    own = days.agg(["count", "mean", "var"]).reset_index()
    empty = pd.DataFrame({"day": "02", "version": ["old", "new"], "count": 0})
    pd.concat([own, empty]).sample(frac=1, random_state=1).to_csv("a.csv", index=False)
    line = "a.csv --time day --arm version --control old --count count --mean mean --variance var"
    found = interval(f"{line} --per-period --n-planned 600 {SPENT}")
    expected = analysed(TOTALS, spent(TOTALS.looks))
    assert found["confidence_interval"] == pytest.approx(expected["confidence_interval"], rel=1e-3)


def test_long_form_with_several_treatments():
    rows = ["look,arm,n,k", "1,b,200,31", "1,old,200,20", "1,a,200,22"]
    Path("a.csv").write_text("\n".join(rows))
    line = "a.csv --time look --arm arm --control old --count n --successes k --n-treatments 2"
    data = sb.Aggregates([[200] * 3], successes=[[20, 22, 31]], labels=["old", "a", "b"])
    report = sb.interim(data, spent([600, 1200], RATES, n_treatments=2))
    assert stored(f"interim {line} --n-planned 1200 {SPENT}") == report.to_dict()
    assert not report.stopped and report.leader == "b"


DESIGNS = [
    ("--looks 3 --effect 2 --sigma 5", 3, {"effect": 2, "sigma": 5}),
    (
        "--looks 1 --effect 2 --sigma 5,7 --allocation 2",
        1,
        {"effect": 2, "sigma": (5, 7), "allocation": 2},
    ),
    (
        "--fractions 0.4,0.7,1 --effect -0.02 --control-rate 0.1 --alternative less "
        "--futility-spending kim-demets --futility-gamma 2 --binding --spending pocock",
        [0.4, 0.7, 1],
        {"effect": -0.02, "control_rate": 0.1, "alternative": "less", "spending": "pocock"}
        | {"futility_spending": "kim-demets", "futility_gamma": 2, "binding": True},
    ),
    (
        "--looks 2 --effect 2 --sigma 5 --n-treatments 3",
        2,
        {"effect": 2, "sigma": 5, "n_treatments": 3},
    ),
    (
        "--looks 2 --effect 0.4 --parameter log-hazard-ratio",
        2,
        {"effect": 0.4, "monitor": sb.LogHazardRatio()},
    ),
]


@pytest.mark.parametrize(("line", "fractions", "options"), DESIGNS)
def test_design_solves_for_the_size_and_is_kept(line, fractions, options):
    rule = GS.design(fractions, alpha=0.05, power=0.8, **options)
    assert run(f"design {line} --alpha 0.05 --power 0.8 --json > plan.json") == (0, "", "")
    assert json.loads(Path("plan.json").read_text()) == rule.to_dict()
    assert run("design --rule plan.json") == (0, f"{rule}\n", "")


def test_one_look_has_the_textbook_size():
    line = "design --looks 1 --effect 1 --sigma 2 --parameter mean-difference --alpha 0.05"
    assert stored(f"{line} --power 0.8")["looks"] == [np.ceil(16 * (1.959964 + 0.841621) ** 2)]


def test_plan_of_bounds_alone_leaves_the_parameter_to_the_flags():
    run(f"design --looks 300,600 {SPENT} --json > plan.json")
    Path("wide.json").write_text(Path("plan.json").read_text(), encoding="utf-16")  # as PowerShell
    for plan in "plan.json", "wide.json":
        assert interval(f"{REVENUE} --rule {plan}") == analysed(SPENDERS, spent([300, 600]))
    found = interval(f"{REVENUE} --rule plan.json --parameter mean-ratio")
    assert found == analysed(SPENDERS, spent([300, 600], sb.MeanRatio()))


def test_stored_result_gives_its_rule():
    line = f"interval {THREE} --overrun ignore --seed 1"
    run(f"{line} --n-treatments 2 --looks 150,300 {SPENT} --json > result.json")
    assert stored(f"{line} --rule result.json") == json.loads(Path("result.json").read_text())


def test_plan_spends_its_error_at_the_looks_that_were_taken():
    run(f"design --looks 450,900 {SPENT} --json > plan.json")
    daily = interval(f"{REVENUE} --time arrived --every 1D --rule plan.json")
    assert daily == analysed(*KINDS["daily looks"][1:])
    report = stored(f"interim {DAILY} --successes buyers --rule plan.json")
    assert report == sb.interim(BUYERS, spent([*BUYERS.looks, 700, 800, 900], RATES)).to_dict()


@pytest.mark.parametrize("days", [1, 2, 3])
def test_daily_rows_are_looks_even_where_one_falls_on_a_planned_size(days):
    run(f"design --looks 294,600 {SPENT} --json > plan.json")
    DAYS.head(2 * days).to_csv("daily.csv", index=False)
    report = stored(f"interim {DAILY} --successes buyers --rule plan.json")
    assert report["rows"]["n"] == BUYERS.looks[:days].tolist()


def test_unfinished_day_is_warned_of():
    USERS.head(426).to_csv("shop.csv", index=False)
    status, _, err = run(f"interim {KINDS['daily looks'][0]}")
    assert status == 0 and "end early in their last period" in err


@pytest.mark.parametrize(
    ("flags", "factors"),
    [
        ("--covariates last_month,device --factors orders", ["device", "orders"]),
        ("--covariates orders", []),
    ],
)
def test_plan_says_which_covariates_are_factors(flags, factors):
    line = f"interim {REVENUE}"
    run(f"{line} {flags} --looks 600 --json > report.json")
    report = Path("report.json").read_text()
    assert json.loads(report)["rule"]["monitor"]["factors"] == factors
    assert run(f"{line} --rule report.json --json") == (0, report, "")
    assert run(f"{line} --rule report.json {flags} --json") == (0, report, "")
    assert stored("design --rule report.json") == json.loads(report)["rule"]


def test_flag_cannot_make_a_factor_of_a_plans_numbers():
    run(f"interim {REVENUE} --covariates orders --looks 600 --json > report.json")
    status, _, err = run(f"interim {REVENUE} --rule report.json --factors orders")
    assert status == 2 and "--factors differs from the plan" in err


def test_plan_in_format_2_needs_its_factors_named():
    (report,) = read_reference("stored_version_2_factors.json")["cases"]
    Path("report.json").write_text(json.dumps(report))
    line = f"interim {REVENUE} --rule report.json"
    _, out, err = run(f"{line} --json")
    assert "or in --factors" in err and json.loads(out)["rule"] == report["rule"]
    assert run(f"{line} --covariates orders")[2] == ""
    assert "--covariates differs from the plan" in run(f"{line} --factors device")[2]
    status, out, err = run(f"{line} --factors orders --json")
    assert (status, err) == (0, "")
    assert json.loads(out)["estimate"] == pytest.approx(report["estimate"])
    assert json.loads(out)["rule"]["monitor"]["factors"] == ["orders"]


def test_stray_spelling_of_a_category_is_warned_of():
    USERS.assign(device=["laptop.", *USERS["device"][1:]]).to_csv("shop.csv", index=False)
    err = run(f"interim {REVENUE} --covariates device --looks 600")[2]
    assert "'laptop.' on line 2 and nowhere else. If it means 'laptop'" in err


@pytest.mark.parametrize("binding", ["", "--binding"])
def test_a_plan_with_futility_moves_to_the_looks_that_happened(binding):
    sized = "--effect 3 --sigma 12 --power 0.9 --alpha 0.025 --alternative greater"
    sized += f" --parameter mean-difference --futility-spending pocock {binding}"
    run(f"design --looks 3 {sized} --json > plan.json")
    plan = sb.StoppingRule.from_dict(json.loads(Path("plan.json").read_text()))
    assert stored("design --rule plan.json --looks 60,120") == plan.at([60, 120]).to_dict()
    ended = stored("design --rule plan.json --looks 60,120 --final")
    assert ended == plan.at([60, 120], final=True).to_dict()
    line = f"{REVENUE} --time arrived --every 1D --rule plan.json"
    daily = sb.StoppingRule.from_dict(stored(f"interim {line}")["rule"])
    assert len(daily.futility) > 2 and daily.binding == bool(binding)


def test_interim_exits_with_0_and_says_whether_the_rule_has_stopped():
    found = [stored(f"interim {REVENUE} --looks 300,900 --upper {z}")["stopped"] for z in (1, 9)]
    assert found == [True, False]


def test_data_that_may_have_stopped_early_need_their_planned_size():
    status, _, err = run(f"interval {DAILY} --successes buyers {SPENT} --overrun ignore")
    assert status == 0 and "--n-planned 600 to confirm" in err


@pytest.mark.parametrize(
    ("origin", "names"),
    [("1960-01-01", ["entry", "end"]), ("1988-04-21", ["entry", "end"]), ("1960-01-01", ["end"])],
)
def test_days_numbered_from_an_unknown_origin_are_warned_of(origin, names):
    table = pd.DataFrame(UDCA)
    for name in names:
        table[name] = (pd.to_datetime(table[name]) - pd.Timestamp(origin)).dt.days
    table.to_csv("udca.csv", index=False)
    assert "subtract the entry first" in run(f"interim {PATIENTS} --looks 170")[2]


@pytest.mark.parametrize(
    "line",
    [
        f"interval {THREE} --n-treatments 2 --looks 300",
        f"interim {THREE} --n-treatments 2 --looks 150,900 {SPENT}",
        f"interim {REVENUE} --looks 700,900 {SPENT}",
    ],
)
def test_plot_is_saved(line):
    assert run(f"{line} --plot a.png")[0] == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


SIZED = "design --looks 3 --effect 2 --power 0.8 --alpha 0.05"
FILES = {
    "sized.json": json.dumps(GS.design(2, effect=2, alpha=0.05, power=0.8, sigma=(9, 9)).to_dict()),
    "fixed.json": json.dumps(GS.pocock([300, 600], alpha=0.05).to_dict()),
    "own.json": json.dumps(spent([600]).to_dict() | {"type": "mine.Rule"}),
    "changed.json": json.dumps(spent([600]).to_dict() | {"looks": "x"}),
    "other.json": json.dumps(sb.FixedSample(9, monitor=sb.Correlation()).to_dict()),
    "mean.json": json.dumps(spent([600], None, null=15).to_dict()),
    "compact.csv": "t,x\n20250131,1\n20250201,2\n",
    "huge.csv": "t,g,n,k\n10000,a,5,1\n10000,b,5,1e200\n",
    "list.json": "[1]",
    "twice.csv": "t,g,n,k\n1,a,5,1\n1,b,5,1\n1,a,9,2\n",
    "absent.csv": "t,g,n,k\n1,a,5,1\n1,b,5,1\n2,a,9,2\n",
    "falls.csv": "t,g,n,k\n1,a,5,1\n1,b,5,1\n2,a,4,1\n2,b,6,1\n",
    "late.csv": "t,x\n2025-01-02,1\n2025-01-03,2\n2025-01-01,3\n",
    "slip.csv": "y,g,x\n1,0,5\n2,1,6\n3,0,7kg\n",
}
LONG = f"--time t --arm g --control a --count n --successes k --n-planned 50 {SPENT}"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"interval {REVENUE} --rule none.json", "Cannot read --rule none.json"),
        (f"interval {REVENUE} --rule shop.csv", "holds no rule"),
        (f"interval {REVENUE} --rule list.json", "holds no rule"),
        (f"interval {REVENUE} --rule own.json", "holds code"),
        (f"interval {REVENUE} --rule changed.json", "looks"),
        (f"interval {REVENUE} --rule other.json", "needs Python"),
        (f"interval {REVENUE} --rule sized.json --upper 2", "--upper cannot go with --rule"),
        (f"interval {REVENUE} --looks 600 --final", "--final also needs --rule"),
        (f"interval {REVENUE} --rule sized.json --null 1", "--null differs from the plan"),
        (f"interval {REVENUE} --rule sized.json --sigma 9", "--sigma cannot be added"),
        (f"interval {REVENUE} --rule mean.json", "making mean.json again"),
        (f"interval compact.csv --column x --time t --every 2 {SPENT}", 'or "30min"'),
        (f"interval {PATIENTS} --looks 01/01/1990", "2025-03-24"),
        (f"interval huge.csv {LONG}", "--successes on line 3"),
        (f"interval falls.csv {LONG}", "--count 4 on line 4"),
        (f"{SIZED} --sigma 1 --looks 50,100", "--looks 2"),
        (f"interval {REVENUE} --rule sized.json --parameter mean-ratio", "--parameter differs"),
        (f"interval {REVENUE} --rule sized.json --every 5", "--every needs --time"),
        (f"interval {REVENUE} --rule fixed.json --time arrived --every 1D", "has fixed looks"),
        (f"interval {THREE} --rule sized.json --n-treatments 2", "--n-treatments differs"),
        (f"interim {REVENUE} --rule sized.json --alternative less", "would change nothing"),
        (f"interval {THREE} --looks 300", "give it --n-treatments 2"),
        (f"interval {THREE} --looks 300 --n-treatments 0", "Got --n-treatments 0"),
        (f"interval {THREE} --looks 300 --n-treatments 2 --alternative less", "two sides"),
        (f"interval {THREE} --looks 300 --n-treatments 2 --method exact", "--method hybrid"),
        (f"interval {THREE} --looks 300 --n-treatments 2 --parameter mean", "mean-difference"),
        (f"interval {THREE} --looks 300 --n-treatments 2 --secondary x", "several treatments"),
        (f"interval {REVENUE} --looks 300,900 --upper 9", "run seqboot interim"),
        (f"interval {REVENUE} --time arrived {SPENT}", "--time also needs --every"),
        (f"interval {REVENUE} --time arrived --every 1D --looks 600", "--time gives the looks"),
        (f"interval {REVENUE} --time arrived --every 1M {SPENT}", "Got --every 1M"),
        (f"interval {REVENUE} --time arrived --every 5 {SPENT}", "Got --every 5"),
        (f"interval {REVENUE} --time orders --every 1D {SPENT}", "plain numbers"),
        (f"interval {REVENUE} --time device --every 1D {SPENT}", "line 2, which is not a date"),
        (f"interval {REVENUE} --looks 600 --every 1D", "--every needs --time"),
        (f"interim {REVENUE} --time arrived --every 1D {SPENT}", "--n-planned or --rule"),
        (f"interval late.csv --column x --time t --every 1D {SPENT}", "the one on line 4"),
        (f"interval {REVENUE} --looks 600 --covariates age", "no column for --covariates 'age'"),
        (f"interval {REVENUE} --looks 600 --secondary revenue", "the same column"),
        (f"interval {REVENUE} --looks 600 --covariates a,,b", "separated by commas"),
        (f"interval {REVENUE} --looks 600 --covariates arrived", "categories"),
        (f"interval {REVENUE} --looks 600 --factors device --parameter risk-ratio", "is for a"),
        ("interval slip.csv --column y --arm g --covariates x --looks 3", "name it in --factors"),
        (f"interval {SHOP} --looks 600 --numerator orders", "also needs --denominator"),
        (f"interval {REVENUE} --looks 600 --numerator a --denominator b", "takes its place"),
        (f"interval {REVENUE} --looks 600 --parameter ratio-difference", "--numerator"),
        (f"interval {REVENUE} --looks 600 --secondary-parameter mean", "also needs --secondary"),
        (f"interval {REVENUE} --looks 600 --parameter log-hazard-ratio", "--entry"),
        (f"interval {PATIENTS} --looks 170 --numerator stage", "not for survival data"),
        (f"interval {PATIENTS} --looks 24,72 {SPENT}", "--clock events"),
        (f"interval {PATIENTS} --looks 1990-01-01,1994-01-01 {SPENT}", "--upper"),
        (f"interval {PATIENTS} --looks 1990-01-01,1990-02-30 --upper 3", "1990-02-30"),
        (f"interval {PATIENTS} --looks 170 --parameter mean", "log-hazard-ratio"),
        (f"interval {PATIENTS} --looks 24,99 --upper 9 --clock events", "--truncate"),
        (f"interval {DAILY} --mean revenue {SPENT}", "--variance or --sd"),
        (f"interval {DAILY} --successes buyers", "leave out --looks"),
        (f"interval {DAILY} --successes buyers --looks 150,600 {SPENT}", "150"),
        (f"interval {DAILY} --successes revenue --n-planned 600 {SPENT}", "--successes"),
        (f"interval twice.csv {LONG}", "line 4, the same look and arm as on line 2"),
        (f"interval absent.csv {LONG}", "line 4 has no row for the arm 'b'"),
        (f"interval falls.csv {LONG}", "--per-period"),
        ("design --looks 3 --effect 2", "also needs --power and --alpha"),
        (SIZED, "--sigma"),
        (f"{SIZED} --sigma 1 --fractions 0.5,1", "either the number"),
        (f"{SIZED} --sigma 1 --binding", "also needs --futility-spending"),
        (f"{SIZED} --sigma 1 --upper 3", "cannot go with --effect"),
        (f"{SIZED} --sigma 1 --power 80", "Got --power 80"),
        (f"{SIZED} --sigma 1 --alternative less", "--effect"),
        (f"{SIZED} --sigma 1,2,3", "--sigma"),
        (f"{SIZED} --sigma 1 --allocation 2", "--allocation"),
        (f"{SIZED} --sigma 1 --futility-spending pocock --binding", "--binding"),
        (f"{SIZED} --sigma 1 --futility-spending kim-demets", "gamma"),
        (f"{SIZED} --control-rate 0.5", "--effect"),
        (f"{SIZED} --parameter mean-ratio", "mean-ratio"),
        (f"design --looks 50,100 {SPENT} --allocation 2", "also needs --n-treatments"),
    ],
)
def test_mistake_gets_one_line_in_terms_of_flags(line, message):
    for name, text in FILES.items():
        Path(name).write_text(text)
    status, out, err = run(line)
    error = err.splitlines()[-1]
    assert (status, out) == (2, "")
    words = error.replace("last_month", "").replace("abs(z)", "")  # a column, and mathematics
    assert message in error and not PYTHON.search(words), error
