"""Timetabling a project again, with an edited timetable as its reference."""

from collections.abc import Sequence

from railtakt.model import InputError, Plan, Result
from railtakt.model.naming import listing
from railtakt.model.settings import Reference
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.stages import Stages


def solve_again(stages: Stages, edited: Plan, fixed: Sequence[str]) -> Result:
    """The edited timetable takes the place of any `[reference]` that the project has."""
    if stages.scenario.service.period is None:
        raise InputError(f"{stages.place}: only a timetable with a period can be solved again.")
    planned = {train.train: train for train in itineraries_of(stages.scenario, stages.place)}
    present = {train.id: train for train in edited.trains}
    # Solving builds the trains from the lines, and would silently take back these edits.
    differences = {
        "adds": [name for name in present if name not in planned],
        "leaves out": [name for name in planned if name not in present],
        "changes the formation of": [
            name
            for name, train in present.items()
            if name in planned and train.formation != planned[name].formation.id
        ],
    }
    for verb, names in differences.items():
        if names:
            raise InputError(
                f"the timetable {verb} {listing(names)}, but solving again runs the lines of "
                f"{stages.place} as they are. Undo that edit, or make it in the lines."
            )
    reference = Reference(result="the edited timetable", fixed_trains=tuple(fixed))
    stages.settings = stages.settings.model_copy(update={"reference": reference})
    stages.reference_plan = edited
    return build(stages, standalone=True)
