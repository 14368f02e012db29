"""The window's language: the choice, Qt's own words and numbers, and numbers as they are typed."""

import re

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from dnr_desktop.common.language import ENGLISH, LANGUAGES, decimal_mark, system_language, use_language
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.state.preferences import Preferences

OF_SYSTEM = "system"
_QT_WORDS = "qtbase"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")


def chosen_language(preferences: Preferences) -> str:
    choice = preferences.get("language", OF_SYSTEM)
    return choice if choice in LANGUAGES else system_language()


def speak(language: str) -> None:
    """For the widgets that are made from now on."""
    use_language(language)
    application = QCoreApplication.instance()
    assert application
    for earlier in application.findChildren(QTranslator, _QT_WORDS):
        application.removeTranslator(earlier)
        earlier.setParent(None)
    QLocale.setDefault(QLocale("en_US" if language == ENGLISH else language))
    if language != ENGLISH:
        translator = QTranslator(application)
        translator.setObjectName(_QT_WORDS)
        if translator.load(f"{_QT_WORDS}_{language}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)):
            application.installTranslator(translator)


def typed_number(text: str) -> str:
    """What was typed, with a decimal point. What may mean two numbers comes back as a question, which is no number."""
    text = text.strip()
    if "," not in (decimal_mark(), QLocale.system().decimalPoint()):
        return text
    if decimal_mark() == "," and _GROUPED.fullmatch(text):
        whole = text.replace(".", "")
        if "," not in text and text.count(".") == 1:
            return say("{typed}: {whole} or {fraction}?", typed=text, whole=whole, fraction=text.replace(".", ",")).text
        text = whole
    return text.replace(",", ".")


def number_to_edit(number: str) -> str:
    """From a number with a decimal point to what `typed_number` reads back as that."""
    return number.replace(".", decimal_mark())
