"""Everything that is read from files."""

import datetime
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field

from railtakt.model.base import Model
from railtakt.model.infrastructure import Infrastructure
from railtakt.model.network import Demand, EventNetwork, Schedule
from railtakt.model.rolling_stock import RollingStock
from railtakt.model.service import Service
from railtakt.model.timetable import Train

Part = Literal["infrastructure", "rolling_stock", "timetable"]
PARTS: tuple[Part, ...] = get_args(Part)


class Source(Model):
    """A file or folder to read."""

    path: Path
    use: tuple[Part, ...] = PARTS
    """The parts that are wanted. A reader skips the others, and their faults."""
    date: datetime.date | None = None
    """The one operating day whose trains are wanted; None for all days."""


class Scenario(Model):
    """What one input holds, or all of a project's inputs merged."""

    infrastructure: Infrastructure = Field(default_factory=Infrastructure)
    rolling_stock: RollingStock = Field(default_factory=RollingStock)
    timetable: tuple[Train, ...] = ()
    """The trains that the inputs hold, which `check` assesses."""
    date: datetime.date | None = None
    """The operating day, where the timetable holds the trains of only one."""
    adjacent_trains: tuple[Train, ...] = ()
    """Trains that do not run on `date`, but on days so near that they may meet those that do."""
    service: Service = Field(default_factory=Service)
    network: EventNetwork | None = None
    """The event network, if an input is one, such as a PESPlib instance."""
    schedule: Schedule | None = None
    """The times that such an input gives its events, if any."""
    demand: Demand | None = None
    counts: dict[str, int] = Field(default_factory=dict)
    """Elements as the files have them, where that differs from what the model keeps."""
    documents: dict[str, str] = Field(default_factory=dict)
    """An input's text, by the name of a format whose writer changes only the times in it."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    """Those warnings which say that a train, or a part of one, was too faulty to be read."""
    ignored: tuple[str, ...] = ()
    """What the files hold that has no bearing on a timetable, or that no reader takes."""
    coverage: tuple[str, ...] = ()
    """For each corridor of a map, how much is mapped and how much assumed."""
    credits: tuple[str, ...] = ()
    """Whom the inputs' licences ask every result to name."""

    def inventory(self) -> dict[str, int]:
        """How many of each thing the files hold, used or not."""
        kept = {
            "tracks": self.infrastructure.tracks,
            "switches": self.infrastructure.switches,
            "signals": self.infrastructure.signals,
            "detectors": self.infrastructure.detectors,
            "points": self.infrastructure.points,
            "vehicles": self.rolling_stock.vehicles,
            "formations": self.rolling_stock.formations,
            "trains": self.timetable,
            "lines": self.service.lines,
        }
        return {name: len(things) for name, things in kept.items()} | self.counts
