"""The answer to a connection request."""

from collections.abc import Sequence

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, bus, element, listing, say, say_counted, together
from dnr_desktop.report.model import Amount, Cell, Headline, Paragraph, Report, Table, answer
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.studies.capacity.records import STEADY_STATE_ONLY, CapacityAnswer, CapacityOption, CapacityRequest

_IN_THE_ANSWER = (STEADY_STATE_ONLY, "capacity_search_partial")
_LONGER_PLAN = say("To see whether a longer plan makes room, add it to the study and optimize.")


def _power(option: CapacityOption) -> Sentence:
    return say("any power") if option.kw is None else say("{kw:,.1f} kW", kw=option.kw)


def request_title(request: CapacityRequest) -> Sentence:
    if request.is_generation:
        return say("Generation at bus {bus}", bus=bus(request.bus))
    return say("Load at bus {bus}", bus=bus(request.bus))


def _how_much(capacity: CapacityAnswer) -> Sentence:
    now, *later = capacity.distinct_options
    after = (
        say_counted(
            "{power} after 1 maneuver", "{power} after {count} maneuvers", len(each.maneuvers), power=_power(each)
        )
        for each in later
    )
    powers = listing([say("{power} fits now", power=_power(now)), *after])
    return say("{request}: {powers}.", request=request_title(capacity.request), powers=powers)


def _whether_it_fits(capacity: CapacityAnswer) -> Headline | None:
    if (kw := capacity.request.kw) is None:
        return None
    if option := capacity.option_that_fits:
        if not option.maneuvers:
            return Headline(say("Yes: {kw:,.1f} kW fits now.", kw=kw))
        sentence = say_counted(
            "{kw:,.1f} kW does not fit now, but does after 1 maneuver.",
            "{kw:,.1f} kW does not fit now, but does after {count} maneuvers.",
            len(option.maneuvers),
            kw=kw,
        )
        return Headline(sentence, Severity.ATTENTION)
    most = capacity.recommended
    if most.kw and most.fails_at_kw and kw < most.fails_at_kw:
        return Headline(say("{kw:,.1f} kW is too near the limit to tell.", kw=kw), Severity.ATTENTION)
    if not (tried := len(capacity.options) - 1):
        return Headline(say("No: {kw:,.1f} kW does not fit without switching.", kw=kw), Severity.DANGER)
    sentence = say_counted(
        "No: {kw:,.1f} kW does not fit now, nor after any single maneuver that was tried.",
        "No: {kw:,.1f} kW does not fit now, nor after any {count} maneuvers that were tried.",
        tried,
        kw=kw,
    )
    return Headline(together(sentence, _LONGER_PLAN), Severity.DANGER)


def _why_no_more(capacity: CapacityAnswer) -> Sentence | None:
    """Where a row is missing, since one more maneuver gained nothing."""
    tried, most = len(capacity.options) - 1, capacity.options[-1]
    if most.kw is None or len(most.maneuvers) == tried or not capacity.tried_every_state:
        return None
    return say_counted(
        "No allowed maneuver makes more room.", "No allowed plan of up to {count} maneuvers makes more room.", tried
    )


def _table(capacity: CapacityAnswer) -> Table:
    """A plan has a row for each of its maneuvers, with its figures on the first."""
    rows: list[tuple[Cell, ...]] = []
    for option in capacity.distinct_options:
        switches: list[tuple[Cell, Cell]] = [(element(close), element(open_)) for close, open_ in option.maneuvers]
        first, *rest = switches or [("", "")]
        title = say_counted("1 maneuver", "{count:,} maneuvers", len(switches)) if switches else say("now")
        rows.append((title, *first, option.limit.sentence, Amount(option.kw, 1)))
        rows += [("", *each, "", "") for each in rest]
    return Table(
        (
            say("After", context="so many maneuvers"),
            say("Close", context="a switch"),
            say("Then open"),
            say("What limits it"),
            say("Fits, kW"),
        ),
        tuple(rows),
    )


def capacity_report(capacity: CapacityAnswer, model_notices: Sequence[Notice]) -> Report:
    verdict, how_much = _whether_it_fits(capacity), _how_much(capacity)
    caveats = together(*(each.sentence for each in capacity.notices if each.code in _IN_THE_ANSWER))
    order = say("Switch first, then connect.") if capacity.recommended.maneuvers else None
    notices = [each for each in (*capacity.notices, *model_notices) if each.code not in _IN_THE_ANSWER]
    return Report.of(
        answer(verdict, Paragraph(how_much) if verdict else Headline(how_much)),
        dangers(notices),
        answer(_table(capacity), Paragraph(together(_why_no_more(capacity), order, caveats))),
        *decisions(notices),
        *the_rest(notices),
    )
