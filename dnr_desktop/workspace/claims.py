"""What a study's order claims, and when its own verification has already confirmed that."""

import logging
from contextlib import suppress

from dnr_desktop.common.log import logged_step
from dnr_desktop.errors import ReplayError
from dnr_desktop.studies.reconfiguration.confirming import confirm_on
from dnr_desktop.studies.reconfiguration.order import configurations_along
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.replay import Claim
from dnr_desktop.workspace.open_study import OpenStudy

_log = logging.getLogger(__name__)


def claim_of(study: OpenStudy, plan: tuple[StudiedManeuver, ...] | OutagePlan) -> Claim:
    return Claim(study.model.fingerprint, study.settings, study.baseline, study.feeder.start, study.review.locks, plan)


def count_verification_as_replay(study: OpenStudy) -> None:
    """After a search for an order: where the engine has solved every state as a replay would, judge those as one."""
    base_case, plan = study.base_case, study.review.planned
    if all(map(base_case.evaluator.has_afresh, configurations_along(study.feeder, study.feeder.start, plan))):
        claim = claim_of(study, plan)
        # What fails here is left to the export's own replay, which says why.
        with suppress(ReplayError), logged_step(_log, "Replaying the order on the solutions that verified it"):
            study.replays.record(claim, confirm_on(base_case.evaluator, base_case.criteria, claim, plan))
