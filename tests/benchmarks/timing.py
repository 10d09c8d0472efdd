"""Times alternatives in turn, so that a change in the machine's speed affects them alike."""

import time


def best_times(*functions, repeats=7):
    """The least wall time of each function, in seconds, after one call to warm it up."""
    best = [float("inf")] * len(functions)
    for repeat in range(repeats + 1):
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            if repeat:
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def report(name, ratio, first, second):
    print(f"{name:<62}{ratio:>8.2f}   ({first * 1e3:,.2f} ms, {second * 1e3:,.2f} ms)", flush=True)


def compare(name, first, second, repeats=7):
    """Print the first function's time over the second's."""
    one, other = best_times(first, second, repeats=repeats)
    report(name, one / other, one, other)
