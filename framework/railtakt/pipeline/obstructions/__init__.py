"""Vehicles that stand in each other's way where blocking times show no conflict.

A train may hold one resource twice, and portions may share a stand. Both are sound only if the
vehicles fit: the train's tail has cleared the way for its head, and no portion has to pass another.
"""

from railtakt.model import Plan
from railtakt.pipeline.obstructions.obstruction import Obstruction
from railtakt.pipeline.obstructions.own_tail import trains_in_their_own_way
from railtakt.pipeline.obstructions.portion_order import portions_out_of_order
from railtakt.pipeline.stages import Stages

__all__ = ["Obstruction", "obstructions"]


def obstructions(stages: Stages, plan: Plan) -> list[Obstruction]:
    scenario = stages.scenario
    return [
        *trains_in_their_own_way(plan, scenario),
        *portions_out_of_order(plan, scenario.infrastructure.point_names, stages.assume),
    ]
