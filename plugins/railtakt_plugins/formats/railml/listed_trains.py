"""Train parts and trains as a file lists them, for railML 2 and 3 alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railtakt.model import Trace
from railtakt_plugins.formats.railml.calls import RawCall
from railtakt_plugins.formats.railml.fleet import Load
from railtakt_plugins.formats.railml.notes import Mark


@dataclass(eq=False, slots=True)
class TrainPart:
    """A portion's run with one formation on one set of days."""

    mark: Mark
    id: str
    calls: list[RawCall]
    line: str | None = None
    formation: str | None = None
    days: str | None = None
    """The id of its operating period."""
    cancelled: bool = False
    on_request: bool = False
    load: Load | None = None
    trace: Trace | None = None
    category: str | None = None
    """The id of its train category."""
    number: str | None = None

    def leads_into(self, onward: "TrainPart") -> bool:
        return bool(self.calls and onward.calls) and self.calls[-1].point == onward.calls[0].point


class TrainListing(NamedTuple):
    """A train as the file lists it."""

    mark: Mark
    id: str
    line: str | None
    sequences: Sequence[Sequence[TrainPart]]
    """In running order. The parts of one sequence run coupled."""
    operational: bool = True
    onward: tuple[str, ...] = ()
    """The trains that its vehicles go on as, where it names them itself."""
    number: str | None = None
    """The train number, which the main path and the alternative paths of a train share."""
    alternative: bool = False
    """Whether it is an alternative path of a train, for all of the run or for a part of it."""
    positioned: bool = False
    """Whether the file gives the parts of each sequence in order from the front to the rear."""
    stated_number: str | None = None
    """The number that it is shown by. Unlike `number`, it is never taken from its name."""

    @property
    def shown_number(self) -> str | None:
        """Its own number, or else that of its first part that has one."""
        numbers = (self.stated_number, *(part.number for part in self.parts))
        return next(filter(None, (number and number.strip() for number in numbers)), None)

    @property
    def parts(self) -> list[TrainPart]:
        return [part for parts in self.sequences for part in parts]
