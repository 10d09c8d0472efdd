"""The interferon trial as survival data, and rules and calls to analyse it with."""

import numpy as np

import seqboot as sb

CGD = sb.datasets.cgd()
DATES = ["1989-01-15", "1989-07-15", "1990-02-01"]
MONITOR = sb.LogHazardRatio(clock="time")
RULE = sb.GroupSequential(DATES, 2.289, -2.289, monitor=MONITOR)
QUICK = sb.Hybrid(n_resamples=499)


def cgd(**changed):
    columns = CGD | changed
    return sb.Survival(
        *(columns[k] for k in ("entry", "days", "infected", "arm")), control="placebo"
    )


def analyse(data, rule=RULE, **options):
    return sb.confidence_interval(
        data, rule, **{"method": QUICK, "overrun": "ignore", "rng": 1} | options
    )


def one_look(date, **options):
    return sb.GroupSequential([date], monitor=MONITOR, **options)


def trajectory(data, looks, null=None, monitor=MONITOR):
    """What a user's rule is shown at each look: (n, z, estimate, standard error)."""
    seen = []

    class Watching(sb.StoppingRule):
        def stops(self, look):
            seen.append((look.n, look.z[0], look.estimate[0], look.standard_error[0]))
            return look.z > np.inf

    Watching(looks, monitor=monitor, null=null).stopping_time(data)
    assert seen, "the rule was shown no look"
    return np.array(seen)


UDCA, EVENTS = sb.datasets.udca(), sb.LogHazardRatio(clock="events")


def udca(strata=None, covariates=None, **changed):
    columns = UDCA | changed
    given = (columns[k] for k in ("entry", "end", "event", "arm"))
    return sb.Survival(*given, control="placebo", strata=strata, covariates=covariates)
