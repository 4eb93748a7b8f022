"""Saying that a verdict rests on signals that a reader had to assume."""

from railtakt.model import Plan, Scenario
from railtakt.toolkit.reporting.wording import counted


def assumed_signals_met(scenario: Scenario, plan: Plan) -> list[str]:
    """The ids of the assumed signals on the trains' ways; all of them, if there is no plan."""
    assumed = [signal.id for signal in scenario.infrastructure.signals if signal.is_assumed]
    if not (assumed and plan.trains):
        return assumed
    paths = (trajectory.run.path for trajectory in plan.trajectories.values())
    met = {signal.id for path in paths for move in path.movements for signal in move.signals}
    return [name for name in assumed if name in met]


def assumed_signals_caveat(scenario: Scenario, plan: Plan) -> str:
    """A sentence, with a space in front, to follow a verdict. It is empty if none was met."""
    if not (met := assumed_signals_met(scenario, plan)):
        return ""
    verb = "rests" if plan.trains else "may rest"
    return f" This verdict {verb} on {counted(len(met), 'assumed signal')}."
