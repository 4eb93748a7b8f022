"""The arguments of `Context.call`. A mistake in them is the caller's, so it is found first."""

import inspect
from collections.abc import Mapping
from typing import Any

from railtakt.hookspecs import SLOTS, Hooks
from railtakt.model import Budget
from railtakt.model.naming import suggestion

_WANTED = {
    slot: inspect.signature(getattr(Hooks, hook)).parameters.keys() - {"self", "context"}
    for slot, hook in SLOTS.items()
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "routing": {"clashes": (), "alternatives": 0, "by_place": False},
    "running_time": {"targets": None},
    "aggregation": {"cautious": True},
    "solver": {"start": None},
    "study": {"plan": None},
}
"""What a caller may leave out, by slot. A hook's new argument needs one, for released plugins."""


def completed(slot: str, given: Mapping[str, Any], budget: Budget) -> dict[str, Any]:
    """The given arguments with the defaults. It raises if one is unknown or missing."""
    if slot not in SLOTS:
        raise ValueError(f'context.call knows no slot "{slot}".{suggestion(slot, SLOTS)}')
    arguments = {**_DEFAULTS.get(slot, {}), **given}
    if "budget" in _WANTED[slot]:
        arguments.setdefault("budget", budget)
    if unknown := arguments.keys() - _WANTED[slot]:
        key = min(unknown)
        hint = suggestion(key, sorted(_WANTED[slot]))
        raise TypeError(f'context.call("{slot}", …) takes no argument "{key}".{hint}')
    if missing := _WANTED[slot] - arguments.keys():
        raise TypeError(f'context.call("{slot}", …) needs {" and ".join(sorted(missing))}.')
    return arguments
