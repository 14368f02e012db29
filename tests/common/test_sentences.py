import numpy as np
import pytest
from pydantic import TypeAdapter

from dnr_desktop.common.notices import Notice, danger, most_pressing_first, note
from dnr_desktop.common.sentences import bus, element, elements, say, say_counted, together, verbatim

OVERLOAD = say("{line} carries {share:.0%} at {bus}.", line=element("s1"), share=np.float32(1.3), bus=bus("s1"))


def test_a_switch_takes_its_crew_number_and_a_bus_of_the_same_name_does_not():
    assert OVERLOAD.text == "s1 carries 130% at s1."
    assert OVERLOAD.worded({"s1": "No. 7 (s1)"}.get) == "No. 7 (s1) carries 130% at s1."


@pytest.mark.parametrize(("count", "text"), [(1, "1 load is dark."), (np.int64(1200), "1,200 loads are dark.")])
def test_counting(count, text):
    assert say_counted("{count} load is dark.", "{count:,} loads are dark.", count).text == text


def test_a_long_list_is_cut_short_but_keeps_its_elements():
    sentence = together(say("Open {ties}.", ties=elements("abcd", 2)), None, OVERLOAD)
    assert sentence.text == "Open a, b and 2 more. s1 carries 130% at s1."
    assert sentence.elements == ("a", "b", "c", "d", "s1")


def test_numbers_that_are_unknown_or_round_to_nothing():
    sentence = say("{a:.1f} {b:.1f} {c:.1f} {d:+.1%} {e}", a=None, b=float("nan"), c=-0.01, d=-1e-6, e=0)
    assert sentence.text == "– – 0.0 +0.0% 0"


def test_text_stays_text():
    assert verbatim("{text} {0} {text.__class__}").text == "{text} {0} {text.__class__}"
    assert say("{a.__class__} {a} {a:999999999}", a="{a}").text == "{a.__class__} {a} {a:999999999}"


def test_a_notice_comes_back_whole_from_json():
    notice, adapter = danger("overload", together(OVERLOAD, say("{why} {n}", why=OVERLOAD, n=2))), TypeAdapter(Notice)
    assert adapter.validate_json(adapter.dump_json(notice)) == notice


def test_dangers_come_first():
    notices = [note("a", OVERLOAD), danger("b", OVERLOAD), note("c", OVERLOAD)]
    assert [each.code for each in most_pressing_first(notices)] == ["b", "a", "c"]
