"""What `import railtakt` offers to a program that runs projects."""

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


class Project:
    """A project file with its inputs, as `load` returns it. It can be run any number of times."""

    def __init__(self, loaded: loading.LoadedProject) -> None:
        self._loaded = loaded

    @property
    def scenario(self) -> Scenario:
        """What the inputs and the project file hold."""
        return self._loaded.scenario


def load(
    path: str | Path,
    overrides: str | Sequence[str] = (),
    *,
    plugins: Mapping[str, Plugin] | None = None,
    observers: Iterable[object] = (),
) -> Project:
    """Read a project file, or the project.toml in a folder, and its inputs.

    Each override is `KEY=VALUE`, as for `--set`. `plugins` are objects that the project can pick by
    these names, like installed plugins. `observers` hear progress and may wrap any hook.
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    return Project(loading.load(path, overrides, plugins=plugins, observers=observers))


def run(project: Project, *, observers: Iterable[object] = ()) -> Result:
    """Build the project's timetable. The result's `status` says whether it meets the norms.

    On Ctrl-C, and at `budget.total_time`, it returns the best result so far.
    """
    with noted_on_errors(_loaded(project).slips):
        return build(_loaded(project).stages(observers), standalone=True)


def check(project: Project, *, observers: Iterable[object] = ()) -> Result:
    """Assess the timetable in the project's inputs. `warnings` say what could not be assessed."""
    with noted_on_errors(_loaded(project).slips):
        return assess(_loaded(project).stages(observers))


def study(
    project: Project, name: str, base: Result | None = None, *, observers: Iterable[object] = ()
) -> Result:
    """Run the `study` plugin of this name, on the timetable of `base` if there is one.

    Its findings are `evaluations[name]`. Trains that it proposes are verified and join the plan.
    """
    with noted_on_errors(_loaded(project).slips):
        return run_study(_loaded(project).stages(observers), name, base)


def save(result: Result, folder: str | Path, project: Project | None = None) -> None:
    """Write a result folder, with the project's writers or else the default ones."""
    results.save(result, Path(folder), None if project is None else _loaded(project))


def _loaded(project: Project) -> loading.LoadedProject:
    if not isinstance(project, Project):
        raise TypeError(f"Expected what railtakt.load returns, not a {type(project).__name__}.")
    return project._loaded
