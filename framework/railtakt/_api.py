"""What `import railtakt` offers to a program that runs projects."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from railtakt.hookspecs import Plugin
from railtakt.model import Result, Scenario
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.jobs.enrichment import run_study
from railtakt.pipeline.loading import project as loading
from railtakt.pipeline.loading.unit_slips import noted_on_errors
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.output import results
from railtakt.pipeline.plugins.observers import why_never_called
from railtakt.pipeline.stages import Stages


class Project:
    """A project with its inputs, as `load` returns it. It can be run any number of times."""

    def __init__(self, loaded: loading.LoadedProject, observers: Sequence[object] = ()) -> None:
        self._loaded, self._observers = loaded, observers

    @property
    def scenario(self) -> Scenario:
        """What the inputs and the project file hold."""
        return self._loaded.scenario

    def __repr__(self) -> str:
        counts = self.scenario.inventory() | {"lines": len(self.scenario.service.lines)}
        listed = " ".join(f"{key}={counts[key]}" for key in ("points", "tracks", "lines", "trains"))
        return f"<Project {listed}>"


def load(
    path: str | Path | Mapping[str, object],
    overrides: str | Sequence[str] = (),
    *,
    plugins: Mapping[str, Plugin] | None = None,
    observers: Iterable[object] = (),
) -> Project:
    """Read a project and its inputs.

    `path` is a project file, a folder with a project.toml, or a mapping with the keys of such a
    file. A mapping's `inputs` may hold `Scenario` objects, and paths from the current folder.

    Each override is `KEY=VALUE`, as for `--set`. `plugins` are objects that the project can pick by
    these names, like installed plugins. `observers` hear the reading and every later run of the
    project. Each is a function that takes a `Progress`, or an object with hooks.
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    heard = _checked(observers)
    if isinstance(path, Mapping):
        loaded = loading.load_mapping(path, overrides, plugins=plugins, observers=heard)
    else:
        loaded = loading.load(path, overrides, plugins=plugins, observers=heard)
    return Project(loaded, heard)


def run(
    project: Project, *, observers: Iterable[object] = (), cancel: threading.Event | None = None
) -> Result:
    """Build the project's timetable. The result's `status` says whether it meets the norms.

    It returns the best result so far on Ctrl-C, at `budget.total_time`, or once any thread has set
    the event `cancel`.
    """
    with noted_on_errors(loaded_project(project).slips):
        stages = _stages(project, observers)
        stages.deadline.cancel = cancel
        return build(stages, standalone=True)


def check(project: Project, *, observers: Iterable[object] = ()) -> Result:
    """Assess the timetable in the project's inputs. `warnings` say what could not be assessed."""
    with noted_on_errors(loaded_project(project).slips):
        return assess(_stages(project, observers))


def study(
    project: Project, name: str, base: Result | None = None, *, observers: Iterable[object] = ()
) -> Result:
    """Run the `study` plugin of this name, on the timetable of `base` if there is one.

    Its findings are `evaluations[name]`. Trains that it proposes are verified and join the plan.
    """
    with noted_on_errors(loaded_project(project).slips):
        return run_study(_stages(project, observers), name, base)


def save(result: Result, folder: str | Path, project: Project | None = None) -> None:
    """Write a result folder, with the project's writers or else the default ones."""
    results.save(result, Path(folder), None if project is None else loaded_project(project))


def loaded_project(project: Project) -> loading.LoadedProject:
    if not isinstance(project, Project):
        raise TypeError(f"Expected what railtakt.load returns, not a {type(project).__name__}.")
    return project._loaded


def observers_for(project: Project, observers: Iterable[object]) -> list[object]:
    """The observers that `load` was given, and those of this call."""
    return [*project._observers, *_checked(observers)]


def _stages(project: Project, observers: Iterable[object]) -> Stages:
    return loaded_project(project).stages(observers_for(project, observers))


def _checked(observers: Iterable[object]) -> list[object]:
    """The observers as a list, with a warning for each that would never be called."""
    listed = list(observers) if isinstance(observers, Iterable) else [observers]
    for reason in filter(None, map(why_never_called, listed)):
        warnings.warn(reason, stacklevel=_first_frame_outside_railtakt())
    return listed


def _first_frame_outside_railtakt() -> int:
    """The `stacklevel` at which a warning points to the user's own line."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
