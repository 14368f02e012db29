"""What the joining of several models leaves behind, for the feeder and for its export."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.feeder import Feeder, JoinedModels


class Origin(NamedTuple):
    """A branch as one model has it."""

    model: str
    name: str
    repairs: tuple[str, ...]
    """What makes a line of it there, if it is disabled or ends on a dummy bus."""


@dataclass(frozen=True)
class Joint:
    """Branches are keyed as in the joined script."""

    paths: dict[str, Path]
    """Each model's master, by the model's name."""
    script: str
    """The joined circuit as it starts, for plain OpenDSS."""
    origins: dict[str, list[Origin]]
    suppliers: dict[str, tuple[str, ...]]
    """The models that supply a branch's ends."""
    coordinate_files: tuple[Path, ...]

    def marked(self, feeder: Feeder) -> Feeder:
        """With the models that each branch belongs to."""
        # A further winding or circuit of an element has a suffix, and follows the element's first row.
        elements = feeder.branches.element.tolist()
        names = zip(elements, map(key_of, feeder.branches.names), strict=True)
        known = {element: self.suppliers[key] for element, key in names if key in self.suppliers}
        own_names = {
            name: found
            for branch in range(len(elements))
            for name in feeder.names_of(frozenset([branch]))
            if (
                found := tuple(
                    each[:2] for each in self.origins.get(key_of(name), ()) if key_of(each.name) != key_of(name)
                )
            )
        }
        models = JoinedModels(self.paths, tuple(known.get(element, ()) for element in elements), own_names)
        return replace(feeder, joined=models, coordinate_files=self.coordinate_files)
