"""Which properties a script states, and as what. The engine cannot tell its own defaults from the user's data."""

import re
from collections.abc import Collection

from opendssdirect import dss

from dnr_desktop.engines.opendss.script import Script, Statement
from dnr_desktop.engines.opendss.syntax import key_of, quoted, tokenize

Stated = dict[str, dict[str, tuple[str, str]]]
"""By object and property: the value as written, and the object that it was written on."""

_LIKE = r"like?"


class StatedProperties:
    """Takes apart only the statements that may name a property, which in most large models is none."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._by_class: dict[str, list[Statement]] = {}
        for statement in script.statements:
            self._by_class.setdefault(statement.target.partition(".")[0], []).append(statement)

    def of(self, kind: str, names: Collection[str]) -> Stated:
        statements, words = self._by_class.get(kind, []), self._script.lines.words_of(kind)
        spellings = {name[:size] for name in names for size in range(1, len(name) + 1)}
        spellings = {each for each in spellings if words.resolve(each) in names}
        alternatives = "|".join(map(re.escape, sorted(spellings)))
        if not re.search(rf"[\s,](?:{alternatives})\s*=", "\n".join(each.text for each in statements).lower()):
            return {}
        sign = re.compile(rf"[\s,](?:{alternatives}|{_LIKE})\s*=")
        stated: Stated = {}
        defined: dict[str, None] = {}
        for statement in statements:
            is_batch = statement.text.startswith("batchedit")
            if not is_batch:
                defined[statement.target] = None
            if not sign.search(statement.text.lower()):
                continue
            _, written, *parameters = tokenize(statement.text)
            targets = [statement.target]
            if is_batch:
                search = re.compile(written.value.partition(".")[2], re.IGNORECASE).search
                targets = [key for key in defined if search(key.partition(".")[2])]
            for parameter in words.named(parameters):
                for target in targets if parameter.name == "like" else ():
                    stated[target] = dict(stated.get(key_of(f"{kind}.{parameter.value}"), {}))
                for target in targets if parameter.name in names else ():
                    stated.setdefault(target, {})[parameter.name] = parameter.value, target
        return stated

    def numbers(self, kind: str, names: Collection[str]) -> dict[str, dict[str, float]]:
        return {
            target: {name: _number(name, *written) for name, written in properties.items()}
            for target, properties in self.of(kind, names).items()
        }


def ask(target: str, name: str) -> str:
    dss.Text.Command(f"? {quoted(f'{target}.{name}')}")
    return str(dss.Text.Result())


def _number(name: str, text: str, target: str) -> float:
    try:
        return float(text)
    except ValueError:
        # In-line arithmetic, which the engine has worked out.
        return float(ask(target, name))
