"""A CGMES model as a pandapower network, with an account of all that the converter left out."""

import logging
import math
import tempfile
from pathlib import Path
from typing import Any

import pandapower as pp
import pandas as pd
from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
from pandapower.converter.cim.cim_classes import CimParser

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.cgmes.files import gather
from dnr_desktop.engines.cgmes.header import VERSIONS
from dnr_desktop.engines.cgmes.names import name_elements
from dnr_desktop.engines.cgmes.objects import Objects
from dnr_desktop.engines.cgmes.switches import classify_switches
from dnr_desktop.engines.pandapower import annotations
from dnr_desktop.engines.pandapower.converted import Converted
from dnr_desktop.errors import InputError

_NO_CURRENT = {"BusbarSection", "Junction", "Ground", "GroundDisconnector", "PetersenCoil", "GroundingImpedance"}
_NO_CURRENT |= {"SurgeArrester", "PotentialTransformer", "CurrentTransformer", "FaultIndicator", "WaveTrap"}
_UNLIMITED_KA = 99999.0


def _converted(objects: Objects, version: str, path: Path) -> Any:
    # What it would log as an error is found again by counting, and told to the user.
    for name in ("cim", "CimParser", "CimConverter"):
        logging.getLogger(name).addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory(prefix="dnr-") as folder:
        try:
            parser = CimParser(cgmes_version=version, ignore_errors=False)
            parser.parse_files(objects.write(Path(folder)), prepare_cim_net=True, set_data_types=True)
            # For these, the converter looks for the state in the EQ profile, where CGMES 3.0 does not put it.
            for name in ("ACLineSegment", "DCLineSegment", "PowerTransformer") if objects.is_version_3 else ():
                table = parser.get_cim_dict()["eq"][name]
                states = [objects.values[key].get("inService") != "false" for key in table.rdfId]
                parser.get_cim_dict()["eq"][name] = table.assign(inService=pd.array(states, "boolean"))
            return from_cim_dict(parser, cim_version=version, ignore_errors=False)
        except Exception as error:  # The converter raises many kinds, and bare ones.
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"pandapower cannot convert {path} ({type(error).__name__}: {cause}).") from None


def _require_all(net: Any, objects: Objects, path: Path) -> None:
    tables = [each for each in net.values() if isinstance(each, pd.DataFrame) and "origin_id" in each]
    converted = {key for table in tables for key in table.origin_id}
    owners = dict.fromkeys(objects.values[key].get("ConductingEquipment", key) for key in objects.of_class("Terminal"))
    owners |= dict.fromkeys(objects.of_class("ACLineSegment", "PowerTransformer", "EnergyConsumer", "ConformLoad"))
    if lost := [key for key in owners if key not in converted and objects.classes[key] not in _NO_CURRENT]:
        raise InputError(
            f"{path} has equipment that cannot be converted, and its power flow would be wrong without it: "
            f"{listed(map(objects.title, lost), 10)}. Its class is not known, or its terminals are not whole."
        )
    if not (net.ext_grid.in_service.any() or (net.gen.slack & net.gen.in_service).any()):
        raise InputError(
            f"{path} has no source: no ExternalNetworkInjection or machine that is connected, controls its voltage "
            "and has a referencePriority."
        )


def _take_out_of_service(net: Any, objects: Objects) -> None:
    """The converter misses this state in some classes."""
    for table in net.values():
        if isinstance(table, pd.DataFrame) and {"origin_id", "in_service"} <= set(table.columns):
            table.loc[[objects.values[key].get("inService") == "false" for key in table.origin_id], "in_service"] = (
                False
            )


def _mend_lines(net: Any, objects: Objects) -> None:
    line = net.line
    line[annotations.NO_LENGTH] = [not 0 < objects.number(key, "length") < math.inf for key in line.origin_id]
    # The converter drops the sign of a series capacitor's reactance.
    line["x_ohm_per_km"] *= [math.copysign(1, objects.number(key, "x")) for key in line.origin_id]
    line[["c_nf_per_km", "g_us_per_km"]] = line[["c_nf_per_km", "g_us_per_km"]].fillna(0.0)
    line["max_i_ka"] = line.max_i_ka.fillna(_UNLIMITED_KA)


def _warnings(objects: Objects) -> list[str]:
    values = objects.values
    earthed = [key for key in objects.of_class("GroundDisconnector") if values[key].get("open") == "false"]
    abnormal = [
        key for key in objects.classes if len({values[key].get(each) for each in ("open", "normalOpen")} - {None}) > 1
    ]
    findings = {
        "Loads are solved at constant power, not by their LoadResponseCharacteristic: {}.": [
            key for key in objects.classes if "LoadResponse" in values[key]
        ],
        "Earthing switches are closed, and no rule checks that a maneuver keeps them dead: {}.": earthed,
        "The study starts from the present states, and these differ from the normal ones: {}.": abnormal,
    }
    return [text.format(listed(map(objects.title, keys))) for text, keys in findings.items() if keys]


def convert_cgmes(path: Path, parts: tuple[Path, ...] = ()) -> Converted:
    gathered = gather(path, parts)
    objects = Objects(gathered.profiles, path)
    net = _converted(objects, VERSIONS[gathered.profiles[0].header.namespace], path)
    _require_all(net, objects, path)
    _take_out_of_service(net, objects)
    _mend_lines(net, objects)
    warnings = objects.notes + _warnings(objects) + name_elements(net, objects)
    classify_switches(net, objects)
    if unused := gathered.passed_over + [
        Path(each.name).name for each in gathered.profiles if each.header.kind == "DY"
    ]:
        warnings.append(f"Files that a power flow has no use for are not read: {listed(unused)}.")
    if len(gathered.files) > 1:
        warnings.append(f"These files are read as one model: {listed((file.name for file in gathered.files), 20)}.")
    for name in ("report_container", "CGMES"):
        net.pop(name, None)
    return Converted(pp.to_json(net), "cgmes", gathered.files, warnings)
