from contextlib import ExitStack

from railtakt.cli._terminal import OutFolder, Overrides, ProjectFile, finish, watching


def command(project: ProjectFile, out: OutFolder, overrides: Overrides = None) -> None:
    """Build a timetable."""
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.orchestrator import build
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_replaceable(out)
    with ExitStack() as until_written:
        with watching() as observers:
            stages = load(project, overrides or (), observers=observers).stages(observers)
            until_written.enter_context(stages.deadline.enforced())
            result = build(stages, standalone=True)
        finish(result, out, stages)
