"""What the user should be told about a plan as a whole."""

from collections.abc import Iterator, Sequence

from dnr_desktop.analysis.model_notices import why_nothing_can_move
from dnr_desktop.common.notices import Notice, attention, not_checked, note
from dnr_desktop.common.sentences import Sentence, element, say, say_counted, together
from dnr_desktop.common.wording import listed, loss_amount
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.records import (
    Move,
    PlanOption,
    StudiedManeuver,
    maneuvers_in_words,
    plan_reliability,
    total_saving,
)
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness, robustness_notices
from dnr_desktop.workspace.limit_notices import broken_limit_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.review import Review, better_stops


def _what_it_gives(plan: PlanOption, goal: Goal, unit: str) -> Sentence:
    """A clause."""
    if goal.pays_back or not plan.after:
        amount = loss_amount(plan.saving, unit)
        return say("saves {amount}", amount=amount) if plan.verified else say("saves about {amount}", amount=amount)
    if goal.score(plan.after) <= goal.perfect_score:
        return say("leaves nothing more to gain")
    value = goal.in_words(plan.after, unit)
    return say("gives {value}", value=value) if plan.verified else say("gives about {value}", value=value)


def _of_maneuvers(maneuvers: Sequence[StudiedManeuver]) -> PlanOption:
    return PlanOption(tuple(Move(*each.pair, each.saving or 0.0) for each in maneuvers), True, maneuvers[-1].after)


def stopping_notices(review: Review, goal: Goal, unit: str) -> dict[tuple[str, str], Notice]:
    """For the steps where a shorter plan would do better than stopping there."""
    notices, better_plans = {}, better_stops(review, goal)
    for length, maneuver in enumerate(review.planned, start=1):
        if plan := better_plans.get(maneuver.pair):
            here = say(
                "Stopping here {gives}.", gives=_what_it_gives(_of_maneuvers(review.planned[:length]), goal, unit)
            )
            better = say_counted(
                "The best plan of 1 maneuver {gives}: {moves}.",
                "The best plan of {count:,} maneuvers {gives}: {moves}.",
                len(plan.moves),
                gives=_what_it_gives(plan, goal, unit),
                moves=maneuvers_in_words(move.pair for move in plan.moves),
            )
            notices[maneuver.pair] = note("better_shorter_plan", together(here, better))
    return notices


def switches_only_notices(study: OpenStudy, maneuvers: Sequence[StudiedManeuver]) -> list[Notice]:
    """If these open a plain line: what can be had without installing a switch."""
    review, goal, unit = study.review, study.goal, study.baseline.unit
    # A lock or a rejection empties `by_length`, and outdates this plan as it does those.
    other = review.search.with_switches_only if review.search and review.by_length else None
    if other is None or not any(each.needs_a_switch for each in maneuvers):
        return []
    if not other.moves:
        return [attention("with_switches_only", say("With no new switch, no maneuver gains anything."))]
    sentence = say(
        "This plan {gives}. The best one that needs no new switch {other_gives}: {moves}.",
        gives=_what_it_gives(_of_maneuvers(maneuvers), goal, unit),
        other_gives=_what_it_gives(other, goal, unit),
        moves=maneuvers_in_words(move.pair for move in other.moves),
    )
    return [attention("with_switches_only", sentence)]


def _of_reliability(study: OpenStudy) -> Iterator[Notice]:
    change = plan_reliability(study.review.planned)
    if change and change.rises:
        worse = say("The plan makes reliability worse: it raises {indices}.", indices=change.rises_on_its_rates)
        if study.settings.keep_reliability:
            advice = say("It cannot be exported while reliability is to be kept.")
        else:
            advice = say("{setting} finds the best plan that does not.", setting=Settings.named("keep_reliability"))
        yield attention("plan_worsens_reliability", together(worse, advice))
    if change and change.heads_only:
        yield not_checked(
            "no_protective_devices",
            say(
                "The model names no recloser or fuse, so SAIFI cannot show what the plan does within a feeder. "
                "If it has any, give them in the devices table."
            ),
        )


def _of_its_end(study: OpenStudy, stopped: bool) -> Iterator[Notice]:
    review, end = study.review, study.planned_figures
    if stopped:
        yield attention("search_stopped", say("The search was stopped. This is the best plan verified so far."))
    elif not end.within_limits:
        yield from broken_limit_notices(review)
    if reason := study.goal.cannot_be_judged(study.baseline.figures):
        yield attention("goal_not_judged", reason)
    yield from switches_only_notices(study, review.planned)
    if total_saving(review.planned) < 0 and not review.accepted and study.goal.pays_back:
        if study.settings.interruption_cost > 0:
            sentence = say("The plan raises the loss, as the price of meeting the limits or of fewer interruptions.")
        else:
            sentence = say("The plan raises the loss, as the price of meeting the limits.")
        yield attention("plan_raises_loss", sentence)


def _refused_at_every_step(review: Review) -> Iterator[Notice]:
    for each in review.undecided:
        if each.refused:
            sentence = say(
                "At every step, “Close {close}, open {open}” is refused.",
                close=element(each.close),
                open=element(each.open),
            )
            yield attention("refused_at_every_step", together(sentence, each.refusal))


def _nothing_more_saves(study: OpenStudy) -> Sentence:
    if not study.goal.pays_back:
        return study.goal.nothing_does_better(study.planned_figures)
    least = study.economics.least_saving
    amount = loss_amount(least, study.baseline.unit)
    if study.review.accepted and least:
        return say("No further maneuver that the rules allow saves enough to pay back in time ({least}).", least=amount)
    if study.review.accepted:
        return say("No further maneuver that the rules allow saves anything.")
    if least:
        return say("No maneuver that the rules allow saves enough to pay back in time ({least}).", least=amount)
    return say("No maneuver that the rules allow saves anything.")


def _why_it_ends(study: OpenStudy, stopped: bool) -> Iterator[Notice]:
    review, most = study.review, study.settings.max_maneuvers
    if review.planned and review.undecided:
        return
    searched_all = not stopped and not why_nothing_can_move(study.model.grid)
    if searched_all and not (review.planned or review.alternatives or review.locks or review.rejections):
        yield attention(
            "no_tie_takes_load",
            say("No tie can take any load: each lacks a phase that the load needs, or is out of phase."),
        )
    if not review.undecided and most is not None and len(review.accepted) >= most:
        yield note(
            "plan_limited",
            say_counted("The plan is limited to 1 maneuver.", "The plan is limited to {count:,} maneuvers.", most),
        )
    elif not review.undecided and searched_all:
        yield note("nothing_more_saves", _nothing_more_saves(study))


def whole_plan_notices(study: OpenStudy) -> list[Notice]:
    review = study.review
    notices = [
        *_of_reliability(study),
        *robustness_notices(plan_robustness(review.planned), study.baseline.unit, of_plan=True),
    ]
    if review.search is None:
        return notices
    notices = [*_of_its_end(study, review.search.stopped), *notices]
    if study.settings.every_step:
        notices += _refused_at_every_step(review)
    if controls := review.search.unfollowed_controls:
        sentence = say(
            "The estimates (≈) cannot follow {controls}, and are rougher here. So the plan's nearest rivals "
            "were solved in full too.",
            controls=listed(controls, 3),
        )
        notices.append(note("controls_not_followed", sentence))
    return [*notices, *_why_it_ends(study, review.search.stopped)]
