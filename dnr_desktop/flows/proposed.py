"""A model with the study's proposed connections in every power flow."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import Sentence, bus, say, together
from dnr_desktop.engines.protocol import Case, Flow
from dnr_desktop.errors import InputError
from dnr_desktop.network.connections import Connection, connection_at, with_connections
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.readers.declaration import OpenModel
from dnr_desktop.readers.formats import MODEL_EXPORTS
from dnr_desktop.settings.connections import ConnectionRequest, ConnectionSettings, usual_power_factor

PROPOSED_CONNECTION = "proposed_connection"
"""The code of the notice that names one."""
_SUPPLIED_PU = 0.1


def requested_connection(feeder: Feeder, request: ConnectionRequest, is_generation: bool) -> Connection:
    power_factor = request.power_factor or usual_power_factor(is_generation)
    connection = connection_at(feeder, feeder.find_bus(request.bus), is_generation, power_factor, request.kw)
    if not connection.across:
        raise InputError(
            say("Nothing can be connected at bus {bus}: it has no two conductors to connect between.", bus=request.bus)
        )
    return connection


def how_it_is_modelled(feeder: Feeder, connection: Connection) -> Sentence:
    phases = feeder.phase_letters(connection.phases)
    values = {"power_factor": connection.power_factor, "phases": phases}
    if len(phases) == 1:
        return say("It is constant power at every hour, at power factor {power_factor:g}, on phase {phases}.", **values)
    return say(
        "It is constant power at every hour, at power factor {power_factor:g}, shared equally by phases {phases}.",
        **values,
    )


def _notice(feeder: Feeder, connection: Connection) -> Notice:
    values = {"kw": connection.kw, "bus": bus(feeder.buses.names[connection.bus])}
    if connection.is_generation:
        included = say("Every figure includes proposed generation of {kw:,.1f} kW at bus {bus}.", **values)
    else:
        included = say("Every figure includes a proposed load of {kw:,.1f} kW at bus {bus}.", **values)
    left_out = say("An exported model does not include it.")
    return attention(PROPOSED_CONNECTION, together(included, how_it_is_modelled(feeder, connection), left_out))


def connections_in_brief(feeder: Feeder) -> str:
    """The first sentence of each one's notice, for a file that has no place for notices. Empty if there is none."""
    return together(*(each.sentence.parts[0] for each in feeder.notices if each.code == PROPOSED_CONNECTION)).english


class ConnectedModel:
    """Stands in for the model as it was read, whose feeder and flows it extends."""

    def __init__(self, model: OpenModel, connections: Sequence[Connection]) -> None:
        self._model, self._connections = model, tuple(connections)
        self._notices = [_notice(model.feeder, each) for each in connections]
        feeder = with_connections(model.feeder, connections)
        self.feeder = replace(feeder, notices=(*self._notices, *feeder.notices))
        self.takes_short_cuts = model.takes_short_cuts

    @property
    def is_new(self) -> bool:
        return self._model.is_new

    def switched_off(self) -> "ConnectedModel":
        """With the same loads and devices, but no power in the proposed ones."""
        return ConnectedModel(self._model, [replace(each, kw=0.0) for each in self._connections])

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        flows = self._model.solve(
            [replace(case, connections=self._connections + case.connections) for case in cases], stop
        )
        return [self._extended(flow) for flow in flows]

    def _extended(self, flow: Flow) -> Flow:
        load_kw, generation_kw = [flow.load_kw], [flow.generation_kw]
        for each in self._connections:
            is_supplied = flow.monitored_pu[:, list(each.across)] > _SUPPLIED_PU
            power_kw = each.kw * is_supplied.mean(axis=1, keepdims=True)
            if not each.is_generation:
                load_kw.append(power_kw.astype(flow.load_kw.dtype))
            else:
                # An engine reports every generator's power or none.
                generation_kw.append(power_kw if flow.generation_kw.any() else np.zeros_like(power_kw))
        return replace(flow, load_kw=np.hstack(load_kw), generation_kw=np.hstack(generation_kw))

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        model = self._model.model_after(configuration, suffix)
        if not (mark := MODEL_EXPORTS[suffix].comment_mark):
            return model
        return (
            model + "".join(f"\n{mark} {' '.join(each.sentence.english.split())}\n" for each in self._notices).encode()
        )

    def close(self) -> None:
        self._model.close()


def with_proposed_connections(model: OpenModel, settings: ConnectionSettings) -> OpenModel:
    """The model itself if there are none. It is closed if one cannot be made."""
    try:
        connections = [
            requested_connection(model.feeder, ConnectionRequest.parse(text), is_generation)
            for texts, is_generation in ((settings.add_load, False), (settings.add_generation, True))
            for text in texts
        ]
    except InputError:
        model.close()
        raise
    return ConnectedModel(model, connections) if connections else model
