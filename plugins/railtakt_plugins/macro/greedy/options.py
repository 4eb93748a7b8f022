"""What the project file may set under `[plugins.greedy]`."""

from typing import Annotated

from pydantic import Field

from railtakt.model import Duration, Model, NonNegative


class GreedyOptions(Model):
    """Penalties count like so many seconds of extra running time for one train."""

    starts: Annotated[int, Field(ge=1)] = 1000
    """The most candidates to build, if the budget lasts."""
    missed_connection_penalty: Duration = 0
    """The penalty for each connection that a cancellation loses."""
    scenarios: Annotated[int, Field(ge=0, le=100_000)] = 20
    """Delay scenarios for the robust cost; with 0, cost alone decides."""
    max_delay: Duration = 600
    """The largest primary delay. Each scenario delays one event of each line."""
    periods: Annotated[int, Field(ge=1, le=100)] = 4
    """The periods over which delays are followed."""
    delay_weight: NonNegative = 0.1
    """The penalty for each second of delay at each arrival."""
    settling_weight: NonNegative = 0.1
    """The penalty for each second until the last delay has gone."""
    unsettled_penalty: Duration = 600
    """The penalty for each event that still passes a delay on after those periods."""
