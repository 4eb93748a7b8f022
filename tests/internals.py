"""What lies behind a public `Project`, for tests that call one stage."""

from dataclasses import replace

from railtakt import Project


def loaded_of(project):
    return project._loaded


def stages_of(project, observers=()):
    return loaded_of(project).stages(observers)


def changed(project, **parts):
    return Project(replace(loaded_of(project), **parts))
