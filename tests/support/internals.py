"""What lies behind a public `Project`, for tests that call one stage."""

from dataclasses import replace

from railtakt import Project
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.routes.choice import RouteChoice
from railtakt.pipeline.runs import runs_of


def loaded_of(project):
    return project._loaded


def stages_of(project, observers=()):
    return loaded_of(project).stages(observers)


def changed(project, **parts):
    return Project(replace(loaded_of(project), **parts))


def every_choice(project, any_detour=False):
    """The stages, the runs with their detours at every point, and the network of those."""
    stages = stages_of(project)
    preferred = runs_of(stages, itineraries_of(project.scenario, stages.place))
    choice = RouteChoice(stages, preferred)
    choice.latitude.open_everywhere()
    while any_detour and choice.latitude.widen(choice.latitude.everywhere):
        pass
    runs = choice.offered()
    return stages, runs, stages.call("aggregation", runs=runs)
