"""What a CGMES model states is used, or is named as not used."""

import math
import re

import pandapower as pp
import pytest

from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW, Affects
from dnr_desktop.readers.cgmes.net import convert_cgmes
from tests.support.cgmes import NAMESPACES, profiles, write_zip

CIM = NAMESPACES["2.4.15"]


@pytest.fixture
def converted(tmp_path):
    return lambda more, version="2.4.15": convert_cgmes(write_zip(tmp_path / "grid.zip", profiles(version, more=more)))


def network(model):
    return pp.from_json_string(model.document)


def add_limit(add, owner, kind, value, limit_kind="patl", on="Terminal"):
    limit_type = add("OperationalLimitType", limit_kind, {"OperationalLimitType.kind": f"{CIM}LimitKind.{limit_kind}"})
    limit_set = add("OperationalLimitSet", owner, {f"OperationalLimitSet.{on}": owner})
    links = {"OperationalLimit.OperationalLimitSet": limit_set, "OperationalLimit.OperationalLimitType": limit_type}
    add(kind, f"{owner}{limit_kind}", links | {f"{kind}.normalValue": value})


def add_machine(add, key, node, values, state=None):
    mode = {"RegulatingControl.mode": CIM + "RegulatingControlModeKind.voltage"}
    mode["RegulatingControl.Terminal"] = key("TerminalSynchronousMachineCHP1")
    target = {"RegulatingControl.enabled": True, "RegulatingControl.targetValue": 21}
    control = {"RegulatingCondEq.RegulatingControl": add("RegulatingControl", "AVR", mode, target)}
    power = {"RotatingMachine.p": -0.4, "RotatingMachine.q": 0, "RegulatingCondEq.controlEnabled": True}
    add("SynchronousMachine", "CHP", control | values, power | (state or {}), [node])


def test_the_lowest_limit_of_any_kind_at_either_end_is_the_rating(converted):
    def more(add, key):
        add_limit(add, key("TerminalACLineSegmenta0-a11"), "CurrentLimit", 300)
        add_limit(add, key("TerminalACLineSegmenta0-a12"), "CurrentLimit", 200)
        add_limit(add, key("ACLineSegmentb0-b1"), "ActivePowerLimit", 3, on="Equipment")
        add_limit(add, key("TerminalBreakerHead A2"), "ApparentPowerLimit", 6)
        add_limit(add, key("TerminalBreakerHead A2"), "CurrentLimit", 500, "tatl")
        add_limit(add, key("TerminalExternalNetworkInjectionGrid1"), "CurrentLimit", 100)

    model = converted(more, "3.0")
    net, ka_per_mva = network(model), 1 / 20 / math.sqrt(3)
    assert net.line.set_index("name").max_i_ka[["a0-a1", "b0-b1"]].tolist() == pytest.approx([0.2, 3 * ka_per_mva])
    assert net.switch.set_index("name").in_ka["Head A"] == pytest.approx(6 * ka_per_mva)
    assert {each.what: each.affects for each in model.not_used} == {
        "temporary limits (TATL)": (),
        "CurrentLimit on ExternalNetworkInjection": (Affects.LOADING,),
    }


@pytest.mark.parametrize(
    "values", [{"SynchronousMachine.minQ": -0.3, "SynchronousMachine.maxQ": 0.3}, {"RotatingMachine.ratedS": 0.5}]
)
def test_a_small_machine_holds_its_voltage_only_as_far_as_it_can(values, converted):
    net = network(converted(lambda add, key: add_machine(add, key, "a3", values)))
    pp.runpp(net, numba=False)
    assert net.res_gen.q_mvar.tolist() == pytest.approx([0.3]) and net.res_gen.vm_pu[0] < 1


def test_a_machine_in_a_dead_section_is_no_source(converted):
    net = network(converted(lambda add, key: add_machine(add, key, "spare", {})))
    assert net.ext_grid.name.tolist() == ["Grid"] and not net.gen.slack.any()


def test_what_is_not_known_or_not_applied_is_named(converted):
    def more(add, key):
        add("Flywheel", "Wheel", ends=["a1"])
        response = add("LoadResponseCharacteristic", "Z", {"LoadResponseCharacteristic.pConstantImpedance": 1})
        values = {"EnergyConsumer.LoadResponse": response, "EnergyConsumer.mood": 3, "EnergyConsumer.pfixed": 1}
        add("EnergyConsumer", "Mill", values, {"EnergyConsumer.p": 1, "EnergyConsumer.q": 0}, ["a1"])

    assert converted(None).not_used == ()
    assert {each.what: (each.elements, each.affects) for each in converted(more).not_used} == {
        "Flywheel": (("Wheel",), ANYTHING),
        "EnergyConsumer.mood": (("Mill",), ANYTHING),
        "LoadResponseCharacteristic": (("Mill",), POWER_FLOW),
    }


def test_a_transformer_keeps_its_limit_and_its_regulated_side_whichever_end_comes_first(converted):
    def more(add, key):
        links = {"PowerTransformerEnd.PowerTransformer": add("PowerTransformer", "T", ends=["spare", "a1"])}
        for number, kv in enumerate((19, 20), 1):
            values = {"TransformerEnd.Terminal": key(f"TerminalPowerTransformerT{number}")}
            values |= {f"PowerTransformerEnd.{name}": value for name, value in (("ratedU", kv), ("x", 1))}
            end = add("PowerTransformerEnd", f"T{number}", links | values | {"TransformerEnd.endNumber": number})
        add_limit(add, key("TerminalPowerTransformerT1"), "ApparentPowerLimit", 5)
        values = {"RegulatingControl.mode": CIM + "RegulatingControlModeKind.voltage"}
        values["RegulatingControl.Terminal"] = key("TerminalPowerTransformerT1")
        target = {"RegulatingControl.enabled": True, "RegulatingControl.targetValue": 20}
        values = {"TapChanger.TapChangerControl": add("TapChangerControl", "AVR", values, target)}
        values |= {"RatioTapChanger.TransformerEnd": end, "RatioTapChanger.stepVoltageIncrement": 1.5}
        add("RatioTapChanger", "Tap", values | {"TapChanger.neutralStep": 0}, {"TapChanger.step": 2})

    net = network(converted(more))
    (trafo,) = net.trafo.itertuples()
    assert (net.bus.name[trafo.hv_bus], trafo.tap_side, trafo.tap_pos) == ("a1", "hv", 2)
    assert (trafo.sn_mva, trafo.vn_hv_kv, trafo.tap_step_percent) == pytest.approx((5, 20, 1.5))
    assert net.controller.object[0].side == "lv"


def test_a_boundary_set_gives_only_the_nodes_that_are_used(tmp_path):
    texts = profiles("3.0")
    node = re.search(r"<cim:ConnectivityNode .*>a3<.*\n", texts["EQ.xml"])[0]
    header = texts["EQ.xml"].partition("</md:FullModel>\n")[0].replace("CoreEquipment-EU", "EquipmentBoundary-EU")
    in_no_level = re.sub("<cim:ConnectivityNode.ConnectivityNodeContainer.*?/>", "", node)
    texts["BD.xml"] = f'{header}</md:FullModel>{in_no_level}<cim:ConnectivityNode rdf:ID="_far"/></rdf:RDF>'
    texts["EQ.xml"] = texts["EQ.xml"].replace(node, "")
    split = network(convert_cgmes(write_zip(tmp_path / "split.zip", texts)))
    whole = network(convert_cgmes(write_zip(tmp_path / "whole.zip", profiles("3.0"))))
    assert split.bus.set_index("name").vn_kv.to_dict() == whole.bus.set_index("name").vn_kv.to_dict()


def with_node_at_10_kv(node):
    """The grid's texts, with one of its nodes moved to a voltage level of 10 kV."""
    levels = []

    def add_level(add, key):
        base = add("BaseVoltage", "10 kV", {"BaseVoltage.nominalVoltage": 10})
        levels.extend([key("VoltageLevel20 kV"), add("VoltageLevel", "10 kV", {"VoltageLevel.BaseVoltage": base})])

    texts = profiles(more=add_level)
    line = re.search(rf"<cim:ConnectivityNode .*>{node}<.*\n", texts["EQ.xml"])[0]
    return texts | {"EQ.xml": texts["EQ.xml"].replace(line, line.replace(*levels))}


def test_a_closed_switch_between_far_apart_nominal_voltages_opens_with_a_notice(tmp_path):
    model = convert_cgmes(write_zip(tmp_path / "grid.zip", with_node_at_10_kv("b2")))
    assert set(network(model).bus.vn_kv) == {20}
    (notice,) = (each for each in model.notices if each.code == "nominal_voltages_disagree")
    assert notice.severity == "attention" and "10 kV" in notice.text and "b2" in notice.text


def test_an_open_switch_leaves_each_side_its_own_nominal_voltage(tmp_path):
    net = network(convert_cgmes(write_zip(tmp_path / "grid.zip", with_node_at_10_kv("spare"))))
    assert net.bus.set_index("name").vn_kv["spare"] == 10
    assert net.switch.set_index("name").dnr_not_operated["Spare"]
