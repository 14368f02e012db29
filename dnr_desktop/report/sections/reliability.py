"""The reliability indices before and after, and what they assume."""

from collections.abc import Sequence

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.reliability.records import Reliability, ReliabilityChange
from dnr_desktop.common.sentences import Sentence, say, together
from dnr_desktop.report.figure import Figure, change_of
from dnr_desktop.report.figures import INDICES
from dnr_desktop.report.model import BeforeAndAfter, Block, Paragraph, Section, evidence


def reliability_caveats(change: ReliabilityChange) -> Sentence:
    return together(
        say("The failure rates are assumed, so trust the change more than the figures.")
        if change.rates_assumed
        else None,
        say("No recloser or fuse is known.") if change.heads_only else None,
        say("The indices are partly checked.") if change.partly_checked else None,
    )


def _who_gains(change: ReliabilityChange) -> Sentence:
    if change.customers_gaining is None or change.customers_losing is None:
        return Sentence()
    return say(
        "Customers interrupted less often: {gaining:,} of {customers:,}. More often: {losing:,}.",
        customers=change.after.customers,
        gaining=change.customers_gaining,
        losing=change.customers_losing,
    )


def indices_compared(
    change: ReliabilityChange, economics: Economics, indices: Sequence[Figure[Reliability]] = INDICES
) -> list[Block]:
    if not change.after.customers:
        indices = [each for each in indices if each.read(change.after) is not None]
    rows = tuple(
        (
            each.heading(economics),
            each.bare_cell(change.before, economics),
            each.bare_cell(change.after, economics),
            change_of(change.percent(each.key)),
        )
        for each in indices
    )
    table = BeforeAndAfter((Sentence(), say("Before"), say("After"), say("Change")), rows)
    if not change.after.customers:
        return [table, Paragraph(say("SAIFI and SAIDI are not checked: no load counts as a customer."))]
    return [table, Paragraph(reliability_caveats(change), is_aside=True)]


def reliability_section(change: ReliabilityChange | None, economics: Economics, basis: Sentence | None) -> Section:
    """`basis` is what the indices assume, where the report does not say that elsewhere."""
    if change is None:
        return evidence(say("Reliability"))
    return evidence(
        say("Reliability"),
        *indices_compared(change, economics),
        Paragraph(_who_gains(change)),
        Paragraph(basis or Sentence(), is_aside=True),
    )
