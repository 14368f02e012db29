"""MATPOWER cases."""

import re
from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.common.text import read_text
from dnr_desktop.readers.declaration import Format, ModelExport, OpenModel, each_that, in_a_thread
from dnr_desktop.readers.pandapower.format import NETWORK_JSON
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.model_files import TableOptions

_SIGNATURE = re.compile(r"\.(bus|branch|baseMVA)\s*=|^\s*baseMVA\s*=", re.MULTILINE)


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.matpower.model import open_case

    return open_case(source)


def _holds_case(path: Path, tables: TableOptions) -> bool:
    if path.suffix.lower() == ".mat":
        return True
    text = read_text(path)
    return not text.strip() or bool(_SIGNATURE.search(text))


MATPOWER = Format(
    name="matpower",
    title="MATPOWER",
    endings=(".m", ".mat"),
    open=in_a_thread(_open),
    exports=(ModelExport(".m", say("MATPOWER case after the plan").english, comment_mark="%"), NETWORK_JSON),
    settings=frozenset({"encoding"}),
    find_feeders=each_that(_holds_case, keep_unreadable=(".m",)),
)
