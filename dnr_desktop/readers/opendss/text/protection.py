"""The switch states that SwtControl, Fuse, Recloser and Relay objects ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dnr_desktop.engines.opendss.syntax import Parameter, key_of, quoted


@dataclass
class ProtectiveDevice:
    """One such object, which we read and keep out of the solve."""

    name: str
    """With its class, as written."""
    switched: str = ""
    terminal: str = "1"
    monitored: str = ""
    monitored_terminal: str = "1"
    enabled: bool = True
    locked: bool = False
    state: str = ""
    normal: str = ""
    """As stated, else the first state that was."""
    pending: str = ""
    """From `normal`, which the engine would apply at its first solve or change of mode."""
    is_disputed: bool = False
    """A copy of a control that is locked open. EPRI's engine opens its switch, and ours does not."""
    settings: dict[str, str] = field(default_factory=dict)
    """Its other properties, as written, in the order in which they were last set."""
    _state_is_new: bool = False

    @property
    def kind(self) -> str:
        return self.name.partition(".")[0].lower()

    @property
    def element(self) -> str:
        """The key of the element that it switches."""
        return key_of(self.switched)

    @property
    def is_fuse(self) -> bool:
        return self.kind == "fuse"

    def edit(self, parameters: list[Parameter], others: Mapping[str, "ProtectiveDevice"]) -> list[str]:
        """Take the properties, and return the commands that have their effect at once."""
        is_control = self.kind == "swtcontrol"
        for parameter in parameters:
            name, value = parameter.name, parameter.value
            if name == "like":
                self._copy(others[key_of(f"{self.kind}.{value}")])
            elif name in ("monitoredobj", "switchedobj"):
                # Naming the monitored element makes it the switched one too, whatever was said before.
                self.switched = value
                self.monitored = value if name == "monitoredobj" else self.monitored
                self._state_is_new |= bool(self.state) and not is_control
            elif name in ("monitoredterm", "switchedterm"):
                self.terminal = value
                self.monitored_terminal = value if name == "monitoredterm" else self.monitored_terminal
            elif name == "enabled":
                self.enabled = parameter.is_yes
            elif name == "lock":
                self.locked = parameter.is_yes
                self.pending = "" if self.locked else self.pending
            elif name == "reset" and parameter.is_yes:
                self.locked, self.state, self._state_is_new = False, self.normal or "close", True
            elif name not in ("normal", "state", "action"):
                self.settings.pop(name, None)
                self.settings[name] = value
            elif self.locked:
                continue
            elif name == "normal" or (name == "action" and is_control and not self.state):
                self.pending = value
                self.normal = value if name == "normal" else self.normal or value
            else:
                self.state, self.normal, self._state_is_new = value, self.normal or value, True
        if not (self._state_is_new and self.element):
            return []
        self._state_is_new = False
        return self._commands(self.state)

    def _copy(self, other: "ProtectiveDevice") -> None:
        """All but `enabled`, as in the engine."""
        self.switched, self.terminal, self.locked, self.normal = (
            other.switched,
            other.terminal,
            other.locked,
            other.normal,
        )
        self.monitored, self.monitored_terminal = other.monitored, other.monitored_terminal
        self.settings = dict(other.settings)
        if self.kind == "swtcontrol":
            # A copied state moves the switch only at the next solve or change of mode, and a lock prevents that.
            self.state, self.pending = "", "" if other.locked else other.state or other.pending
            self.is_disputed = other.locked and other.state.lower().startswith("o")
        else:
            self.state, self.pending, self._state_is_new = other.state, other.normal, bool(other.state)

    def final_commands(self) -> list[str]:
        """A stated present state wins over the normal one."""
        if not self.enabled or self.state or not self.element:
            return []
        return [command for command in self._commands(self.pending) if command.startswith("open")]

    def _commands(self, states: str) -> list[str]:
        verbs = ["open" if word[0] in "oOtT" else "close" for word in states.replace(",", " ").split()]
        target = f"{quoted(self.switched)} {quoted(self.terminal)}"
        if len(set(verbs)) == 1:
            return [f"{verbs[0]} {target}"]
        return [f"{verb} {target} {conductor}" for conductor, verb in enumerate(verbs, start=1)]
