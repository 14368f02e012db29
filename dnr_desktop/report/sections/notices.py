"""Where each notice goes: dangers and decisions into the answer, with a count of the rest, which is evidence."""

from collections.abc import Iterable, Sequence

from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, elements, listing, say, say_counted
from dnr_desktop.report.model import Notices, Paragraph, Section, answer, evidence
from dnr_desktop.report.sections.rules import RULE_TITLES

_RULES_BY_CODE = {f"rule_{rule}": title for rule, title in RULE_TITLES.items()}
_PROTECTION = say("Protection")
_TOPICS = _RULES_BY_CODE | {
    "protection_not_solved": _PROTECTION,
    "no_protective_devices": RULE_TITLES["reliability"],
    "unrated_branches": RULE_TITLES["ampacity"],
    "capacity_maneuvers_not_reviewed": say("Paralleling"),
    "capacity_sampled": say("Steps outside the sample"),
    "backup_not_checked": say("Backup"),
    "scenario_not_studied": say("Scenarios"),
}


def _of(severity: Severity, notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(dict.fromkeys(each for each in notices if each.severity == severity))


def _topic(notice: Notice) -> Sentence:
    return _PROTECTION if isinstance(notice, DeviceNotice) else _TOPICS.get(notice.code, say("Model data"))


def open_questions(notices: Iterable[Notice]) -> list[Notice]:
    """What was not checked. Devices that share a question, and the reason that it is open, share one notice."""
    questions: list[Notice] = []
    shared: dict[Sentence, list[DeviceNotice]] = {}
    for each in _of(Severity.NOT_CHECKED, notices):
        if isinstance(each, DeviceNotice) and each.subject:
            shared.setdefault(say("{subject}: {gap}", subject=each.subject, gap=each.gap), []).append(each)
        elif rule := _RULES_BY_CODE.get(each.code):
            questions.append(each.reworded(say("{rule}: {finding}", rule=rule, finding=each.sentence)))
        else:
            questions.append(each)
    for question, members in shared.items():
        devices = elements(dict.fromkeys(each.device for each in members), None)
        sentence = say_counted(
            "For {devices}, {question}.",
            "For each of {devices}, {question}.",
            len(devices.names),
            devices=devices,
            question=question,
        )
        questions.append(DeviceNotice(members[0].code, Severity.NOT_CHECKED, sentence))
    return questions


def not_checked_count(notices: Iterable[Notice]) -> Sentence:
    """Empty if all was checked."""
    if not (questions := open_questions(notices)):
        return Sentence()
    return say_counted(
        "Not checked: 1 question ({topics}).",
        "Not checked: {count:,} questions ({topics}).",
        len(questions),
        topics=listing(dict.fromkeys(map(_topic, questions))),
    )


def dangers(notices: Sequence[Notice]) -> Section:
    return answer(Notices(_of(Severity.DANGER, notices)), title=say("Danger"))


def decisions(notices: Sequence[Notice]) -> list[Section]:
    """What needs attention, and how much was not checked."""
    return [
        answer(Notices(_of(Severity.ATTENTION, notices)), title=say("Attention")),
        answer(Paragraph(not_checked_count(notices))),
    ]


def not_checked_section(notices: Sequence[Notice]) -> Section:
    return evidence(say("Not checked, and what would settle it"), Notices(tuple(open_questions(notices))))


def the_rest(notices: Sequence[Notice]) -> list[Section]:
    """A rule's note is left to the table of rules."""
    notes = tuple(each for each in _of(Severity.NOTE, notices) if each.code not in _RULES_BY_CODE)
    return [not_checked_section(notices), evidence(say("Notes"), Notices(notes))]
