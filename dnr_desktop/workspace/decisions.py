"""What a reviewer can decide in an open study. Each decision is one step of undo."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from dnr_desktop.common.sentences import say, together
from dnr_desktop.errors import InputError
from dnr_desktop.settings.devices import DeviceRule
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after, unverified, verify_sequence
from dnr_desktop.studies.reconfiguration.records import PlanOption, Rejection, StudiedManeuver, find_pair
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.review import Review


def spelled(study: OpenStudy, close: str, open_: str) -> tuple[str, str]:
    """As the model writes the names. Those of a maneuver in the study stand, even if the model has lost them."""
    first, second = (
        study.feeder.branches.names[study.feeder.find_branch(name)]
        if not any(name in each.pair for each in study.review.maneuvers)
        else name
        for name in (close, open_)
    )
    return first, second


def _as_the_next(study: OpenStudy, maneuver: StudiedManeuver, following: Sequence[StudiedManeuver]) -> StudiedManeuver:
    return next(verify_sequence(study.base_case, study.accepted_state, [maneuver, *following], study.locked))


def check(study: OpenStudy, pair: tuple[str, str]) -> StudiedManeuver:
    """A maneuver, fully verified as the next after the accepted ones. Nothing is decided."""
    return _as_the_next(study, StudiedManeuver(*pair), ())


def _as_override_reason(text: str) -> str:
    """On one line, as the order has it."""
    if not (isinstance(text, str) and (reason := " ".join(text.split()))):
        raise InputError(say("Overriding the voltage rule needs a reason, which the order records."))
    return reason


def accept(study: OpenStudy, pair: tuple[str, str], override_reason: str | None = None) -> None:
    """Make a proposal, an alternative or the user's own maneuver the next in the order.

    With an `override_reason`, the voltage rule does not refuse this maneuver. Every other rule still may.
    """
    review = study.review
    reason = "" if override_reason is None else _as_override_reason(override_reason)
    listed = find_pair(pair, review.undecided)
    is_next = listed is not None and listed is next((each for each in review.undecided if not each.refused), None)
    if listed and is_next and listed.complete:
        maneuver = listed
    elif (
        not listed
        and find_pair(pair, review.accepted)
        and study.feeder.find_branch(pair[0]) not in study.accepted_state
    ):
        return
    else:
        # Under keep-reliability, a step may rest on the proposals after it.
        following = [
            each for each in review.undecided if each is not listed and listed and study.settings.keep_reliability
        ]
        decided = replace(listed, planned_before=None) if listed else StudiedManeuver(*pair)
        maneuver = _as_the_next(study, replace(decided, override_reason=reason or decided.override_reason), following)
    if maneuver.refused:
        refusal = say("{title} cannot be accepted. {reason}", title=maneuver.title, reason=maneuver.refusal)
        after = say("It may depend on a maneuver above it; accept that first.")
        raise InputError(together(refusal, after if listed and not listed.refused else None))
    rest = [
        each if is_next and not each.refused else unverified(each) for each in review.undecided if each is not listed
    ]
    study.history.record(
        say("Accept {pair}", pair=pair[0]).english,
        replace(
            review,
            maneuvers=(*review.decided, replace(maneuver, accepted=True), *rest),
            alternatives=(),
            rejections=tuple(each for each in review.rejections if each.maneuver.pair != pair),
        ),
    )


def accept_all(study: OpenStudy) -> None:
    verify_plan(study)
    maneuvers = [each if each.refused else replace(each, accepted=True) for each in study.review.maneuvers]
    ordered = tuple(sorted(maneuvers, key=lambda each: not each.accepted))
    study.history.record(say("Accept all").english, replace(study.review, maneuvers=ordered, alternatives=()))


def reject(study: OpenStudy, pair: tuple[str, str], reason: str = "", never_operate: Sequence[str] = ()) -> None:
    """Accepted maneuvers that depended on this one go back to being refused proposals."""
    review = study.review
    maneuver = find_pair(pair, review.maneuvers) or find_pair(pair, review.alternatives) or StudiedManeuver(*pair)
    kept = [each for each in review.decided if each is not maneuver]
    locks = _with_locks(study, never_operate, kept)
    if maneuver.status == "accepted":
        first = review.decided.index(maneuver)
        state = configuration_after(study.feeder, kept[:first])
        again = verify_sequence(study.base_case, state, kept[first:], study.locked)
        kept[first:] = [replace(each, accepted=not each.refused) for each in again]
    rest = [unverified(each) for each in review.undecided if each is not maneuver]
    alternatives = [each for each in review.alternatives if each.pair != pair and not maneuver.accepted]
    in_plan = maneuver in review.maneuvers
    earlier = review.maneuvers[: review.maneuvers.index(maneuver)] if in_plan else review.accepted
    follows = tuple(each.pair for each in earlier if not each.refused)
    rejection = Rejection(replace(maneuver, accepted=False), reason, tuple(never_operate), follows)
    study.history.record(
        say("Reject {pair}", pair=pair[0]).english,
        replace(
            review,
            maneuvers=(*sorted(kept, key=lambda each: not each.accepted), *rest),
            locks=locks,
            rejections=(*review.rejections, rejection),
            by_length=(),
            choices=(),
            alternatives=() if never_operate else tuple(alternatives),
        ),
    )


def choose_length(study: OpenStudy, length: int) -> None:
    """Propose the best plan of so many maneuvers in place of the present proposals. It is still to be verified."""
    review = study.review
    option = next((each for each in review.options if len(each.moves) == length), None)
    if option is None:
        lengths = ", ".join(str(len(each.moves)) for each in review.options)
        advice = (
            say("The lengths are {lengths}, with the accepted maneuvers counted.", lengths=lengths).english
            if lengths
            else say("Optimize first.").english
        )
        raise InputError(
            say("There is no plan of length {length} to choose. {advice}", length=repr(length), advice=advice)
        )
    study.history.record(say("Choose the plan of {length}", length=length).english, proposing(review, option))


def proposing(review: Review, option: PlanOption) -> Review:
    """With the rest of a plan in place of the present proposals, unverified."""
    notes, moves = {each.pair: each.note for each in review.undecided}, option.moves[len(review.accepted) :]
    proposed = tuple(
        StudiedManeuver(
            move.close,
            move.open,
            saving=move.saving,
            note=notes.get(move.pair, ""),
            planned_before=following.pair if following else None,
            is_toward_limits=option.after is not None and option.after.within_limits,
        )
        for move, following in zip_longest(moves, moves[1:])
    )
    return replace(review, maneuvers=review.decided + proposed)


def _with_locks(study: OpenStudy, names: Sequence[str], accepted: Sequence[StudiedManeuver]) -> tuple[str, ...]:
    spelled = [study.feeder.branches.names[study.feeder.find_branch(name)] for name in names]
    for name in spelled:
        if any(name in each.pair for each in accepted):
            raise InputError(say("{name} is operated by an accepted maneuver. Reject that one first.", name=name))
    return tuple(dict.fromkeys((*study.review.locks, *spelled)))


def set_locked(study: OpenStudy, names: Sequence[str], locked: bool) -> None:
    review = study.review
    if locked:
        locks = _with_locks(study, names, review.decided)
    else:
        freed = {study.feeder.branches.names[study.feeder.find_branch(name)] for name in names}
        locks = tuple(name for name in review.locks if name not in freed)
    if changed := set(locks) ^ set(review.locks):
        touched = any(changed.intersection(each.pair) for each in review.undecided)
        rest = map(unverified, review.undecided) if touched else review.undecided
        review = replace(
            review, locks=locks, maneuvers=(*review.decided, *rest), alternatives=(), by_length=(), choices=()
        )
        study.history.record(f"{'Lock' if locked else 'Unlock'} {', '.join(sorted(changed))}", review)


def set_device_type(study: OpenStudy, name: str, kind: str | None) -> None:
    """By a row of the devices table that names this switch; None takes that row out. It is a change of settings."""
    feeder, table = study.feeder, study.settings.devices
    branch = feeder.find_branch(name)
    own = [rule for rule in table.rules if feeder.matches(rule.switch) == [branch]]
    rules = [rule for rule in table.rules if rule not in own]
    if kind is not None:
        # Another type is another device, of which the old row's ratings say nothing.
        remote = next((rule.remote for rule in reversed(own) if rule.remote is not None), None)
        label = next((rule.label for rule in reversed(own) if rule.label), "")
        other = DeviceRule(feeder.branches.names[branch], kind, remote=remote, label=label)
        rules += own if own and own[-1].type == kind else [other]
    study.change_settings(replace(study.settings, devices=replace(table, rules=tuple(rules))))


def set_note(study: OpenStudy, pair: tuple[str, str] | None, note: str) -> None:
    """On a maneuver of the plan, or on the whole study."""
    review = study.review
    maneuvers = tuple(replace(each, note=note) if each.pair == pair else each for each in review.maneuvers)
    noted = replace(review, maneuvers=maneuvers) if pair else replace(review, notes=note)
    if noted != review:
        study.history.record(say("Edit note").english, noted)


def verify_plan(study: OpenStudy) -> None:
    """Bring up to date each maneuver whose place in the order has changed, or whose parallel is unchecked."""
    maneuvers = list(study.review.maneuvers)
    waiting = (i for i, each in enumerate(maneuvers) if not each.complete)
    if (first := next(waiting, None)) is not None:
        state = configuration_after(study.feeder, maneuvers[:first])
        for index, maneuver in enumerate(
            verify_sequence(study.base_case, state, maneuvers[first:], study.locked), first
        ):
            maneuvers[index] = maneuver
            study.history.amend(replace(study.review, maneuvers=tuple(maneuvers)))


def require_accepted_pass(study: OpenStudy) -> None:
    """For what starts from their end state, which leaving one out would change without a word."""
    for maneuver in study.review.decided:
        if maneuver.refused:
            raise InputError(
                say(
                    "The accepted maneuver “{title}” no longer passes. {reason} Review the study, and reject it.",
                    title=maneuver.title,
                    reason=maneuver.reason,
                )
            )
