"""Builds and runs docs/examples against the installed package, and checks their numbers."""

import os
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest
from cases import limits, paper_rule, rate_error, skewed
from locations import DOCS, ROOT
from scipy import stats

import seqboot as sb
from seqboot import lowlevel

EXAMPLES = DOCS / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_michelson_prints_the_reference_interval(capsys):
    run("michelson.py")
    found = re.search(r"Adjusted +(\S+) +\((\S+), (\S+)\)", capsys.readouterr().out).groups()
    # Four Monte Carlo errors of the wider limit, which is 1.5 at 9,999 resamples.
    assert list(map(float, found)) == pytest.approx([299895.4, 299819.3, 299949.8], abs=6)


def test_michelson_allows_for_the_correlation_that_it_states(capsys):
    speeds, out = run("michelson.py")["speeds"], capsys.readouterr().out
    means = [speeds[sb.datasets.michelson()["series"] == k].mean() for k in range(1, 6)]
    low, high = stats.ttest_1samp(means, 0).confidence_interval()
    assert f"autocorrelation is {np.corrcoef(speeds[1:], speeds[:-1])[0, 1]:.2f}." in out
    assert f"give {low:.0f} to {high:.0f}." in out


def test_numba_loop_covers_and_equals_python(capsys):
    example = run("numba_loop.py")
    covered = float(re.search(r"in ([\d.]+)%", capsys.readouterr().out)[1]) / 100
    assert covered == pytest.approx(0.9, abs=4 * rate_error(0.9, 2000))
    rng = np.random.default_rng(2)
    for row in example["intervals"](0.4, 3, np.random.default_rng(2)):
        result = sb.confidence_interval(
            rng.normal(0.4, 1.0, 75),
            example["RULE"],
            method=example["METHOD"],
            confidence_level=0.9,
            overrun="ignore",
            rng=rng,
        )
        assert row == pytest.approx([*limits(result), result.pvalue])


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_precise_simulation_covers_the_black_scholes_price(capsys):
    example = run("precise_simulation.py")
    assert "standard error is at most 2" in capsys.readouterr().out
    d = np.log(100 / 110) / 0.4 + np.array([0.2, -0.2])
    truth = stats.norm.cdf(d) @ [100, -110]
    rng = np.random.default_rng(2)
    results = [example["price"](rng, n_resamples=199) for _ in range(100)]
    assert np.mean([r.low < truth < r.high for r in results]) > 0.95 - 4 * rate_error(0.95, 100)
    estimates = [result.estimate for result in results]
    assert np.mean(estimates) == pytest.approx(truth, abs=4 * stats.sem(estimates))


def build_plugin(folder, *options):
    """With pip, as a user would. A missing compiler is a failure, not a reason to skip."""
    shutil.copytree(EXAMPLES / "cython_plugin", folder / "source")
    tools = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    command = [sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-deps"]
    command += ["--no-index", "--target", str(folder / "site"), *options, str(folder / "source")]
    done = subprocess.run(command, env=os.environ | {"PATH": tools}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "site"


@pytest.fixture(scope="module")
def plugin_folder(tmp_path_factory):
    return build_plugin(tmp_path_factory.mktemp("plugin"), "-Csetup-args=-Doptimization=0")


def test_cython_plugin_gives_the_built_ins_results(plugin_folder, monkeypatch):
    monkeypatch.syspath_prepend(plugin_folder)
    import significance

    rule, x = paper_rule(False), skewed(2)
    plugged = sb.CompiledRule(significance.rule, rule.looks, monitor=rule.monitor)
    expected, found = (
        sb.confidence_interval(
            x, r, method=sb.Hybrid(), overrun="ignore", rng=np.random.default_rng(1)
        )
        for r in (rule, plugged)
    )
    assert found.pvalue == expected.pvalue
    assert limits(found) == pytest.approx(limits(expected), abs=min(expected.monte_carlo_error) / 2)
    direct = significance.analyse(lowlevel.Design(rule, sb.Hybrid()), x, np.random.default_rng(1))
    assert direct == pytest.approx((expected.n, expected.low, expected.high))


OLDER_SEQBOOT = """
import ctypes, sys, seqboot
new_capsule = ctypes.pythonapi.PyCapsule_New
new_capsule.restype = ctypes.py_object
version, name = ctypes.c_int(0), ctypes.c_char_p(b"seqboot._C_API")
seqboot._C_API = new_capsule(ctypes.byref(version), name, None)
sys.path.insert(0, sys.argv[1])
import significance
"""


def test_cython_plugin_refuses_to_load_into_an_older_interface(plugin_folder):
    command = [sys.executable, "-P", "-c", OLDER_SEQBOOT, str(plugin_folder)]
    error = subprocess.run(command, capture_output=True, text=True).stderr
    assert "ImportError: This module was compiled for version 1" in error


def test_readme_shows_what_its_command_prints(capsys):
    run("udca.py")
    assert capsys.readouterr().out in (ROOT / "README.md").read_text(encoding="utf-8")


def test_every_picture_of_an_example_can_be_drawn_again(tmp_path):
    """The tutorial is slow, and test_docs.py sees its pictures drawn."""
    pages = "plots.md", "survival.md", "stopping-a-simulation.md"
    subprocess.run([sys.executable, "-P", EXAMPLES / "pictures.py", tmp_path, *pages], check=True)
    drawn, kept = ({file.name for file in one.glob("*.png")} for one in (tmp_path, DOCS / "images"))
    assert drawn == {name for name in kept if not name.startswith("tutorial")}
