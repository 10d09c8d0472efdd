"""The kinds of data, each read from the flags that describe it."""

from argparse import Namespace

from seqboot.cli._flags import BASELINES, COLUMNS, given, refuse
from seqboot.cli._sections import with_sections
from seqboot.cli._sources._aggregates import LongForm
from seqboot.cli._sources._base import Estimates, Later, Planned, Source
from seqboot.cli._sources._correlated import Series
from seqboot.cli._sources._observations import Observations
from seqboot.cli._sources._patients import Patients

__all__ = ["Later", "Planned", "Source", "source_from"]


def source_from(arguments: Namespace) -> Source:
    """The kind that the flags describe. A flag of another kind is an error."""
    kinds: list[type[Source]] = [Estimates, Patients, LongForm, Series, Observations]
    marked = (kind for kind in kinds[1:] if given(arguments, *kind.marks))
    chosen = Estimates if given(arguments, *Estimates.marks[:2]) else next(marked, Observations)
    for kind in kinds:
        if not issubclass(chosen, kind):
            refuse(arguments, kind.marks, f"is for {kind.purpose}, and not for {chosen.purpose}")
    source = chosen(arguments)
    for part in [] if source.has_columns() else with_sections(arguments):
        reason = f"is for {Observations.purpose}, and not for {chosen.purpose}"
        sums = ", unless --sum names two columns" * (chosen is LongForm)
        refuse(part, [*COLUMNS, *BASELINES * (not source.has_covariates())], reason + sums)
    return source
