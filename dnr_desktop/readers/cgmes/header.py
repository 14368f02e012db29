"""What a CIM file says of itself, read without building its tree or expanding anything."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from dnr_desktop.errors import InputError

VERSIONS = {"http://iec.ch/TC57/2013/CIM-schema-cim16#": "2.4.15", "http://iec.ch/TC57/CIM100#": "3.0"}
_KINDS = {
    "EQ": "EquipmentCore EquipmentOperation EquipmentShortCircuit CoreEquipment-EU",
    "SSH": "SteadyStateHypothesis SteadyStateHypothesis-EU",
    "TP": "Topology Topology-EU",
    "SV": "StateVariables StateVariables-EU",
    "DL": "DiagramLayout DiagramLayout-EU",
    "GL": "GeographicalLocation GeographicalLocation-EU",
    "EQBD": "EquipmentBoundary EquipmentBoundaryOperation EquipmentBoundary-EU",
    "TPBD": "TopologyBoundary",
    "SC": "ShortCircuit-EU",
    "OP": "Operation-EU",
    "DY": "Dynamics Dynamics-EU",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_CIM_NAMESPACE = re.compile(r"iec\.ch/TC57/(\d+/CIM-schema-cim\d+|CIM\d+)#?$|ucaiug\.io/ns", re.I)


@dataclass
class Header:
    """From the root element and the FullModel."""

    namespace: str = ""
    """Empty if the file is not CIM."""
    model: str = ""
    profiles: list[str] = field(default_factory=list)
    needs: set[str] = field(default_factory=set)
    is_difference: bool = False

    @property
    def kinds(self) -> set[str]:
        """Such as EQ and SSH. One file may hold several profiles."""
        return {_KIND_OF[word] for each in self.profiles for word in each.split("/") if word in _KIND_OF}

    @property
    def kind(self) -> str:
        """The chief of them; empty for a profile that is not CGMES."""
        return next((kind for kind in _KINDS if kind in self.kinds), "")


class _Enough(Exception):
    """The header has ended."""


def read_header(data: bytes, name: str) -> Header:
    """Refuses a DOCTYPE, the only place where an entity can be declared, before anything in it is read."""
    header, parser, inside = Header(), expat.ParserCreate(namespace_separator=" "), list[str]()
    # Profiles that were joined into one file may each keep their header.
    has_more_headers = data.count(b"FullModel") > 2

    def doctype(*_: object) -> None:
        raise InputError(f"{name} has a DOCTYPE, which CGMES never has. Its entities are not expanded or fetched.")

    def namespace(_prefix: str | None, uri: str | None) -> None:
        if uri and _CIM_NAMESPACE.search(uri) and header.namespace not in VERSIONS:
            header.namespace = uri

    def start(tag: str, attributes: dict[str, str]) -> None:
        inside.append(tag := tag.rpartition(" ")[2])
        value = next(iter(attributes.values()), "")
        if len(inside) == 2 and tag in ("FullModel", "DifferenceModel"):
            header.model, header.is_difference = value, tag == "DifferenceModel"
        elif len(inside) == 2 and ((header.model and not has_more_headers) or not header.namespace):
            raise _Enough
        elif tag == "Model.DependentOn":
            header.needs.add(value)
        elif tag == "Model.profile":
            header.profiles.append("")

    def text(piece: str) -> None:
        if inside[-1:] == ["Model.profile"]:
            header.profiles[-1] += piece.strip()

    parser.StartDoctypeDeclHandler, parser.StartNamespaceDeclHandler = doctype, namespace
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: inside.pop()
    try:
        parser.Parse(data, True)
    except _Enough:
        pass
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{name} is not XML that can be read: {error}.") from None
    return header
