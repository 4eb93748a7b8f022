"""What a calibration hands on: rolling stock for a project, and running times for a simulation."""

from pathlib import Path as File
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from railtakt.model import KMH, Evaluation, Formation, InputError, Model, Path, Positive
from railtakt.model.rolling_stock import FormationData
from railtakt.toolkit.files.text import read_text


class RunningTimes(Model):
    """How long one formation takes over one path, without dwells."""

    formation: str
    path: Path
    """The path, so that a reader can compare the times with those of its own rolling stock."""
    family: str
    """The distribution that the times come from; "observed" if there were too few to fit one."""
    times_s: Annotated[tuple[Positive, ...], Field(min_length=1)]
    """Running times that are all equally likely."""


class RunningTimeFile(Model):
    version: Literal[1] = 1
    formations: tuple[RunningTimes, ...]

    @classmethod
    def load(cls, file: File) -> "RunningTimeFile":
        try:
            return cls.model_validate_json(read_text(file))
        except ValidationError as error:
            first = error.errors()[0]
            place = ", ".join(map(str, (file, *first["loc"])))
            raise InputError(
                f"{place}: {first['msg']}. Name a running-times.json from `railtakt calibrate`."
            ) from None


def as_written(formation: Formation) -> FormationData:
    """The formation in a planner's units, without the values that it only assumes."""
    pairs = [(round(v / KMH, 3), round(force / 1000, 3)) for v, force in formation.tractive_effort]
    values = formation.model_dump(include=set(FormationData.model_fields)) | {
        "length": formation.length or None,
        "mass": formation.mass / 1000,
        "max_speed": round(formation.max_speed / KMH, 2),
        "tractive_effort": pairs,
        "power": formation.power and formation.power / 1000,
        "resistance": [round(max(term, 0), 4) for term in formation.resistance],
    }
    return FormationData(**{key: x for key, x in values.items() if key not in formation.assumed})


class Calibrated(Evaluation):
    """A calibration's findings, with what other runs can take from it."""

    stock: dict[str, FormationData] = Field(default_factory=dict)
    """The calibrated values, by the formation's id."""
    running_times: tuple[RunningTimes, ...] = ()
