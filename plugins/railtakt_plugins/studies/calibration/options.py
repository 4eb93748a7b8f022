"""What a project may set under `[plugins.calibration]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railtakt.model import Bounds, Duration, Model, NonNegative, Positive
from railtakt.model.quantities import Fraction, Percentage

_Above = tuple[Positive, Positive] | None
_Cruising = Annotated[Fraction, Field(gt=0, le=1.5)]
_FromZero = tuple[NonNegative, NonNegative] | None


class Ranges(Model):
    """The least and the most that the search tries. By default they follow the formation's own."""

    c0: _Above = None
    """Starting effort, in N/kg."""
    c2: _Above = None
    """Power, in W/kg."""
    r0: _FromZero = None
    """Constant resistance, in N/kg."""
    r2: _FromZero = None
    """Quadratic resistance, in N/kg at 1 m/s."""
    braking: _Above = None
    """The braking rate for a lower limit, in m/s²."""
    stop_braking: _Above = None
    """The braking rate for a stop, in m/s²."""
    cruising: tuple[_Cruising, _Cruising] | None = None
    """The cruising speed, as a share of the limit."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name, pair in self:
            if pair and pair[0] > pair[1]:
                raise ValueError(f"the least {name} ({pair[0]:g}) exceeds the most ({pair[1]:g})")
        return self


class CalibrationOptions(Model):
    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    log: str | None = None
    """The CSV file of occupations and releases."""
    line: str | None = None
    """The line that the runs belong to, if the project has several."""
    direction: Literal["out", "back"] = "out"
    """The direction in which a log's positions count. Resource names show it themselves."""
    formation: str | None = None
    """Take every run for this formation, whatever its length seems to be."""
    percentile: Annotated[Percentage, Field(ge=0, le=100)] = 50
    """The percentage of the runs that are at least as fast as the calibrated stock."""
    release_delay: Bounds = (0, 3)
    """The least and the most seconds by which detection reports a release late."""
    max_loss: Duration = 8
    """A run that loses more seconds than this against its fit within 1.5 km is hindered."""
    max_error: Duration = 3
    """The largest mean error of a run that is kept; on a long run at least 0.5% of its time."""
    bounds: Ranges = Field(default_factory=Ranges)
    """The least and the most of each parameter. Equal ends fix it."""
