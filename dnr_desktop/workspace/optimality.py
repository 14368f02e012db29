"""What has been proved of the plan that is shown, under the settings and decisions as they now stand."""

from dataclasses import replace

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import Sentence, listing, say, say_counted, together
from dnr_desktop.common.wording import loss_amount
from dnr_desktop.studies.reconfiguration.goals.goal import Seeks
from dnr_desktop.studies.reconfiguration.records import Optimality, Proof, ProofTerms
from dnr_desktop.workspace.open_study import OpenStudy


def present_terms(study: OpenStudy) -> ProofTerms:
    review, settings = study.review, study.settings
    return ProofTerms(
        plan=tuple(each.pair for each in review.planned),
        accepted=len(review.accepted),
        locks=review.locks,
        rejected=tuple(each.maneuver.pair for each in review.rejections),
        goal=study.goal.name,
        max_maneuvers=settings.max_maneuvers,
        least_saving=study.economics.least_saving,
        loss_per_mwh=study.economics.loss_per_mwh,
        keep_reliability=settings.keep_reliability,
    )


def _present_proof(study: OpenStudy) -> Proof | None:
    """Accepting, locking or rejecting more only leaves the same plan fewer rivals. Any other change voids its proof."""
    if (proof := study.review.proof) is None:
        return None
    then, now = proof.terms, present_terms(study)
    no_freer = now.accepted >= then.accepted and {*now.locks} >= {*then.locks} and {*now.rejected} >= {*then.rejected}
    is_same = replace(now, accepted=then.accepted, locks=then.locks, rejected=then.rejected) == then
    return proof if no_freer and is_same else None


def is_to_be_proved(study: OpenStudy) -> bool:
    """Once for each search for the least loss, while its plan stands and has a tie to choose."""
    proof = _present_proof(study)
    if proof is None or proof.tried or study.goal.seeks != Seeks.LESS_LOSS:
        return False
    return bool(study.model.grid.skeleton.ties(study.feeder.start))


def optimality_of(study: OpenStudy) -> Optimality | None:
    proof = _present_proof(study)
    return proof.optimality if proof else None


def _conditions(terms: ProofTerms, unit: str) -> list[Sentence]:
    conditions = []
    if terms.accepted:
        conditions.append(say_counted("the first maneuver kept", "the first {count:,} maneuvers kept", terms.accepted))
    if terms.max_maneuvers is not None:
        conditions.append(say_counted("at most 1 maneuver", "at most {count:,} maneuvers", terms.max_maneuvers))
    if terms.locks:
        conditions.append(say_counted("1 switch locked", "{count:,} switches locked", len(terms.locks)))
    if terms.rejected:
        conditions.append(say_counted("1 maneuver rejected", "{count:,} maneuvers rejected", len(terms.rejected)))
    if terms.keep_reliability:
        conditions.append(say("reliability kept"))
    if terms.loss_per_mwh:
        conditions.append(say("interruptions costed"))
    if terms.least_saving:
        conditions.append(
            say("{amount} charged to each maneuver as payback", amount=loss_amount(terms.least_saving, unit))
        )
    return conditions


def proof_notices(study: OpenStudy) -> list[Notice]:
    """Just what was proved, if anything was."""
    proof = _present_proof(study)
    if proof is None or proof.optimality is None:
        return []
    if proof.optimality == "every state":
        claim = say("No plan within the rules does better: every state that they allow was estimated.")
    else:
        claim = say("With the load currents held at this plan's, no plan within the rules does better.")
    if conditions := _conditions(proof.terms, study.baseline.unit):
        claim = together(claim, say("That is with {conditions}.", conditions=listing(conditions)))
    if proof.is_of_a_sample:
        claim = together(claim, say("Plans were compared on the sampled steps."))
    return [note("proved_best", claim)]
