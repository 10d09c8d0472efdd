"""Puts together the rules and the metrics of a command's sections and of the plans they name."""

from argparse import Namespace
from typing import Any, NamedTuple

from seqboot._checks import MAX_TREATMENTS, integer
from seqboot.cli._errors import UsageError, doubt, quoted
from seqboot.cli._flags import COLUMNS, attribute, given, options, refuse, require
from seqboot.cli._sections import AND, METRIC, OR, add_section
from seqboot.cli._sources import Source
from seqboot.cli.rules import _parameter
from seqboot.cli.rules._adaptation import Adaptation
from seqboot.cli.rules._plan import Kept, Plan
from seqboot.cli.rules._rule import OF_A_PLAN, described, kept, later
from seqboot.parameters import LogHazardRatio, Parameter
from seqboot.rules import AllOf, AnyOf, StoppingRule

_LEAST_ALLOCATION = 0.01  # that a design takes; its comparisons are then all but independent


class _Single(NamedTuple):
    """One rule."""

    part: Namespace  # its flags
    plan: Plan | None
    moved_by: Namespace  # the flags that named the plan


class _Joined(NamedTuple):
    kind: type[AnyOf | AllOf]
    members: list["_Single | _Joined"]
    end: Any = None  # where it was truncated


def _joined(kind: type[AnyOf | AllOf], members: list[_Single | _Joined]) -> _Single | _Joined:
    return members[0] if len(members) == 1 else _Joined(kind, members)


def _allocation_for_bounds(arguments: Namespace) -> float | None:
    """Where there are data, the flag is theirs. Only bounds for --n-treatments need it too."""
    allocation = arguments.allocation
    if arguments.command == "design":
        return allocation
    if arguments.n_treatments is None or arguments.alpha is None:
        return None
    if not isinstance(allocation, dict):
        return allocation
    # The least makes the comparisons least correlated, and so gives the strictest bounds.
    return max(min(allocation.values()), _LEAST_ALLOCATION)


def _label(part: Namespace) -> str:
    return "/".join(options(part, *COLUMNS).values()) or part.parameter


def _unadjusted(reported: Parameter, plan: Plan | None) -> Parameter:
    if not (isinstance(reported, LogHazardRatio) and reported.covariates):
        raise UsageError("--unadjusted-rule needs --covariates or --factors, for the interval.")
    if plan is not None and "covariates" in (plan.monitor or ()):
        raise UsageError(f"--unadjusted-rule differs from the plan in {plan.file}. Leave it out.")
    return LogHazardRatio(reported.clock)


def _doubt_adjustment(monitor: Parameter, plan: Plan) -> None:
    plain = plan.monitor is not None and "covariates" not in plan.monitor
    if plain and isinstance(monitor, LogHazardRatio) and monitor.covariates:
        doubt(
            f"The plan in {plan.file} has no covariates, but its rule is taken to have read the "
            "adjusted test. If it read the logrank test, run seqboot interval with "
            "--unadjusted-rule. Otherwise add them to the plan, with seqboot design --rule."
        )


class Experiment:
    """Flags that a plan stands for get their values first, so that the file is read only once."""

    reported: Parameter | None = None  # if it has covariates that the rule's monitor lacks

    def __init__(self, source: Source) -> None:
        self._source, self._whole = source, source.arguments
        whole, typed = self._whole, list(self._whole.sections)
        whole.allocation = _allocation_for_bounds(whole)
        self._singles: list[_Single] = []
        self._metrics: list[tuple[Namespace, dict[str, Any]]] = []
        self._monitors: list[tuple[str, Parameter]] = []
        groups = [[self._opened(whole)]]
        self._adaptation = Adaptation(whole, self._singles[0].plan)
        self._adds_monitors = not self._metrics
        for section in typed:
            if section.opener == METRIC:
                self._metrics.append((section, {}))
            elif section.opener == AND:
                groups[-1].append(self._opened(section))
            else:
                groups.append([self._opened(section)])
        self._fill()
        rule: Any = self._made(_joined(AnyOf, [_joined(AllOf, group) for group in groups]))
        self.rule: StoppingRule = rule if whole.truncate is None else rule.truncated(whole.truncate)

    def _opened(self, part: Namespace) -> _Single | _Joined:
        if part.final:
            require(part, "--final", "--rule", "--looks")
        if part.rule is None:
            self._singles.append(_Single(part, None, part))
            return self._singles[-1]
        found = Kept.open(part.rule)
        if part.command in ("design", "scorecard"):
            for name, parameter in found.metrics.items():
                section, stored = add_section(self._whole, METRIC), parameter.to_dict()
                section.metric = name
                _parameter.check_named(stored, part.rule)
                _parameter.fill(section, _parameter.flags_of(stored, part.rule), part.rule)
                self._metrics.append((section, stored))
        return self._members(found.rule, part, part)

    def _members(self, rule: StoppingRule, named: Namespace, part: Namespace) -> _Single | _Joined:
        """`part` is for the first of them."""
        if not isinstance(rule, AnyOf | AllOf):
            self._singles.append(_Single(part, Plan(named.rule, rule, part is not named), named))
            return self._singles[-1]
        if named.looks is not None and len({one.looks.tobytes() for one in rule.rules}) > 1:
            raise UsageError(f"--looks cannot move the rules in {named.rule}, whose looks differ.")
        members = [
            self._members(one, named, add_section(self._whole, OR) if index else part)
            for index, one in enumerate(rule.rules)
        ]
        return _Joined(type(rule), members, rule.to_dict().get("truncated"))

    def _fill(self) -> None:
        whole, first = self._whole, self._singles[0].plan
        for part, plan, _ in self._singles:
            if plan is None:
                continue
            refuse(part, OF_A_PLAN, "cannot go with --rule, which has the bounds")
            if part is whole:
                plan.fill(part, bool(self._adaptation))
            elif first and plan.shares_monitor(first) and not given(part, *_parameter.FLAGS):
                if first.monitor or plan.rule.null:  # else flags may choose it, for both
                    _parameter.fill(part, {"--null": plan.rule.null}, plan.file)
            else:
                plan.fill(part, False)
                if not given(part, *COLUMNS):
                    _parameter.check_named(plan.stored["monitor"], plan.file)
            if part is not whole and plan.adaptation:
                raise UsageError(f"The plan in {plan.file} may change, so it cannot be combined.")
        if whole.n_treatments is not None:
            whole.n_treatments = integer("n_treatments", whole.n_treatments, most=MAX_TREATMENTS)
        for part, planned in self._metrics:
            if planned or given(part, *COLUMNS):
                continue
            if self._source.has_columns():
                part.column = part.metric
            elif not given(part, "--parameter"):
                raise UsageError(
                    f"These data describe one outcome, so --metric {quoted(part.metric)} cannot "
                    "pick a column. It can only take another --parameter of that outcome."
                )
        for part in whole.sections:
            if given(part, *_parameter.FLAGS) and not given(part, *COLUMNS):
                vars(part).update(
                    {attribute(x): getattr(whole, attribute(x), None) for x in COLUMNS}
                )

    def _watched(self, part: Namespace, plan: Plan | None) -> dict[str, Any]:
        """A later rule that does not say what it tests has the first one's monitor."""
        if part is not self._whole and not given(part, *_parameter.FLAGS):
            null = self._whole.null if part.null is None else part.null
            return {"monitor": self._monitors[0][1], "null": null}
        monitor = _parameter.parameter_from(part, self._source, (plan and plan.monitor) or {})
        if part is self._whole and given(part, "--unadjusted-rule"):
            self.reported, monitor = monitor, _unadjusted(monitor, plan)
        elif plan is not None and part.command != "design":
            _doubt_adjustment(monitor, plan)
        self._monitors.append((_label(part), monitor))
        return {"monitor": monitor, "null": part.null}

    def _made(self, tree: _Single | _Joined) -> StoppingRule:
        if isinstance(tree, _Joined):
            whole = tree.kind(*map(self._made, tree.members))
            return whole if tree.end is None else whole.truncated(tree.end)
        (part, plan, moved_by), source = tree, self._source
        watched, first = self._watched(part, plan), part is self._whole
        rule: Any
        if plan is not None:
            rule = kept(moved_by, source, plan, not self._adaptation, **watched)
        else:
            rule = described(source if first else later(part, self._first), **watched)
        rule = rule.with_t_quantiles() if part.t_quantiles else rule
        if first:
            self._first: StoppingRule = rule
        return self._adaptation.of(rule, source) if first and self._adaptation else rule

    def has_metrics(self) -> bool:
        return bool(self._metrics)

    def metrics(self) -> dict[str, Parameter]:
        """Those of a plan, or else the monitors; and then those of --metric."""
        listed: dict[str, Parameter] = {}
        for part, planned in self._metrics:
            if part.metric in listed:
                raise UsageError(f"Two metrics are named {quoted(part.metric)}. Rename one.")
            listed[part.metric] = _parameter.parameter_from(part, self._source, planned)
        watched: dict[str, Parameter] = {}
        for label, monitor in self._monitors * self._adds_monitors:
            if monitor not in [*listed.values(), *watched.values()]:
                while label in listed | watched:
                    label += " (monitored)"
                watched[label] = monitor
        return watched | listed
