"""Each setting is declared once, and nonsense is refused alike wherever it is given."""

import json
import math
import pickle
from pathlib import Path

import pytest
from pydantic import TypeAdapter

import dnr_desktop
from dnr_desktop.cli.arguments import make_parser, settings_from
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.settings.declaration import Invalidates
from dnr_desktop.settings.kinds import Number
from dnr_desktop.settings.released import brought_into_range
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.workspace.study_file import FORMAT, FORMAT_VERSION, read_study
from tests.settings import manual

NUMBERS = [name for name, each in SETTINGS.items() if isinstance(each.kind, Number)]
PERCENT_FOR_A_SHARE = {
    "vmin": 93,
    "vmax": 105,
    "emergency_vmin": 95,
    "emergency_loading": 120,
    "parallel_voltage": 5,
    "interrupting_share": 95,
    "rating_share": 90,
    "fault_margin": 150,
    "load_margin": 200,
    "load_scale": 120,
    "load_factor": 55,
    "power_factor": 92,
    "source_pu": 103,
}
NONSENSE = [
    *PERCENT_FOR_A_SHARE.items(),
    *((name, value) for name in NUMBERS for value in (1e308, math.nan, math.inf, -1, "many")),
    ("method", "quick"),
    ("max_maneuvers", 1.5),
]


def from_flags(*words):
    return settings_from(make_parser().parse_args(["inspect", "feeder.m", *words]))


def refusal(attempt, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        attempt(*arguments, **keywords)
    return str(caught.value)


def test_nonsense_is_refused_in_the_same_words_everywhere(tmp_path):
    parser, study = make_parser(), tmp_path / "study.dnr"
    for name, value in NONSENSE:
        flag = SETTINGS[name].flag
        words = refusal(settings_from, parser.parse_args(["inspect", "feeder.m", f"{flag}={value}"]))
        assert words.startswith(f"{flag} must be") and f"“{value}”" in words
        assert refusal(dnr_desktop.load, "feeder.m", **{name: value}) == words
        assert refusal(Settings().with_text, f"{name}={value}") == words
        study.write_text(json.dumps({"format": FORMAT, "version": FORMAT_VERSION, "settings": {name: value}}))
        assert refusal(read_study, study).endswith(words)


def test_a_refusal_survives_the_way_back_from_another_process():
    with pytest.raises(InputError) as caught:
        Settings(vmax=105)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_flags_of_every_kind_and_text_give_the_same_settings(tmp_path):
    shapes, neighbour = tmp_path / "a=b.dss", tmp_path / "next.dss"
    expected = Settings(
        vmin=0.9,
        method="classic",
        operate_fuses=True,
        days=(21, 4, 6),
        day_files={"sunday": shapes},
        neighbours=(neighbour,),
        not_customer=("IP*", "street light"),
        ties=("1-2", "s3"),
        columns={"R=": "r:ohm"},
        title="A = B; C",
    )
    flags = ["--vmin", "0.8", "--vmin", "0.9", "--method", "Classic", "--operate-fuses", "--days", "21,4,6"]
    flags += ["--day", f"Sunday={shapes}", "--with", str(neighbour), "--not-customer", "IP*", "street light"]
    flags += ["--tie", "1-2", "--tie", "s3", "--column", "R==r:ohm", "--title", "A = B; C"]
    assert from_flags(*flags) == expected
    assert from_flags() == Settings()
    texts = [f"{name}={each.text(getattr(expected, name))}" for name, each in SETTINGS.items()]
    assert Settings(vmax=1.1).with_text(*texts) == expected
    assert Settings().with_text("load-scale=1.2", "tie=s3") == Settings(load_scale=1.2, ties=("s3",))
    assert "no setting named growth" in refusal(Settings().with_text, "growth=1.2")
    assert "NAME=VALUE" in refusal(Settings().with_text, "load_scale")


def test_a_sentence_names_a_setting_by_flag_or_by_label_and_can_be_saved():
    sentence = say("{advice}", advice=say("Give {setting}.", setting=Settings.named("load_factor")))
    assert sentence.text == "Give --load-factor."
    assert sentence.worded(by_label=True) == "Give “Load factor”."
    adapter = TypeAdapter(Sentence)
    assert adapter.validate_json(adapter.dump_json(sentence)) == sentence


def test_a_change_invalidates_the_most_that_any_of_its_settings_does():
    assert Settings().invalidated_by(Settings(energy_price=1)) == Invalidates.NOTHING
    assert Settings().invalidated_by(Settings(energy_price=1, load_margin=3)) == Invalidates.VERDICTS
    assert Settings().invalidated_by(Settings(vmin=0.9, load_scale=2)) == Invalidates.FLOWS
    assert Settings().invalidated_by(Settings(load_scale=2, base_kv=11)) == Invalidates.READING


@pytest.mark.parametrize(
    ("saved", "used"),
    [
        ({"vmax": 105, "seed": 3}, {"vmax": 1.05, "seed": 3}),
        ({"vmin": 1.1, "vmax": 105}, {"vmin": 1.1, "vmax": 2}),
        ({"base_kv": 12660}, {"base_kv": 1200}),
        ({"source_ohms": [1, 1e9, 1, 1]}, {"source_ohms": None}),
    ],
)
def test_a_released_value_that_is_out_of_range_is_replaced_aloud(saved, used):
    in_range = brought_into_range(saved)
    assert in_range.values == used and len(in_range.replacements) == 1
    assert Settings.checked(in_range.values) == Settings(**used)


def test_the_manual_is_current():
    assert Path(manual.PAGE).read_text("utf-8") == manual.current_page(), "Run: python -m tests.settings.manual"
