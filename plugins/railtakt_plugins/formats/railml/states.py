"""Whether a thing is in service, from the states that railML 2 or 3 gives it."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.clock import day_number
from railtakt_plugins.formats.railml.notes import Notes

_SHUT = ("disabled", "closed", "dismantled")
_PLANNED = ("planned", "conceptual")


class ServiceState(NamedTuple):
    element: Element
    status: str | None
    timed: bool
    """It holds only on some dates or at some hours."""

    @property
    def shuts(self) -> bool:
        """Whether this state takes the thing out of service permanently."""
        return self.status in _SHUT and not self.timed


def is_planned(states: Sequence[ServiceState]) -> bool:
    statuses = {state.status for state in states}
    return "operational" not in statuses and not statuses.isdisjoint(_PLANNED)


def in_service(
    element: Element, states: Sequence[ServiceState], notes: Notes, otherwise: str
) -> bool:
    """Whether a thing is in service. A planned one is, as a file may describe a future layout.

    `otherwise` tells the user what becomes of a thing that is out of service.
    """
    if any(state.shuts for state in states):
        notes.warn(element, f"its state is disabled or closed; {otherwise}.")
        return False
    if any(state.status in _SHUT for state in states):
        notes.warn(element, "it is out of service at times, but is taken to be in service always.")
    elif is_planned(states):
        notes.assume(element, "it is only planned, but is taken to be in service.")
    return True


def limit_holds(element: Element, states: Sequence[ServiceState], notes: Notes) -> bool:
    """Whether a speed limit is in force. A planned one is not, since it has yet to replace one."""
    if is_planned(states):
        notes.warn(element, "its state says that it is not in service; left out.")
        return False
    return in_service(element, states, notes, "left out")


def valid_on(
    date: datetime.date | None,
    limit: Element,
    periods: Sequence[Element],
    keys: tuple[str, str],
    notes: Notes,
) -> bool:
    """Whether a speed limit holds on the date. `keys` name the first and last day of a period."""
    spans = [tuple(day_number(period, key, notes) for key in keys) for period in periods]
    if not any(first or last for first, last in spans):
        return True
    day = date.toordinal() if date else 0
    valid = any((first or day) <= day <= (last or day) for first, last in spans)
    return holds_that_day(date, limit, valid, notes)


def holds_that_day(date: datetime.date | None, limit: Element, valid: bool, notes: Notes) -> bool:
    """Whether to use a limit that holds only on some days. `valid` says if `date` is one."""
    if date is None:
        template = (
            "it is valid only on some days, but is taken to hold always. "
            "Pick a day with plugins.railml.date."
        )
        notes.assume(limit, template)
    elif not valid:
        notes.warn(limit, "it is not valid on {}; left out.", date)
    return valid or date is None


def remark_on_switch(element: Element, states: Sequence[ServiceState], notes: Notes) -> None:
    """Warn that trains still use a switch that is out of service, as its position is unknown."""
    in_service(element, states, notes, "trains still use it. Close tracks under [[possessions]]")
