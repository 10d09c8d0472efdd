"""What each method means after a rule that tests stage by stage, and which is the default."""

from typing import cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._described import changed
from seqboot._messages import Message
from seqboot._models.staged._model import StagedModel
from seqboot._models.staged._stages import Stage
from seqboot.methods._approximate import NormalApproximation, StudentT
from seqboot.methods._base import IntervalMethod
from seqboot.methods._procedure import Procedure, Question, UserProcedure
from seqboot.methods._tails import Inference, TailFunction
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.adaptive._deviates import Deviates, ResampledDeviates
from seqboot.methods.adaptive._tails import CombinedTails, ResampledStages
from seqboot.methods.adaptive._winner import WinnerTails
from seqboot.methods.exact._methods import Exact
from seqboot.methods.exact._repeated import Repeated
from seqboot.methods.resampling._methods import Hybrid, family_of
from seqboot.pivots._orderings import StagewiseOrdering
from seqboot.pivots._roots import NaivePivot
from seqboot.rules._fixed import FixedSample
from seqboot.rules._stopping import Stop
from seqboot.rules.adaptive._stopping import StagedStopping

_RANKED = "Outcomes are ranked by when they stop, and then by z (the stagewise ordering)."


class _Staged(Procedure):
    """Stands in for the method's own procedure."""

    def __init__(self, own: Procedure) -> None:
        super().__init__(own.method)
        self.own, self.uses_bias = own, own.uses_bias

    def label(self) -> str:
        return self.own.label()


class _Normal(_Staged):
    def tails(self, trial: StoppedTrial) -> TailFunction:
        return CombinedTails(trial)

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        return (
            "Exact calculation from each stage's own z, valid whatever was changed between them. "
            f"{_RANKED} {trial.model.remarks.assumptions()}"
        )


class _Resampled(_Staged):
    kind: type[ResampledStages] = ResampledStages
    then = _RANKED

    def _of_stage(self, stage: Stage, question: Question) -> Procedure | None:
        return self.own

    def _deviates(self, trial: StoppedTrial, stage: Stage, seed: int) -> Deviates:
        combination, planned = cast(StagedModel, trial.model).combination, trial.planned
        if stage.model is not None and stage.data is not None:
            fixed = FixedSample(stage.model.size, monitor=planned.rule.monitor, null=planned.null)
            question = Question.of(stage.data, fixed._as_contract, trial.estimand)
            try:
                if (procedure := self._of_stage(stage, question)) is not None:
                    given = question.stopping, stage.model, Stop(0, 0, 0.0), seed, trial.workers
                    tails = procedure.tails(StoppedTrial(*given))
                    return ResampledDeviates(stage, combination, tails, self.method.n_resamples)
            except NoInterval:
                pass
        return Deviates(stage, combination)

    def tails(self, trial: StoppedTrial) -> TailFunction:
        stages = cast(StagedModel, trial.model).tested.stages
        seeds = np.random.SeedSequence(trial.seed).generate_state(len(stages), np.uint64).tolist()
        deviates = [self._deviates(trial, *own) for own in zip(stages, seeds, strict=True)]
        return self.kind(trial, deviates, self.method.n_resamples)

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        assert inference.tails is not None
        resampled = cast(ResampledStages, inference.tails.described).resampled.values()
        how = "Each stage's z is taken to be normal, or Student's t."
        if resampled:
            family = family_of(next(iter(resampled)))
            how = (
                "Each stage is tested on its own, and the tail areas are combined; those beyond "
                f"the resamples follow normal theory. {family.description()}"
            )
        return (
            f"Hybrid resampling, with {self.method.n_resamples:,} resamples. {how} {self.then} The "
            "confidence level is approximate."
        )


class _Winner(_Resampled):
    kind = WinnerTails
    then = (
        "On that scale each resample reruns all arms, the choice and the stop; the other "
        "treatments keep about their estimates, but are no better than the candidate value."
    )

    def _of_stage(self, stage: Stage, question: Question) -> Procedure | None:
        """The family is the best for the pair, as that of several treatments would be."""
        if question.resampling.refusal:
            return None
        return changed(self.method, family=question.resampling.default.value)._as_contract


def staged_default(question: Question) -> IntervalMethod:
    stopping, _, resampling = question
    if resampling.chosen:
        return Hybrid(NaivePivot()) if cast(StagedStopping, stopping).keep else Repeated()
    return Exact() if resampling.refusal else Hybrid(NaivePivot(), family=resampling.default.value)


def _meaning(own: Procedure, question: Question) -> Procedure | None:
    method, (stopping, _, resampling) = own.method, question
    if isinstance(method, Repeated | NormalApproximation | StudentT):
        return own.settled(question)
    if resampling.chosen:
        reruns = isinstance(method, Hybrid) and cast(StagedStopping, stopping).keep
        return _Winner(own.settled(question)) if reruns and method.pivot == NaivePivot() else None
    if isinstance(method, Hybrid):
        own.check_data(resampling)
        return _Resampled(own.settled(question))
    exact = isinstance(method, Exact) and method.pivot == StagewiseOrdering()
    return _Normal(own) if exact else None


def staged_procedure(own: Procedure, question: Question) -> Procedure:
    """As `Procedure.settled`, with the checks before it. A user's tails know of no stages."""
    if not isinstance(own, UserProcedure) and (found := _meaning(own, question)):
        return found
    default = staged_default(question)
    raise ValueError(
        Message(
            "`{method}` does not apply to {what} that may change on the way. Leave out `method=` "
            "for `{default}`{or_repeated}.",
            method=own.label(),
            what="the winner of a trial" if question.resampling.chosen else "a trial",
            default=default._as_contract.label(),
            or_repeated="" if default == Repeated() else Message(", or use `Repeated()`"),
        )
    )
