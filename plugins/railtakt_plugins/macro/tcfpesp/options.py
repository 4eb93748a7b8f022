"""The options of the `tcfpesp` solver. The Greek names are those of Wüst et al.

The solver gives events time windows: an event may happen at any time in its window without breaking
an activity. In each round it measures how much delay a late event would cause (its impact), and
moves the windows to the events with the most.
"""

from typing import Annotated

from pydantic import Field

from railtakt.model import Duration, Model
from railtakt.model.quantities import Fraction, Share


class FlexibilityOptions(Model):
    epsilon: Annotated[Fraction, Field(ge=0, le=1000)] = 0.05
    """The share by which travel time may exceed the least, to make room for windows."""
    delta_max: Duration = 60
    """The widest window. With 0 only travel time counts."""
    first_delta_max: Duration | None = None
    """The widest window in the first round; by default `delta_max`."""
    points: tuple[str, ...] = ()
    """The points whose events are to get windows; by default all."""
    rounds: Annotated[int, Field(ge=1, le=100)] = 4
    """The most rounds. The first weighs all events alike."""
    kappa: Annotated[Duration, Field(gt=0)] = 180
    """The initial delay by which an event's impact is measured."""
    gamma: Annotated[float, Field(ge=1, le=10)] = 1
    """The power to which each remaining delay, in seconds, is raised."""
    alpha: Annotated[float, Field(ge=1, le=10)] = 1
    """The power to which an event's share of the largest impact is raised, to give its weight."""
    theta: Share = 0.4
    """An event with less than this share of the largest impact gets no weight."""
