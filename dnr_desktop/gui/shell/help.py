"""The guide and the list of keys, read from the files that ship with the application."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QPushButton, QTextBrowser, QWidget

from dnr_desktop.common.language import current_language
from dnr_desktop.common.locations import shipped
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.widgets import column, having, row

_PICTURE_PX = 820
_GUIDES = {"pt_BR": "primeiro-estudo.md"}


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        found = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not found:
            return found
        picture, ratio = QImage.fromData(found), self.devicePixelRatioF()
        width = round(min(picture.width(), _PICTURE_PX) * ratio)
        picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture


class Help(QDialog):
    """A link to the web opens in the user's browser, and only when it is clicked."""

    def __init__(self, parent: QWidget, keys: Sequence[tuple[str, str, str]]) -> None:
        """`keys` has where each applies, the key, and what it does."""
        super().__init__(parent)
        having(self, windowTitle=say("DNR Desktop help").text)
        self._keys, self.pages = keys, _Pages(openLinks=False)
        self.pages.document().setDocumentMargin(16)
        self.pages.anchorClicked.connect(self._follow)
        self._trail: list[str] = []
        back, guide, listed = (
            QPushButton(text, autoDefault=False) for text in (say("&Back").text, say("&Guide").text, say("&Keys").text)
        )
        back.clicked.connect(self._go_back)
        guide.clicked.connect(self.show_guide)
        listed.clicked.connect(self.show_keys)
        self._back = back
        self.setLayout(column(row(back, guide, listed, None), self.pages, margin=8))
        self.resize(900, min(720, self.screen().availableSize().height() - 60))

    def show_guide(self) -> None:
        self._go(_GUIDES.get(current_language(), "guide.md"))

    def show_keys(self) -> None:
        self._go("")

    def _go_back(self) -> None:
        self._trail.pop()
        self._go(self._trail.pop())

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self._go(f"{link.fileName() or self._trail[-1].partition('#')[0]}#{link.fragment()}")

    def _go(self, place: str) -> None:
        """A page and perhaps a heading; empty for the keys."""
        self._trail.append(place)
        self._back.setEnabled(len(self._trail) > 1)
        page, _, heading = place.partition("#")
        if page:
            self.pages.setSearchPaths([str(shipped("docs"))])
            self.pages.setMarkdown((shipped("docs") / page).read_text("utf-8"))
        else:
            self.pages.setHtml(self._keys_html())
        self.show()
        self.raise_()
        self._space_out(heading)

    def _space_out(self, heading: str) -> None:
        """Qt sets Markdown tight, and gives its headings no anchors."""
        document, wanted = self.pages.document(), None
        block = document.begin()
        while block.isValid():
            form = block.blockFormat()
            if form.headingLevel():
                form.setTopMargin(18)
                form.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(form)
                wanted = block if re.sub(r"[^\w -]", "", block.text()).lower().replace(" ", "-") == heading else wanted
            block = block.next()
        top = document.documentLayout().blockBoundingRect(wanted).top() if wanted else 0
        document.documentLayout().documentSize()
        self.pages.verticalScrollBar().setValue(round(top))

    def _keys_html(self) -> str:
        lines = []
        for group in dict.fromkeys(where for where, *_ in self._keys):
            lines.append(f'<tr><th colspan="2" align="left" style="padding-top: 12px">{escape(group)}</th></tr>')
            lines += [
                f'<tr><td width="220">{escape(keys)}</td><td>{escape(does)}</td></tr>'
                for where, keys, does in self._keys
                if where == group
            ]
        return f'<h2>{say("Keys")}</h2><table cellpadding="2">{"".join(lines)}</table>'
