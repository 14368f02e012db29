"""The order for the crew: the positions assumed, the steps to sign, where they are, and the way back."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, Spacer
from reportlab.platypus import Table as Grid

from dnr_desktop.common.sentences import Sentence, listing, say, together
from dnr_desktop.report import colours
from dnr_desktop.report.documents import Document
from dnr_desktop.report.model import Wording
from dnr_desktop.report.order_report import DISCLAIMER, OrderReport
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.blocks import BlockPrinter, heading
from dnr_desktop.report.pdf.fonts import BOLD, FONT
from dnr_desktop.report.pdf.map import PrintedMap
from dnr_desktop.report.pdf.masthead import masthead
from dnr_desktop.report.pdf.scenes import Sketch, close_up, overview
from dnr_desktop.report.pdf.styles import HEIGHT, WIDTH, text
from dnr_desktop.report.sections.crew import afterwards, between_buses, crew_notices, for_the_crew
from dnr_desktop.report.sections.notices import dangers
from dnr_desktop.report.sections.outage import hours_and_work
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.switching.expectations import HOLD, OWN_PROCEDURE
from dnr_desktop.switching.moves import Action
from dnr_desktop.switching.order import device_title
from dnr_desktop.switching.sequence import OTHER_POSITIONS, Step

_PADDING = 4
_LEAST_DEVICE_WIDTH, _MOST_DEVICE_WIDTH, _SIGNATURE_WIDTH, _TIME_WIDTH = 80, 132, 62, 36
_ACROSS, _CLOSE_UP_HEIGHT, _MAP_HEIGHT, _GAP = 3, 100, 180, 6
_ACTION_COLOURS = {Action.CLOSE: colours.GOOD, Action.OPEN: colours.BAD}
_WARNING = ParagraphStyle("warning", styles.ALERT, spaceBefore=3)
_AFTERWARDS = ParagraphStyle("afterwards", styles.STRONG, spaceBefore=3)
_POSITION = ParagraphStyle("position", styles.BODY, fontSize=8)
_CAPTION = ParagraphStyle("caption", styles.SMALL, fontName=BOLD, spaceAfter=1)
_BACKING_OUT = say("To return to the starting state, begin at the row that undoes the last step done, and go down.")
_SIDES = [(f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")]


def _in_rows(cells: Sequence[object]) -> list[list[object]]:
    rows = [list(cells[first : first + _ACROSS]) for first in range(0, len(cells), _ACROSS)]
    return [[*row, *("" for _ in range(_ACROSS - len(row)))] for row in rows]


def _fitted(words: Sequence[str]) -> float:
    """The width of a column in which none of these words is broken."""
    size = styles.STRONG.fontSize
    return float(max(stringWidth(word, BOLD, size) for each in words for word in each.split()) + 2 * _PADDING + 1)


class _OrderWriter:
    def __init__(self, report: OrderReport, sketch: Sketch, wording: Wording) -> None:
        self._report, self._order, self._sketch, self._wording = report, report.order, sketch, wording

    def _text(self, sentence: Sentence, style: ParagraphStyle = styles.BODY) -> Flowable:
        return text(self._wording(sentence), style)

    def _positions(self) -> list[Flowable]:
        """Each has a box to tick."""
        positions, rows = self._order.sequence.assumed_positions, list[list[object]]()
        style = [
            ("BOX", (0, 0), (-1, -1), 0.4, styles.RULE),
            ("BACKGROUND", (0, 0), (0, -1), styles.SHADE),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            *_SIDES,
        ]
        for is_open in (True, False):
            if alike := [each for each in positions if each.is_open == is_open]:
                style.append(("LINEABOVE", (0, len(rows)), (-1, len(rows)), 0.4, styles.RULE))
                first, *others = _in_rows(
                    [text(f"☐ {self._order.crew.called(each.device.name)}", _POSITION) for each in alike]
                )
                rows += [[self._text(alike[0].label, styles.STRONG), *first], *(["", *row] for row in others)]
        label_width = _fitted([each.label.text for each in positions])
        widths = [label_width, *((WIDTH - label_width) / _ACROSS for _ in range(_ACROSS))]
        return [
            *heading(say("Positions assumed at the start").text),
            Grid(rows, widths, style=style),
            self._text(OTHER_POSITIONS, styles.ASIDE),
        ]

    def _device(self, step: Step) -> list[Flowable]:
        device, place = step.device, step.place
        if not place:
            return [text(device_title(step), styles.STRONG)]
        if device.crew_number:
            names = [self._text(say("No. {number}", number=device.crew_number), styles.LARGE)]
            names.append(text(device.name, styles.SMALL))
        else:
            names = [text(device.name, styles.LARGE if len(device.name) < 16 else styles.STRONG)]
        details = [
            say("On {model}", model=place.model) if place.model else None,
            say("{buses}, {phases}", buses=between_buses(step), phases=place.phases),
            None if step.stage.leads_back else self._sketch.position(place.branch),
        ]
        return [*names, self._text(listing(details, "\n"), styles.SMALL)]

    def _device_width(self, steps: Sequence[Step]) -> float:
        """A name, a bus or a position keeps to one line. What is spared goes to the checks."""
        widths = [_LEAST_DEVICE_WIDTH - 2 * _PADDING]
        for step in steps:
            title = self._device(step)[0]
            widths.append(stringWidth(title.getPlainText(), BOLD, title.style.fontSize))
            if place := step.place:
                lines = [step.device.name, f"{place.from_bus}, {place.phases}", f"{place.to_bus}, {place.phases}"]
                lines.append("" if step.stage.leads_back else self._sketch.position(place.branch).text)
                widths += (stringWidth(each, FONT, styles.SMALL.fontSize) for each in lines)
        return min(max(widths) + 2 * _PADDING + 1, _MOST_DEVICE_WIDTH)

    def _checks(self, step: Step) -> Iterator[Flowable]:
        """What must not be missed stands out on a line of its own."""
        if HOLD in step.expect:
            yield self._text(HOLD, styles.ALERT)
        yield self._text(together(*(each for each in step.expect if each != HOLD)))
        for notice in crew_notices(step):
            yield self._text(for_the_crew(notice), _WARNING if notice.is_pressing else styles.BODY)
        if step.afterwards:
            has_hazard = any(each.sentence in step.afterwards for each in self._report.notices if each.is_pressing)
            yield self._text(afterwards(step), _WARNING if has_hazard else _AFTERWARDS)

    def _group_title(self, step: Step) -> Sentence:
        """A plan's steps are grouped by maneuver, with the reviewer's note; an outage's by stage."""
        if not isinstance(self._order, LossOrder):
            return Sentence() if step.stage.leads_back else step.stage_label
        if step.stage.leads_back or step.move is None:
            return Sentence()
        note = self._order.remarks[step.move - 1].note
        if note:
            return say("Maneuver {number}. Note: {note}", number=step.move, note=note)
        return say("Maneuver {number}", number=step.move)

    def _step_row(self, step: Step) -> list[object]:
        colour = _ACTION_COLOURS.get(step.action, colours.INK)
        action = text(step.action.label.text.upper(), ParagraphStyle("", styles.STRONG, textColor=colour))
        return [text(step.number, styles.STRONG), action, self._device(step), list(self._checks(step)), "", ""]

    def _steps(self, steps: Sequence[Step], name: Sentence, advice: Sentence | None = None) -> Grid:
        """Every sheet that they run on to repeats their name, lest the way back be taken for further steps."""
        titles = [
            each.text
            for each in (say("Step"), say("Action"), say("Device"), say("Check first"), say("Done by"), say("Time"))
        ]
        above = [self._text(name, styles.HEADING), *([self._text(advice)] if advice else [])]
        rows: list[list[object]] = [[above, *("" for _ in titles[1:])], [text(each, styles.STRONG) for each in titles]]
        style = [
            styles.FROM_THE_TOP,
            *_SIDES,
            ("SPAN", (0, 0), (-1, 0)),
            ("LEFTPADDING", (0, 0), (-1, 0), 0),
            ("TOPPADDING", (0, 0), (-1, 0), styles.HEADING.spaceBefore),
            ("GRID", (0, 1), (-1, -1), 0.4, styles.RULE),
            ("BACKGROUND", (0, 1), (-1, 1), styles.SHADE),
        ]
        groups = []
        for title, group in groupby(steps, self._group_title):
            row = len(rows)
            if title:
                rows.append([self._text(title, _CAPTION), *("" for _ in titles[1:])])
                style += [("SPAN", (0, row), (-1, row)), ("BACKGROUND", (0, row), (-1, row), styles.SHADE)]
                style += [(f"{side}PADDING", (0, row), (-1, row), 1.5) for side in ("TOP", "BOTTOM")]
            rows += map(self._step_row, group)
            if title:
                groups.append((row, len(rows) - 1))
        number = _fitted([titles[0], *(each.number for each in steps)])
        action = _fitted([titles[1], *(each.action.label.text.upper() for each in steps)])
        signing = [max(_SIGNATURE_WIDTH, _fitted(titles[4:5])), max(_TIME_WIDTH, _fitted(titles[5:]))]
        device = self._device_width(steps)
        widths = [number, action, device, WIDTH - number - action - device - sum(signing), *signing]
        measured = Grid(rows, widths, style=style)
        measured.wrap(WIDTH, float("inf"))
        if max(measured._rowHeights) > HEIGHT / 3:
            # Only where a row might fit on no page is a step parted.
            return Grid(rows, widths, style=style, repeatRows=2, splitInRow=1)
        for banner, last in groups:
            # A crew should not turn the page with two feeders in parallel.
            stays_whole = (
                isinstance(self._order, LossOrder) and sum(measured._rowHeights[banner : last + 1]) < HEIGHT / 2
            )
            style.append(("NOSPLIT", (0, banner), (-1, last if stays_whole else banner + 1)))
        return Grid(rows, widths, style=style, repeatRows=2)

    def _where(self) -> list[Flowable]:
        if not (scene := overview(self._order, self._sketch, is_for_crew=True)):
            return []
        width, cells = (WIDTH + _GAP) / _ACROSS - _GAP, []
        for mark in self._sketch.marks:
            name = self._sketch.short_name(mark.switch)
            caption = say(
                "Step {number}: {action} {switch}", number=mark.step_number, action=mark.action.label, switch=name
            )
            picture = PrintedMap(self._sketch, close_up(self._sketch, mark), width, _CLOSE_UP_HEIGHT)
            cells.append([Spacer(0, _GAP), self._text(caption, _CAPTION), picture])
        widths = [*(width + _GAP for _ in range(_ACROSS - 1)), width]
        return [
            CondPageBreak(_MAP_HEIGHT + 30),
            self._text(say("Where"), styles.HEADING),
            PrintedMap(self._sketch, scene, WIDTH, _MAP_HEIGHT),
            Grid(_in_rows(cells), widths, style=[*styles.UNPADDED, ("VALIGN", (0, 0), (-1, -1), "BOTTOM")]),
        ]

    def _way_back(self) -> list[Flowable]:
        if not (steps := self._order.sequence.way_back):
            return []
        advice = _BACKING_OUT if isinstance(self._order, LossOrder) else None
        return [KeepTogether([self._steps(steps, self._report.way_back_title, advice)])]

    def story(self) -> list[Flowable]:
        order = self._order
        caution = DISCLAIMER if isinstance(order, LossOrder) else together(DISCLAIMER, OWN_PROCEDURE)
        story = masthead(self._report, Document.ORDER)
        if not isinstance(order, LossOrder) and (job := hours_and_work(order.outage, order.settings)):
            story.append(self._text(job, styles.STRONG))
        story.append(self._text(caution, styles.SMALL))
        story += BlockPrinter(self._wording).sections([dangers(self._report.notices)])
        if order.notes:
            story.append(self._text(say("Notes: {notes}", notes=order.notes), _AFTERWARDS))
        if not order.sequence.forward:
            return [*story, self._text(say("There is nothing to switch."), styles.HEADING)]
        steps = self._steps(order.sequence.forward, say("Steps"))
        return [*story, *self._positions(), steps, *self._where(), *self._way_back()]


def crew_order(report: OrderReport, sketch: Sketch, wording: Wording) -> list[Flowable]:
    return _OrderWriter(report, sketch, wording).story()
