"""Bring each catalogue in resources/languages/ up to date with the templates in the source, and count what is missing.

    python packaging/run.py messages

Translations are kept. Those of templates that are gone are dropped, and none is ever guessed from a similar one.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from dnr_desktop.common.language import ENGLISH, LANGUAGES, catalogue_path

PACKAGE = Path(__file__).resolve().parents[1] / "dnr_desktop"
PLACEHOLDER = re.compile(r"\{[^{}]*\}")
_TEMPLATES_OF = {"say": 1, "say_counted": 2}


class NotALiteralError(Exception):
    """A template that is put together as the program runs cannot be in a catalogue."""


@dataclass(frozen=True)
class Template:
    singular: str
    plural: str
    context: str
    file: str


def _literal(node: ast.expr, file: str) -> str:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    raise NotALiteralError(f"{file}, line {node.lineno}: {ast.unparse(node)} is not a literal.")


def templates_in(source: str, file: str) -> Iterator[Template]:
    """One of only placeholders and signs is the same in every language, unless it has a context."""
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda node: node.lineno):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        if name not in _TEMPLATES_OF:
            continue
        singular, *plural = (_literal(each, file) for each in call.args[: _TEMPLATES_OF[name]])
        context = "".join(_literal(each.value, file) for each in call.keywords if each.arg == "context")
        if context or any(map(str.isalpha, PLACEHOLDER.sub("", "".join([singular, *plural])))):
            yield Template(singular, "".join(plural), context, file)


def templates() -> Iterator[Template]:
    for path in sorted(PACKAGE.rglob("*.py")):
        if "say" in (source := path.read_text("utf-8")):
            yield from templates_in(source, path.relative_to(PACKAGE).as_posix())


def read_catalogue(language: str) -> Catalog:
    with catalogue_path(language).open("rb") as file:
        return read_po(file)


def write_catalogue(language: str, catalogue: Catalog) -> None:
    with catalogue_path(language).open("wb") as file:
        # With no line numbers and no wrapping, a change touches only its own lines.
        write_po(file, catalogue, width=0, include_lineno=False)


def updated(old: Catalog) -> Catalog:
    new = Catalog(header_comment=old.header_comment, fuzzy=False)
    new.mime_headers = old.mime_headers
    for each in templates():
        key, context = (each.singular, each.plural) if each.plural else each.singular, each.context or None
        message = new.add(key, ("", "") if each.plural else "", [(each.file, 0)], context=context)
        message.flags.clear()
        if (known := old.get(key, context)) and known.id == message.id and not known.fuzzy:
            message.string, message.user_comments = known.string, known.user_comments
    return new


def main() -> None:
    for language in sorted(LANGUAGES.keys() - {ENGLISH}):
        catalogue = updated(read_catalogue(language))
        write_catalogue(language, catalogue)
        missing = [each for each in catalogue if not (all(each.string or [""]) if each.pluralizable else each.string)]
        print(f"{catalogue_path(language)}: {len(catalogue)} messages, {len(missing)} to translate")


if __name__ == "__main__":
    main()
