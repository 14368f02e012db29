"""A further scenario, as the user writes it: `2030:load-scale=1.2,vmin=0.95`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dnr_desktop.common.sentences import Sentence, SettingName, say
from dnr_desktop.settings.kinds import Repeated

_BETWEEN_ASSIGNMENTS = re.compile(r",(?=\s*[-\w]+\s*=)")
"""A value may hold commas of its own."""


@dataclass(frozen=True)
class Scenario:
    """A name for the study under other settings."""

    name: str
    assignments: tuple[str, ...]
    """Each `setting=value`."""

    @staticmethod
    def parse(text: str) -> "Scenario":
        name, _, assignments = text.partition(":")
        return Scenario(name.strip(), tuple(each.strip() for each in _BETWEEN_ASSIGNMENTS.split(assignments)))

    @property
    def is_whole(self) -> bool:
        return bool(self.name) and self.name.isprintable() and all("=" in each for each in self.assignments)

    def __str__(self) -> str:
        return f"{self.name}:{','.join(self.assignments)}"


class Scenarios(Repeated):
    """Each kept as its text."""

    def parse_each(self, texts: Sequence[str]) -> tuple[str, ...]:
        return tuple(texts)

    def allows(self, value: Any) -> bool:
        if not isinstance(value, tuple | list):
            return False
        scenarios = [Scenario.parse(str(each)) for each in value]
        return all(each.is_whole for each in scenarios) and len({each.name for each in scenarios}) == len(scenarios)

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        return say(
            "{setting} must be written NAME:SETTING=VALUE, such as 2030:load-scale=1.2, and each needs a name of its "
            "own. “{given}” is not so.",
            setting=setting,
            given=given,
        )

    def text(self, value: Any) -> str:
        return "; ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
