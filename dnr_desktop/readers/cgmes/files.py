"""Gathering one model's profiles, from an archive or from a folder."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dnr_desktop.common import files
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.readers.cgmes.header import VERSIONS, Header, read_header

_XML_SUFFIXES = (".xml", ".rdf")
_BOUNDARY = ("EQBD", "TPBD")
_DEEPEST_ARCHIVE = 3
_PIECE_BYTES = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)
_READABLE = "CGMES 2.4.15 and 3.0 can be read."


@dataclass(frozen=True)
class ProfileFile:
    """One XML file."""

    name: str
    data: bytes
    header: Header


@dataclass
class Gathered:
    """A model's profiles, and the files that they came from with their SHA-256."""

    profiles: list[ProfileFile] = field(default_factory=list)
    files: dict[Path, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    unpacked_bytes: int = 0

    def count(self, size: int, name: str) -> None:
        self.unpacked_bytes += size
        if self.unpacked_bytes > files.MAX_MODEL_BYTES:
            raise InputError(f"{name} takes the model over the limit of {files.MAX_MODEL_BYTES // 10**6} MB.")


def _members(data: bytes, name: str, gathered: Gathered) -> Iterator[tuple[str, bytes]]:
    """Counted as they unpack, since the sizes that an archive states may be false."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                inner = f"{name}/{member.filename}"
                if member.is_dir() or member.filename.startswith("__MACOSX/"):
                    continue
                if not member.filename.lower().endswith((*_XML_SUFFIXES, ".zip")):
                    gathered.passed_over.append(member.filename)
                    continue
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # Python unpacks the other methods a whole block at once, whatever its size.
                    raise InputError(f"{inner} is packed by an unusual method. Unpack it, or pack it with Deflate.")
                pieces = []
                with archive.open(member) as stream:
                    while piece := stream.read(_PIECE_BYTES):
                        gathered.count(len(piece), inner)
                        pieces.append(piece)
                yield inner, b"".join(pieces)
    except _DAMAGE as error:
        raise InputError(f"{name} is not a zip archive that can be read: {error}.") from None


def _add(data: bytes, name: str, gathered: Gathered, depth: int = 0) -> None:
    if name.lower().endswith(".zip"):
        if depth >= _DEEPEST_ARCHIVE:
            raise InputError(f"{name} lies too many archives deep.")
        for inner, content in _members(data, name, gathered):
            _add(content, inner, gathered, depth + 1)
        return
    gathered.count(0 if depth else len(data), name)
    header = read_header(data, name)
    if not header.namespace:
        gathered.passed_over.append(Path(name).name)
    elif all(each.data != data for each in gathered.profiles):
        gathered.profiles.append(ProfileFile(name, data, header))


def _headers_beside(path: Path) -> dict[Path, Header]:
    headers = {}
    with suppress(OSError):
        for file in sorted(path.parent.iterdir()):
            if file.suffix.lower() in _XML_SUFFIXES:
                with suppress(InputError):
                    headers[file] = read_header(files.read_bytes(file), file.name)
    return {file: header for file, header in headers.items() if header.namespace and header.kind}


def _siblings(path: Path) -> list[Path]:
    """All the folder's profiles; where it holds several models or scenarios, those linked to this one."""
    headers = _headers_beside(path)
    if path not in headers:
        return []
    kinds = [kind for each in headers.values() for kind in each.kinds]
    if len(set(kinds)) == len(kinds):
        return [file for file in headers if file != path]
    chosen = {path: headers[path]}
    by_model = {header.model: file for file, header in headers.items()}
    while needed := {by_model[model] for each in chosen.values() for model in each.needs if model in by_model} - {
        *chosen
    }:
        chosen |= {file: headers[file] for file in sorted(needed)}
    for kind in ("EQ", "SSH", "TP", "SV", "GL", "DL", "SC", "OP"):
        models = {each.model for each in chosen.values() if each.kind not in _BOUNDARY}
        foreign = {each.model for file, each in headers.items() if file not in chosen and each.kind not in _BOUNDARY}
        if all(kind not in each.kinds for each in chosen.values()):
            chosen |= {
                file: each
                for file, each in headers.items()
                if each.kind == kind and each.needs & models and not each.needs & foreign
            }
    needed = {by_model.get(model, path) for each in chosen.values() for model in each.needs}
    return list((chosen.keys() | needed) - {path})


def _check(gathered: Gathered, path: Path) -> None:
    if not gathered.profiles:
        raise InputError(f"{path} holds no CIM model. {_READABLE}")
    for profile in gathered.profiles:
        header, name = profile.header, profile.name
        if header.is_difference:
            raise InputError(f"{name} is a CIM DifferenceModel, which cannot be applied. Export the full model.")
        if header.profiles and not header.kind:
            raise InputError(f"{name} has the CIM profile {listed(header.profiles)}, which cannot be read. {_READABLE}")
        if header.namespace not in VERSIONS:
            raise InputError(f"{name} is CIM of the schema {header.namespace}, which cannot be read. {_READABLE}")
        if not header.profiles:
            raise InputError(
                f"{name} is CIM ({header.namespace}) with no CGMES profile in a FullModel header, as in a "
                f"distribution (CDPSM) export, which cannot be read. {_READABLE}"
            )
    if len({each.header.namespace for each in gathered.profiles if each.header.kind not in _BOUNDARY}) > 1:
        raise InputError(f"{path} mixes CGMES 2.4.15 and 3.0.")
    kinds = {kind for each in gathered.profiles for kind in each.header.kinds}
    for kind, content in (("EQ", "Equipment"), ("SSH", "SteadyStateHypothesis, with the loads and switch states")):
        if kind not in kinds:
            raise InputError(f"{path} lacks the {kind} profile ({content}). Put it with the others, or use --part.")


def gather(path: Path, parts: tuple[Path, ...] = ()) -> Gathered:
    gathered = Gathered()
    for file in dict.fromkeys((path, *parts, *sorted(_siblings(path) if path.suffix.lower() != ".zip" else ()))):
        data = files.read_bytes(file)
        if not data.strip():
            raise InputError(f"{file} is empty.")
        gathered.files[file] = files.digest(data)
        _add(data, str(file), gathered)
    _check(gathered, path)
    return gathered


def holds_equipment(path: Path) -> bool:
    """Whether this is the file by which a batch should open a model. CIM that cannot be read counts, to be reported."""
    gathered = Gathered()
    _add(files.read_bytes(path), str(path), gathered)
    return any(each.header.kind in ("EQ", "") for each in gathered.profiles)
