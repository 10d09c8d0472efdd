"""The C interface, and the package as a guest in someone else's process."""

import concurrent.futures
import ctypes
import functools
import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from cases import PIVOTS, paper_rule, pocock, skewed, stopped

import seqboot as sb
from seqboot import lowlevel
from seqboot.lowlevel import Status


def c_interval(design, x, rng, level=0.95):
    x, out = np.array(x, dtype=float), np.empty(4)
    bits = rng.bit_generator.ctypes.bit_generator
    return lowlevel.interval(
        design.address, x.ctypes.data, len(x), level, bits, out.ctypes.data
    ), out


@pytest.mark.parametrize(
    "rule", [paper_rule(True), paper_rule(False, null=0.1), pocock(20)], ids=range(3)
)
@pytest.mark.parametrize("method", [None, *map(sb.Hybrid, PIVOTS.values())], ids=repr)
@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_c_interval_equals_pythons_for_the_same_generator(rule, method, bits):
    x = stopped(rule, skewed(2))
    expected = sb.confidence_interval(x, rule, method=method, rng=np.random.Generator(bits(1)))
    design = pickle.loads(pickle.dumps(lowlevel.Design(rule, method)))
    status, out = c_interval(design, x, np.random.Generator(bits(1)))
    assert status == Status.OK
    assert out == pytest.approx([expected.low, expected.estimate, expected.high, expected.pvalue])


@pytest.mark.parametrize("known", [True, False])
def test_c_walk_stops_its_draws_where_the_rule_does(known):
    rule, values, rng = paper_rule(known), skewed(1, -0.4), np.random.default_rng(1)
    design, stop = lowlevel.Design(rule), np.empty(6)
    x, bits = np.empty(design.n_max), rng.bit_generator.ctypes.bit_generator
    for _ in range(20):
        arguments = values.ctypes.data, len(values), bits, x.ctypes.data, stop.ctypes.data
        assert lowlevel.resample(design.address, *arguments) == Status.OK
        drawn = x[: int(stop[0])]
        result = sb.confidence_interval(drawn, rule, method=sb.NormalApproximation())
        error = (1 if known else drawn.std()) / np.sqrt(result.n)
        side = -(result.boundary == "lower")
        assert np.isin(drawn, values).all()
        assert stop == pytest.approx(
            [result.n, drawn.mean(), error, drawn.mean() / error, result.look, side]
        )


@pytest.mark.parametrize(
    ("x", "level", "status"),
    [
        ([1, 2], 0.9, Status.NOT_STOPPED),
        ([1, 2, 3, 4], 0.9, Status.OVERRUN),
        ([1, 1, 1], 0.9, Status.NO_SPREAD),
        ([1, np.nan, 3], 0.9, Status.BAD_VALUE),
        ([1, 2, 3], 90, Status.BAD_ARGUMENT),
    ],
)
def test_c_interval_reports_bad_input_by_its_status(x, level, status):
    assert (
        c_interval(lowlevel.Design(sb.FixedSample(3)), x, np.random.default_rng(1), level)[0]
        == status
    )


def test_design_refuses_what_the_c_interface_cannot_do():
    for arguments in [
        (sb.FixedPrecision(1, n_min=5, n_max=9),),
        (sb.FixedSample(9), sb.Bootstrap()),
    ]:
        with pytest.raises(ValueError, match="Use confidence_interval"):
            lowlevel.Design(*arguments)


def resident_bytes():
    gc.collect()
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def leak_per_call(call, count):
    for _ in range(count // 10):
        call()
    before = resident_bytes()
    for _ in range(count):
        call()
    return (resident_bytes() - before) / count


# AddressSanitizer keeps freed memory in quarantine, which looks like growth.
measurable = pytest.mark.skipif(
    sys.platform != "linux" or hasattr(ctypes.CDLL(None), "__asan_init"),
    reason="needs /proc and the plain allocator",
)


@measurable
def test_a_million_c_calls_leak_nothing():
    design = lowlevel.Design(sb.FixedSample(3), sb.Hybrid(n_resamples=3))
    x, out, rng = np.array([1.0, 2.0, 4.0]), np.empty(4), np.random.default_rng(1)
    bits = rng.bit_generator.ctypes.bit_generator
    call = functools.partial(
        lowlevel.interval, design.address, x.ctypes.data, 3, 0.5, bits, out.ctypes.data
    )
    assert leak_per_call(call, 1_000_000) < 1  # the least that malloc hands out is 16 bytes
    assert np.isfinite(out).all()


@measurable
@pytest.mark.parametrize("count", [5000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_python_calls_leak_nothing(count):
    method, x = sb.Hybrid(n_resamples=19), np.arange(9.0)
    call = functools.partial(
        sb.confidence_interval, x, sb.FixedSample(9), method=method, confidence_level=0.5
    )
    assert leak_per_call(call, count) < 1 + 2**19 / count  # half a megabyte for the allocator


ANALYSE = functools.partial(
    sb.confidence_interval, skewed(2), paper_rule(False), overrun="ignore", rng=1, workers=2
)


def test_many_threads_may_share_rules_and_results():
    methods = [None, sb.Bootstrap(), sb.Exact(), sb.Hybrid(sb.ScoreOrdering(), n_resamples=499)] * 4
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda method: ANALYSE(method=method), methods))
    assert found == [ANALYSE(method=method) for method in methods[:4]] * 4


@pytest.mark.parametrize("start", set(multiprocessing.get_all_start_methods()) - {"forkserver"})
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_child_processes_work_after_threads_were_used(start):
    expected = ANALYSE()
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(ANALYSE).get(timeout=120) == expected


def test_a_call_prints_nothing_and_leaves_no_trace(capfd, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda self: pytest.fail("started a thread"))
    legacy, errors = np.random.get_state()[1].copy(), np.geterr()  # noqa: NPY002
    ANALYSE(workers=1, rng=None)
    assert (np.random.get_state()[1] == legacy).all() and np.geterr() == errors  # noqa: NPY002
    assert capfd.readouterr() == ("", "")


def run_python(code, **options):
    command = [sys.executable, "-P", "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def test_import_loads_neither_scipy_nor_any_extra():
    loaded = run_python("import sys, seqboot; print(*sys.modules)").stdout.split()
    heavy = {"scipy", "matplotlib", "pandas", "tqdm", "dask", "numba"}
    assert "seqboot" in loaded and not heavy.intersection(loaded)


INTERRUPTED = """
import _thread, threading, numpy as np, seqboot as sb
x = np.random.default_rng(1).normal(size=200_000)
huge = dict(n_resamples=10**7, approximate_sums=False)
timer = threading.Timer(0.5, _thread.interrupt_main)
timer.start()
try:
    {call}
except KeyboardInterrupt:
    for thread in set(threading.enumerate()) - {{threading.current_thread()}}:
        thread.join()
    print("interrupted")
"""


@pytest.mark.parametrize(
    "call",
    [
        "sb.confidence_interval(x, sb.FixedSample(len(x)), method=sb.Hybrid(**huge))",
        "sb.confidence_interval(x, sb.FixedSample(len(x)), method=sb.Bootstrap(**huge), workers=2)",
        "sb.coverage(sb.FixedSample(900), x, thetas=[0], methods=[sb.Hybrid(**huge)], workers=2)",
    ],
)
def test_ctrl_c_ends_a_call_that_would_take_hours_and_its_threads(call):
    assert run_python(INTERRUPTED.format(call=call)).stdout == "interrupted\n"
