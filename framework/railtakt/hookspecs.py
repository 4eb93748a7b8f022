"""Every hook, and what a plugin is given to work with.

A plugin subclasses `Plugin` and marks its hooks with `hookimpl`. A hook may leave out the
arguments that it does not need. It raises `InputError` for bad input and never prints.
"""

import pathlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ClassVar, Protocol, TypeVar

import pluggy

from railtakt import model as m

__all__ = [
    "API_VERSION",
    "SLOTS",
    "Content",
    "Context",
    "Hooks",
    "NextSolver",
    "Plugin",
    "hookimpl",
]

API_VERSION = 1
hookspec = pluggy.HookspecMarker("railtakt")
hookimpl = pluggy.HookimplMarker("railtakt")
_Shared = TypeVar("_Shared")

SLOTS = {
    "read": "read",
    "write": "write",
    "export": "export",
    "routing": "route",
    "dynamics": "forces",
    "running_time": "drive",
    "efficient_driving": "drive_efficiently",
    "signalling": "block",
    "aggregation": "aggregate",
    "constraints": "constrain",
    "strategies": "schedule",
    "solver": "solve",
    "conflict_detection": "detect",
    "headway_detection": "detect_headways",
    "time_estimation": "estimate",
    "time_fitting": "fit_times",
    "line_planning": "plan_lines",
    "compression": "compress",
    "criteria": "judge",
    "conflict_resolution": "resolve",
    "tuning": "tune",
    "evaluators": "evaluate",
    "study": "study",
}
"""The hook behind each slot. `[pipeline]` fills them, but for `export` and `study`."""


class _NoOptions(m.Model):
    """None."""


class Plugin:
    """The base of every plugin. Each run makes its own instance."""

    api_version: ClassVar[int] = 1
    """The `API_VERSION` that the plugin is written for. State it as a number."""
    supports: Collection[str] = ()
    """For a solver: what it handles beyond plain PESP, of `CANCELLATION` and `TRACK_CHOICE`."""
    replaces: ClassVar[tuple[str, ...]] = ()
    """For a constraint, strategy or criterion: the built-in ones whose work it takes over."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """For a format that exports: the endings, such as ".xml", by which `convert` picks it."""
    reads_last: ClassVar[bool] = False
    """For a reader that fits a timetable to a map: it is tried after the other readers have had
    every input, and finds what they have read in `context.scenario`."""
    Options: ClassVar[type[m.Model]] = _NoOptions
    """What the project file may set under `[plugins.NAME]`: a subclass of `Model`."""
    options: Any
    """An instance of `Options`. Annotate it anew to have it type-checked."""

    def __init__(self, options: Any = None) -> None:
        self.options = self.Options() if options is None else options

    def require_options(self, slot: str) -> None:
        """Raise `InputError` before any work, if an option is missing that only this slot needs."""

    def timed_points(self) -> Collection[str]:
        """For a constraint: the names of the points at which it needs trains to have events."""
        return ()


class NextSolver(Protocol):
    """The strategies that come after one, with the project's solver behind them."""

    def __call__(
        self, network: m.EventNetwork, budget: m.Budget, start: m.Schedule | None
    ) -> m.Solution:
        """A verified answer. A strategy may ask several times, and about other networks."""

    def supports(self, capability: str) -> bool:
        """Whether the project's solvers declare this, such as `TRACK_CHOICE`."""


class Context(Protocol):
    """The run that a hook is called in."""

    @property
    def scenario(self) -> m.Scenario: ...

    @property
    def budget(self) -> m.Budget:
        """The project's budget for one solver call, with its seed."""

    @property
    def reference(self) -> m.ReferenceTimetable | None:
        """The earlier timetable that the project asks to keep to, if any."""

    def locate(self, path: str | pathlib.Path) -> pathlib.Path:
        """Where a file that an option names is: relative to the project file."""

    def assume(self, sentence: str) -> None:
        """List something that the input lacked, with the value taken in its place."""

    def warn(self, sentence: str) -> None: ...

    def record(self, name: str, evaluation: m.Evaluation) -> None:
        """Put what only this plugin knows, such as a tuning's tables, among the evaluations."""

    def progress(
        self, stage: str, done: float = 0, total: float | None = None, detail: str = ""
    ) -> None:
        """Say how far the work has come."""

    def forces(self, path: m.Path, formation: m.Formation, plugin: str | None = None) -> m.Forces:
        """The forces on a train, from the project's `dynamics` plugin or from the one named."""

    def drive(
        self,
        path: m.Path,
        formation: m.Formation,
        targets: Sequence[m.Target | None] | None = None,
        plugin: str | None = None,
    ) -> m.Profile:
        """A speed profile, from the project's `running_time` plugin or from the one named."""

    def drive_efficiently(
        self, tasks: Sequence[m.DrivingTask], plugin: str | None = None
    ) -> Sequence[m.Profile]:
        """A profile for each task, from the `efficient_driving` plugin or from the one named."""

    def realise(self, run: m.Run, targets: Sequence[m.Target | None]) -> m.Trajectory:
        """Drive and block one run at these times, standing at its ends for no time."""

    def replan(self, plan: m.Plan, profiles: Mapping[str, m.Profile]) -> m.Plan:
        """The plan with some trains' profiles replaced, and all that follows from them redone."""

    def shared(self, build: Callable[[m.Plan, m.Scenario], _Shared], plan: m.Plan) -> _Shared:
        """`build(plan, scenario)`, worked out once for all plugins that ask. Do not change it."""

    def call(self, slot: str, name: str | None = None, /, **arguments: Any) -> Any:
        """Call a plugin with its hook's arguments, less `context`, and return its verified answer.

        With no name it is the one that the project picks, which may be the caller: to build on
        another plugin of your own slot, name it. A slot that takes a list always needs a name.

        These may be left out: `clashes` (none), `alternatives` (0), `by_place` (false), `targets`
        (None), `cautious` (true), `budget` (the project's), `start` (None) and a study's `plan`.
        """


class Content(Protocol):
    """What `convert` has read. Whatever must be worked out is worked out on first use."""

    @property
    def scenario(self) -> m.Scenario:
        """From a result folder, with the result's trains as its timetable."""

    @property
    def plan(self) -> m.Plan | None:
        """A result folder's plan; None for a project or an input file."""

    @property
    def network(self) -> m.EventNetwork:
        """That of the result or the instance; else the lines are routed and aggregated."""


class Hooks(Protocol):
    @hookspec(firstresult=True)
    def read(self, source: m.Source, context: Context) -> m.Scenario | None:
        """What the source holds, or None if its content is not in this format."""

    @hookspec(firstresult=True)
    def write(self, result: m.Result, folder: pathlib.Path, context: Context) -> None:
        """Add files to the result folder."""

    @hookspec(firstresult=True)
    def export(self, content: Content, target: pathlib.Path, context: Context) -> None:
        """For `convert`: make `target`, which does not exist yet, as a file or as a folder.

        It lies in a scratch folder, from which the framework moves it and any files beside it.
        """

    @hookspec(firstresult=True)
    def route(
        self,
        itineraries: Sequence[m.Itinerary],
        clashes: Sequence[m.Clash],
        alternatives: int,
        by_place: bool,
        context: Context,
    ) -> Mapping[str, Sequence[m.Path]]:
        """For each train its preferred path, followed by up to `alternatives` others.

        A train starts exactly where the one that turns into it has stopped. With `by_place` there
        may be that many for each station and section, its ends too, each differing only there
        and where it leaves and rejoins the preferred path. An itinerary's `detours_at`,
        `any_detour_at` and `may_wait` say where and which. `clashes` are of earlier rounds.
        """

    @hookspec(firstresult=True)
    def forces(self, path: m.Path, formation: m.Formation, context: Context) -> m.Forces:
        """The train model: tractive effort, resistances and braking rate along this path.

        Running times, braking distances, energy, the tunings and calibration all use the answer.
        """

    @hookspec(firstresult=True)
    def drive(
        self,
        path: m.Path,
        formation: m.Formation,
        targets: Sequence[m.Target | None] | None,
        context: Context,
    ) -> m.Profile:
        """The speed profile: with no targets the fastest, from time 0 and with no dwell.

        Targets come one for each visit, and only an intermediate pass may have None. The train
        keeps them as nearly as physics allows, and never leaves a stop early.
        """

    @hookspec(firstresult=True)
    def drive_efficiently(
        self, tasks: Sequence[m.DrivingTask], context: Context
    ) -> Sequence[m.Profile]:
        """For each task, a profile that takes no more energy than the task's reference.

        It keeps the task's windows, the reference's times at stops, and its times and speeds at
        both ends. Tasks come together so that a plugin can work on them in parallel.
        """

    @hookspec(firstresult=True)
    def block(
        self, path: m.Path, profile: m.Profile, formation: m.Formation, context: Context
    ) -> m.Stairway:
        """The blocking times. The framework adds the time that a train stands at its two ends."""

    @hookspec(firstresult=True)
    def aggregate(self, runs: Sequence[m.Run], cautious: bool, context: Context) -> m.EventNetwork:
        """The event network. Each train has events at its ends, and at any visits between.

        A cautious network, which is asked for first, errs toward no conflicts. Where it leaves too
        little room the loop asks for one that errs toward capacity, and tightens that.
        """

    @hookspec(firstresult=True)
    def constrain(
        self, network: m.EventNetwork, runs: Sequence[m.Run], context: Context
    ) -> m.EventNetwork:
        """The network with further requirements. Its events keep their places; more may follow."""

    @hookspec(firstresult=True)
    def schedule(
        self,
        network: m.EventNetwork,
        budget: m.Budget,
        start: m.Schedule | None,
        runs: Sequence[m.Run],
        solve: NextSolver,
        context: Context,
    ) -> m.Solution:
        """As `solve`, with the help of the next solver; pass on a network that is none of yours.

        `runs` are those that the network was made from, and empty for a bare instance.
        """

    @hookspec(firstresult=True)
    def solve(
        self, network: m.EventNetwork, budget: m.Budget, start: m.Schedule | None, context: Context
    ) -> m.Solution:
        """Schedule the events. `start` may break some activities; keep its orders if possible."""

    @hookspec(firstresult=True)
    def detect(self, plan: m.Plan, context: Context) -> Sequence[m.Conflict]:
        """Every pair of overlapping blocking times, modulo the period."""

    @hookspec(firstresult=True)
    def detect_headways(
        self, plan: m.Plan, headways: m.Headways, context: Context
    ) -> Sequence[m.Conflict]:
        """For `check`: the trains that are too close on a section where one has no tracks.

        `headways` are the project's, with points by id. A plugin may ask for more, never for less.
        Each conflict has -1 for both claims.
        """

    @hookspec(firstresult=True)
    def estimate(self, trains: Sequence[m.Train], context: Context) -> Sequence[m.Train]:
        """For `check`, without tracks: the trains with missing arrivals and departures filled in.

        Calls before a train's first stated time, or after its last, may stay without one.
        """

    @hookspec(firstresult=True)
    def fit_times(self, trains: Sequence[m.Train], context: Context) -> Sequence[m.Train]:
        """For `check`: the trains at exact times, each within a minute of the published one.

        A call has the `min_dwell` and `min_run` that the train needs, and on tracks its `position`.
        No departure may be earlier than published, and an open time stays open. A run or a dwell
        may be too short only if no times fit.
        """

    @hookspec(firstresult=True)
    def plan_lines(self, trains: Sequence[m.Train], context: Context) -> m.LinePlan:
        """For `init --from`: the period and the lines that one day's trains follow.

        Each train has a time, and its calls are those that lie on tracks.
        """

    @hookspec(firstresult=True)
    def compress(self, plan: m.Plan, context: Context) -> Sequence[m.Occupation]:
        """The occupation of each corridor and station."""

    @hookspec(firstresult=True)
    def judge(self, plan: m.Plan, context: Context) -> Sequence[m.Finding]:
        """What is wrong with a plan. The loop goes on while there are findings.

        A criterion that also has the hook `resolve` is asked to change the network for its own.
        """

    @hookspec(firstresult=True)
    def resolve(self, network: m.EventNetwork, plan: m.Plan, context: Context) -> m.EventNetwork:
        """The same events under activities that mend the plan; unchanged if none can."""

    @hookspec(firstresult=True)
    def tune(self, plan: m.Plan, context: Context) -> m.Plan:
        """A better plan that is still conflict-free and stable.

        Only its profiles are taken; calls and blocking times are worked out from them. Each
        arrival and departure that is an event of `plan.network` must keep its time.
        """

    @hookspec(firstresult=True)
    def evaluate(self, plan: m.Plan, context: Context) -> m.Evaluation | None:
        """Indicators, tables and a verdict; None if the plan lacks the data."""

    @hookspec(firstresult=True)
    def study(self, plan: m.Plan | None, context: Context) -> m.Evaluation:
        """The answer to a question about the whole project.

        `plan` is the timetable to start from, where the caller has one. A study that adds trains
        to it returns a `Proposal`.
        """

    @hookspec
    def progress(self, update: m.Progress) -> None:
        """Told to every plugin of the run as the work goes on."""
