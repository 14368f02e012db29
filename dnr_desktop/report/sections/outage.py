"""One outage: who is left without supply, its steps, its dangers, and the evidence."""

from collections.abc import Sequence
from dataclasses import dataclass

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.protection.customers import count_customers
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, element, elements, say, say_counted, together
from dnr_desktop.network.grid import Grid
from dnr_desktop.report.figure import as_facts
from dnr_desktop.report.figures import INTERRUPTED, LEFT_OUT, OUTAGE
from dnr_desktop.report.model import Amount, Fact, Facts, Headline, Paragraph, Report, Section, Table, answer, evidence
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.report.sections.protection import protection_section
from dnr_desktop.report.sections.rules import rules_section
from dnr_desktop.report.sections.steps import positions_section, steps_evidence, steps_table
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.sequence import SwitchingSequence


@dataclass(frozen=True)
class OutageFindings:
    """All that is reported of an outage, whether it is on screen or being exported."""

    outage: OutagePlan
    sequence: SwitchingSequence
    economics: Economics
    notices: tuple[Notice, ...]
    """The model's too."""
    grid: Grid


def outage_title(outage: OutagePlan) -> Sentence:
    if outage.planned:
        return say("Planned work on {element}", element=element(outage.at))
    return say("Fault on {element}", element=element(outage.at))


def outcome(outage: OutagePlan, economics: Economics) -> Sentence:
    if not outage.interrupted_kw and not outage.unserved_customers:
        return say("Isolating it interrupts no load.")
    if not outage.limit:
        load = INTERRUPTED.amount(outage, economics).sentence
        if outage.planned:
            return say("All {load} beyond it stay on supply.", load=load)
        return say("All {load} beyond it are restored.", load=load)
    return say_counted(
        "{load} and 1 customer are left out.",
        "{load} and {count:,} customers are left out.",
        outage.unserved_customers,
        load=LEFT_OUT.amount(outage, economics).sentence,
    )


def _why_and_the_others(outage: OutagePlan) -> Sentence:
    if not outage.limit:
        return Sentence()
    others = say("The other {load_kw:,.0f} kW are supplied.", load_kw=outage.interrupted_kw - outage.unserved_kw)
    return together(outage.reason, others if outage.restore else None)


def hours_and_work(outage: OutagePlan, settings: Settings) -> Sentence:
    """As the user gave them. Empty if there are neither."""
    hours = None
    if (span_h := settings.outage_span_h()) == (0, 24):
        hours = say("Hours: all day.")
    elif span_h:
        hours = say("Hours: {first} to {last}.", first=f"{span_h[0]:02}:00", last=f"{span_h[1]:02}:00")
    return together(hours, say("Work to be done: {work}", work=outage.work) if outage.work else None)


def outage_headline(findings: OutageFindings) -> Section:
    outage = findings.outage
    sentence = say("{title}: {outcome}", title=outage_title(outage), outcome=outcome(outage, findings.economics))
    return answer(
        Headline(sentence, Severity.ATTENTION if outage.limit else None),
        Paragraph(_why_and_the_others(outage)),
        Paragraph(hours_and_work(outage, findings.economics.settings)),
    )


def emergency_limits(settings: Settings) -> Sentence:
    return say(
        "{low:g} to {high:g} p.u.; the model's emergency ratings where it states them, else {loading:.0%} of the "
        "normal ones",
        low=settings.emergency_vmin,
        high=settings.vmax,
        loading=settings.emergency_loading,
    )


def outage_facts(findings: OutageFindings) -> tuple[Fact, ...]:
    outage = findings.outage
    hours = say("{hour}; the limits are checked in {count:,} steps", hour=outage.hour, count=outage.hours_checked)
    return (
        *as_facts(OUTAGE, outage, findings.economics),
        Fact(say("Figures are for"), hours if outage.hours_checked > 1 else outage.hour),
    )


def _figures(findings: OutageFindings) -> Section:
    outage = findings.outage
    switches = {
        say("Isolated by"): outage.isolate,
        say("Ties to keep open"): outage.stay_open,
        say("Rejected"): outage.rejected,
    }
    facts = (
        *outage_facts(findings),
        Fact(say("Emergency limits"), emergency_limits(findings.economics.settings)),
        *(Fact(label, elements(names, None)) for label, names in switches.items() if names),
    )
    return evidence(say("During the outage"), Facts(facts))


def outage_evidence(findings: OutageFindings) -> list[Section]:
    outage = findings.outage
    return [
        _figures(findings),
        rules_section(outage.checks, outage.verified),
        protection_section(outage.protection),
        *the_rest(findings.notices),
    ]


def customers_cut_off(findings: OutageFindings) -> Section:
    """Each load that is left out, by bus. Those that are no customers, such as street lamps, come last."""
    title, left_out = say("Customers who will be cut off"), set(findings.outage.unserved_loads)
    if not left_out:
        return evidence(title)
    feeder = findings.grid.feeder
    customers = count_customers(findings.grid, findings.economics.settings.not_customer).count
    rows = [
        (name, feeder.buses.names[feeder.loads.bus[load]], Amount(int(customers[load])))
        for load, name in enumerate(feeder.loads.names)
        if name in left_out
    ]
    rows.sort(key=lambda row: (not row[2].value, row[1]))
    return evidence(title, Table((say("Load"), say("Bus"), say("Customers")), tuple(rows)))


def outage_overview(findings: OutageFindings, of_step: Sequence[Section]) -> Report:
    """For the window, which lists the steps itself. `of_step` is about the one selected."""
    return Report.of(
        outage_headline(findings),
        dangers(findings.notices),
        *of_step,
        *decisions(findings.notices),
        answer(Paragraph(OWN_PROCEDURE, is_aside=True)),
        positions_section(findings.sequence),
        *outage_evidence(findings),
        customers_cut_off(findings),
    )


def outage_report(findings: OutageFindings) -> Report:
    return Report.of(
        outage_headline(findings),
        dangers(findings.notices),
        answer(steps_table(findings.sequence.forward), Paragraph(OWN_PROCEDURE, is_aside=True)),
        *decisions(findings.notices),
        steps_evidence(say("Return to normal"), steps_table(findings.sequence.way_back)),
        positions_section(findings.sequence),
        *outage_evidence(findings),
        customers_cut_off(findings),
    )
