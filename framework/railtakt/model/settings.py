"""The project file."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from railtakt.model.base import Duration, Model, Positive
from railtakt.model.infrastructure import Direction, EquipmentData
from railtakt.model.quantities import ONE_OR_MORE, Count, Kmh, Metres
from railtakt.model.rolling_stock import FormationData
from railtakt.model.scenario import PARTS, Part
from railtakt.model.service import Service


class Input(Model):
    """A file to read. A bare path takes everything in the file."""

    file: str
    """The file's path, relative to the project file."""
    use: Annotated[tuple[Part, ...], Field(min_length=1)] = PARTS
    """The parts to take from the file."""
    format: str | None = None
    """The plugin to read it with; by default the first of `pipeline.read` that recognises it."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data


def _in_order(stretch: tuple[float, float]) -> tuple[float, float]:
    if stretch[0] >= stretch[1]:
        raise ValueError("it must begin before it ends")
    return stretch


_Stretch = Annotated[tuple[Metres, Metres], AfterValidator(_in_order)]


class AddedPoint(Model):
    """A point on one track. Entries with the same name give it several tracks."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    name: Annotated[str, Field(min_length=1)]
    """Of a new point, or of one in the inputs that lacks this track."""
    track: str
    """The track's id, name or code."""
    position: Metres | None = None
    """Metres from the track's begin; by default the middle of the platform, else of the track."""
    platform: _Stretch | None = None
    """Where the platform begins and ends, in metres from the track's begin."""


class AddedSpeed(Model):
    """A speed limit that holds in place of any in the inputs, higher or lower."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    tracks: Annotated[tuple[str, ...], Field(min_length=1)]
    """The tracks' ids, names or codes."""
    speed_limit: Kmh
    """In km/h."""
    stretch: _Stretch | None = None
    """Metres from each track's begin; by default the whole track."""
    direction: Direction | None = None
    """The direction in which the limit holds; by default both."""
    categories: Annotated[tuple[str, ...], ONE_OR_MORE] = ()
    """The train categories for which it holds, such as "freight"; by default all trains."""


class AddedEquipment(EquipmentData):
    """Signalling, electrification or gauge that holds in place of that in the inputs."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    tracks: Annotated[tuple[str, ...], Field(min_length=1)]
    """The tracks' ids, names or codes, or patterns of ids such as "Arnau-Bheim/*"."""
    stretch: _Stretch | None = None
    """Metres from each track's begin; by default the whole track."""


class FormationRule(Model):
    """Gives a formation to those trains of the inputs' timetable that meet all its conditions."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    formation: str
    """The id, name or code of a formation in the inputs, or the name of a generic train."""
    lines: Annotated[tuple[str, ...], ONE_OR_MORE] = ()
    """The train belongs to one of these lines."""
    categories: Annotated[tuple[str, ...], ONE_OR_MORE] = ()
    """The train has one of these categories, such as "ICE"."""
    pattern: str | None = None
    """The train's number, id or line fits this, in which * is any text and ? any one character."""


class SignalCorrection(Model):
    """A signal to add, or signals of the inputs to remove."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    track: str | None = None
    """The id, name or code of the new signal's track."""
    position: Metres | None = None
    """Metres from the track's begin."""
    direction: Literal["up", "down", "both"] | None = None
    """The direction of the trains that it faces. Those that run `up` leave the begin behind."""
    kind: Literal["main", "distant", "combined"] = "main"
    """Only a main or a combined signal ends a block."""
    name: str | None = None
    """What results call it; by default its track, position and direction."""
    remove: tuple[str, ...] = ()
    """The ids, names or codes of signals to remove. Such an entry has no other key."""

    @model_validator(mode="after")
    def _adds_or_removes(self) -> Self:
        place = (self.track, self.position, self.direction)
        if self.remove and any(value is not None for value in (*place, self.name)):
            raise ValueError("an entry either adds a signal or removes some. Make two entries")
        if not self.remove and None in place:
            raise ValueError('give track, position and direction, or else remove = ["…"]')
        return self


class AddedJoin(Model):
    """Two track ends between which trains can pass, although the inputs leave a gap."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    tracks: tuple[str, str]
    """The two tracks' ids, names or codes."""
    ends: tuple[Literal["begin", "end"], Literal["begin", "end"]] | None = None
    """The end of each that is meant; by default the one at which nothing follows."""
    length: Metres = 0
    """Metres of track that are missing between them."""
    speed_limit: Kmh | None = None
    """In km/h, over the join."""


class Passengers(Model):
    """The OD matrix that the timetable is to serve."""

    od: str
    """A CSV file with the columns origin, destination and passengers (in one period)."""
    change_time: Duration = 180
    """The least time to change between two trains at one point."""
    change_penalty: Duration = 0
    """What each change adds to a journey, beyond the time that it takes."""


class Reference(Model):
    """An earlier timetable to change as little as possible. A bare path names its result folder."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    result: str
    """The result folder, relative to the project file."""
    fixed: tuple[str, ...] = ()
    """Points at which every train keeps its times, such as the boundaries of a corridor."""
    fixed_trains: tuple[str, ...] = ()
    """The ids of trains that keep their times and tracks at every stop."""
    tolerance: Duration = 0
    """By how much a time at a fixed point, or of a fixed train, may still move."""
    max_shift: Duration | None = None
    """By how much a time at any other point may move; by default there is no limit."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"result": data} if isinstance(data, str) else data


BUILT_IN = {
    "constraints": (
        "time-slots",
        "dependencies",
        "couplings",
        "hub-times",
        "symmetry",
        "reference",
    ),
    "strategies": ("drawing", "passengers", "reference", "day-projection", "track-choice"),
    "criteria": ("min-buffer", "max-occupation"),
}
"""These carry out the project file's own keys, so they run unless a plugin replaces them."""


class Pipeline(Model):
    """The plugin in each slot: an installed one's name, or a Python file such as "mine.py"."""

    read: tuple[str, ...] = (
        "railml",
        "sketch",
        "railtoolkit",
        "ttobench",
        "netzgrafik",
        "mesoscopic",
        "lintim",
        "pesplib",
        "osm",
        "gtfs",
        "spreadsheet",
    )
    """Tried in order on each input. If this is left out, other installed readers follow these."""
    write: tuple[str, ...] = ("csv", "railml", "report")
    """Each adds its files to the result folder."""
    observers: tuple[str, ...] = ()
    """Plugins that hear progress, and whose hook wrappers go around every other plugin's hooks."""
    routing: str = "shortest"
    """Finds each train's path over the tracks."""
    dynamics: str = "point-mass"
    """The train model: the forces from which running times and energy are worked out."""
    running_time: str = "newton"
    """Drives a train along its path."""
    efficient_driving: str = "optimal-control"
    """Drives a run in the same time with less energy."""
    signalling: str = "three-aspect"
    """Gives the blocking times of a run. Left out, it holds where the tracks name no system."""
    aggregation: str = "blocking-times"
    """Makes the event network."""
    constraints: tuple[str, ...] = ()
    """Further plugins that add requirements to the network, before the built-in ones."""
    strategies: tuple[str, ...] = ()
    """Further plugins on the way to the solver, each around the next, then the built-in ones."""
    solver: str | Annotated[tuple[str, ...], Field(min_length=1)] = "anneal"
    """One solver, or a chain in which each starts from the schedule of the one before."""
    fallbacks: tuple[str, ...] = ()
    """Solvers to try in order when `solver` fails, or finds nothing within its budget."""
    conflict_detection: str = "sweep"
    """Finds the blocking times that overlap."""
    headway_detection: str = "headway-norms"
    """Finds the trains without tracks that break the norms of `[headways]`."""
    time_estimation: str = "interpolation"
    """Fills in the times that a timetable without tracks leaves out."""
    time_fitting: str = "earliest-times"
    """Finds the exact times behind a timetable that gives only published ones."""
    line_planning: str = "line-patterns"
    """Finds the lines and the period in a timetable, for `init --from`."""
    compression: str = "occupation"
    """Gives the occupation of corridors and stations."""
    criteria: tuple[str, ...] = ()
    """Further plugins whose findings keep the loop going, and decide the status."""
    conflict_resolution: str = "tighten"
    """Changes the network after a round whose plan missed the norms."""
    tuning: tuple[str, ...] = ("corridor", "energy")
    """Applied in order to the conflict-free plan."""
    evaluators: tuple[str, ...] = (
        "feasibility",
        "journey-time",
        "occupation",
        "cui",
        "max-plus",
        "delay-impact",
        "knock-on",
        "monte-carlo",
        "energy-use",
    )
    """Each adds its indicators and tables to the result."""

    @property
    def solvers(self) -> tuple[str, ...]:
        return (self.solver,) if isinstance(self.solver, str) else self.solver


class Effort(Model):
    """How hard a run tries."""

    work: Annotated[Positive, Field(le=1e9)] = 4
    """For each call of the solver, in units of about one second on one core."""
    time_limit: Annotated[Duration, Field(gt=0)] | None = None
    """For each call of the solver. Reaching it can make two runs differ."""
    total_time: Annotated[Duration, Field(gt=0)] | None = None
    """For the whole run. At this limit the best result so far is written."""
    threads: Annotated[Count, Field(ge=1, le=256)] = 2
    """The threads of a solver. It is a fixed number, because results can depend on it."""
    max_iterations: Annotated[Count, Field(ge=1)] = 30
    """The most rounds of the loop."""
    remedy_trials: Annotated[Count, Field(ge=0, le=100)] = 10
    """The most changes to an infeasible project that are tried as remedies."""
    alternatives: Annotated[Count, Field(ge=0, le=40)] = 2
    """The other tracks at each station and section that route choice looks at first."""


class Sweep(Model):
    """Variants of the project for `railtakt sweep`: each scenario at each point of the grid."""

    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """By name, the keys of the project file that each changes."""
    grid: dict[str, Any] = Field(default_factory=dict)
    """Keys of the project file, each with a list of its values."""
    files: tuple[str, ...] = ()
    """Files and folders that plugins need, besides those that the project file names."""


class Settings(Service):
    """A project file: the service, and how to timetable it."""

    version: Literal[1] = 1
    """The version of the project file's format."""
    inputs: Annotated[tuple[Input, ...], Field(min_length=1)]
    date: datetime.date | None = None
    """Read only the trains that run on this day; by default those of all days."""
    seed: Annotated[Count, Field(ge=0, lt=2**31)] = 1
    """The seed of every random choice."""
    times: Literal["exact", "published"] | None = None
    """What the times of the inputs' timetable are. By default each reader decides."""
    typical_trains: tuple[str, ...] = ()
    """The ids of the trains of one period, which `check` takes in place of the whole timetable."""
    formations: dict[str, FormationData] = Field(default_factory=dict)
    """Values that replace or complete those of the inputs, by the formation's id, name or code."""
    formation_rules: tuple[FormationRule, ...] = ()
    """The first rule that fits a train of the inputs' timetable gives it its formation."""
    points: tuple[AddedPoint, ...] = ()
    speeds: tuple[AddedSpeed, ...] = ()
    signals: tuple[SignalCorrection, ...] = ()
    joins: tuple[AddedJoin, ...] = ()
    equipment: tuple[AddedEquipment, ...] = ()
    passengers: Passengers | None = None
    reference: Reference | None = None
    sweep: Sweep = Field(default_factory=Sweep)
    budget: Effort = Field(default_factory=Effort)
    pipeline: Pipeline = Field(default_factory=Pipeline)
    plugins: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Each plugin's options, by its name."""
