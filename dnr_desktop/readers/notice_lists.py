"""Notices that are met element by element, and told once with a list."""

from dataclasses import replace

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Elements
from dnr_desktop.common.wording import listed


class NoticeLists:
    """The items that are added with one notice are listed at its `{names}`."""

    def __init__(self, most_shown: int = 5) -> None:
        self._most_shown = most_shown
        self._items: dict[Notice, list[Elements | str]] = {}

    def add(self, notice: Notice, item: Elements | str = "") -> None:
        items = self._items.setdefault(notice, [])
        if item:
            items.append(item)

    @property
    def notices(self) -> list[Notice]:
        return [self._filled(notice, items) if items else notice for notice, items in self._items.items()]

    def _filled(self, notice: Notice, items: list[Elements | str]) -> Notice:
        names: Elements | str
        if named := [item for item in dict.fromkeys(items) if isinstance(item, Elements)]:
            names = Elements(tuple(name for item in named for name in item.names), self._most_shown, named[0].kind)
        else:
            names = listed(map(str, dict.fromkeys(items)), self._most_shown)
        return replace(notice, sentence=replace(notice.sentence, values=(*notice.sentence.values, ("names", names))))
