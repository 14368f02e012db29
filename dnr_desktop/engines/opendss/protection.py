"""The switch states that SwtControl, Fuse, Recloser and Relay objects ask for."""

from dataclasses import dataclass

from dnr_desktop.engines.opendss.syntax import Parameter, quoted


@dataclass
class ProtectiveDevice:
    name: str
    """With its class, as written."""
    monitored: str = ""
    switched: str = ""
    monitored_terminal: str = "1"
    switched_terminal: str = ""
    enabled: bool = True
    locked: bool = False
    state: str = ""
    pending: str = ""
    """From `normal`, which the engine would apply at its first solve or change of mode."""
    _state_is_new: bool = False

    @property
    def element(self) -> str:
        return (self.switched or self.monitored).casefold()

    @property
    def is_fuse(self) -> bool:
        return self.name.lower().startswith("fuse.")

    def edit(self, parameters: list[Parameter]) -> list[str]:
        """Take the properties, and return the commands that have their effect at once."""
        for parameter in parameters:
            name, value = parameter.name, parameter.value
            if name in ("monitoredobj", "switchedobj"):
                setattr(self, name.removesuffix("obj"), value)
            elif name in ("monitoredterm", "switchedterm"):
                setattr(self, name.replace("term", "_terminal"), value)
            elif name == "enabled":
                self.enabled = parameter.is_yes
            elif name == "lock":
                self.locked = parameter.is_yes
                self.pending = "" if self.locked else self.pending
            elif self.locked:
                continue
            elif name == "normal" or (name == "action" and self.name.lower().startswith("swtcontrol.")):
                self.pending = value
            elif name in ("state", "action"):
                self.state, self._state_is_new = value, True
        if not (self._state_is_new and self.element):
            return []
        self._state_is_new = False
        return self._commands(self.state)

    def final_commands(self) -> list[str]:
        """A stated present state wins over the normal one."""
        if not self.enabled or self.state or not self.element:
            return []
        return [command for command in self._commands(self.pending) if command.startswith("open")]

    def _commands(self, states: str) -> list[str]:
        verbs = ["open" if word[0] in "oOtT" else "close" for word in states.replace(",", " ").split()]
        target = f"{quoted(self.element)} {quoted(self.switched_terminal or self.monitored_terminal)}"
        if len(set(verbs)) == 1:
            return [f"{verbs[0]} {target}"]
        return [f"{verb} {target} {conductor}" for conductor, verb in enumerate(verbs, start=1)]
