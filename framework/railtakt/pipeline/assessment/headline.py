"""The first line that `check` prints. It must not read better than the rest of the result."""

from railtakt.model import Result
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.assumed_signals import assumed_signals_caveat
from railtakt.toolkit.reporting.wording import counted


def reservations(result: Result) -> list[str]:
    """What the status does not say: gaps in the assessment, and indicators that are not met."""
    found = []
    if gaps := int(result.kpis.get("assessment_gaps") or 0):
        found.append(f"the assessment has {counted(gaps, 'gap')}")
    if unmet := [f'"{figure.label}"' for figure in result.indicators if figure.met is False]:
        verb = "is" if len(unmet) == 1 else "are"
        found.append(f"{counted(len(unmet), 'indicator')} {verb} not met ({listing(unmet)})")
    return found


def headline(result: Result) -> str:
    """The status, the reservations, and how far the trains could be assessed."""
    status = f"The status is {result.status}"
    if found := reservations(result):
        status += f"{', but' if result.status == 'ok' else ';'} {', and '.join(found)}"
    caveat = assumed_signals_caveat(result.scenario, result.plan)
    return f"{status}.{caveat} {result.evaluations['check'].verdict}"
