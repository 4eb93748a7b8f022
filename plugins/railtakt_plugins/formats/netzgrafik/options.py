"""The options of the `netzgrafik` format, for what a drawing does not state."""

from typing import Annotated, Literal

from pydantic import Field

from railtakt.model import Duration, LineSection, Model
from railtakt.model.naming import Name
from railtakt.model.quantities import Count, Percent, Weight

_Count = Annotated[Count, Field(ge=1, le=100)]


class DrawingOptions(Model):
    section_tracks: _Count = 2
    """Of both directions together, on each section for which `sections` gives no tracks."""
    sections: tuple[LineSection, ...] = ()
    """Each with `tracks`, or a `headway` that holds in place of that of the trains' categories."""
    platforms: dict[str, _Count] = Field(default_factory=dict)
    """The tracks of nodes, by short or full name, in place of their `perronkanten`."""
    crossing_margin: Duration = 60
    """On one track of a section, from an arrival to the departure of an opposing train."""
    stop_times: Literal["node", "drawn"] = "node"
    """The least dwell: the node's stop time, or with "drawn" the drawn one where that is less."""
    locks: Literal["all", "travel_times", "none"] = "all"
    """Which of the drawing's locks hold: "all", "travel_times" or "none"."""
    unlock: tuple[Name, ...] = ()
    """Train runs, such as "IC1", whose locked arrivals and departures may move all the same."""
    extra_dwell: Duration = 300
    """By how much a stop may exceed its least dwell, unless it is drawn longer."""
    max_supplement: Percent = 20
    """Percent by which a travel time that is not locked may grow."""
    extra_connection_time: Duration = 900
    """By how much a connection may exceed the node's connection time, unless drawn longer."""
    connection_weight: Weight = 0.5
    """The cost of a second above the connection time. One of extra travel or dwell costs 1."""
    turnaround_weight: Weight = 0.05
    """The cost of a second of turnaround above the least."""
    shift_weight: Weight = 0.2
    """The cost of each second by which a train's first departure leaves its drawn time."""
