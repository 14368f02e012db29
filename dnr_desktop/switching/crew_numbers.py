"""Going between a switch's name in the model and the number by which crews know it."""

from dataclasses import dataclass
from functools import cached_property

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.common.wording import crew_name
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder


@dataclass(frozen=True, eq=False)
class CrewNumbers:
    """The model's numbers, and over them those of the devices table."""

    feeder: Feeder
    from_table: dict[int, str]

    @cached_property
    def by_switch(self) -> dict[int, str]:
        return self.feeder.branches.labels | self.from_table

    @cached_property
    def _buses_of_unnamed_sources(self) -> dict[str, str]:
        """JSON and CSV keep the names that the engine gives them."""
        unnamed = (each for each in self.feeder.sources if each.is_unnamed)
        return {each.name: self.feeder.buses.names[each.bus] for each in unnamed}

    def description(self, name: str) -> Sentence:
        """What to call an element whose name would tell people nothing. Empty for all others."""
        if name.startswith("bus ") and not self.feeder.has_branch(name):
            return say("bus {bus}", bus=name.removeprefix("bus "))
        bus = self._buses_of_unnamed_sources.get(name)
        return Sentence() if bus is None else say("Source at bus {bus}", bus=bus)

    def of(self, name: str) -> str:
        """Each pole of a bank may have its own. Empty if there is none."""
        if not self.feeder.has_branch(name):
            return ""
        switch = self.feeder.find_branch(name)
        of_poles = {pole.name: pole.label for pole in self.feeder.poles_of(switch)}
        return self.from_table.get(switch, of_poles.get(name, self.by_switch.get(switch, "")))

    def briefly(self, name: str) -> str:
        """Where there is room for only the number or the name. Every OpenDSS switch is a Line."""
        number = self.of(name)
        return (
            say("No. {number}", number=number).text
            if number
            else self.description(name).text or name.removeprefix("Line.")
        )

    def called(self, name: str) -> str:
        """By its number first, if it has one."""
        return self.description(name).text or crew_name(name, self.of(name))

    def name_for(self, typed: str) -> str:
        """The model's name for a number from the table. Whatever the model itself knows stays as it is."""
        found = frozenset(
            each for each, label in self.from_table.items() if label.casefold() == typed.strip().casefold()
        )
        if not found or self.feeder.matches(typed):
            return typed
        if len(found) > 1:
            raise InputError(
                say(
                    "{typed} labels several switches: {names}.",
                    typed=typed,
                    names=", ".join(self.feeder.names_of(found)),
                )
            )
        return self.feeder.branches.names[min(found)]
