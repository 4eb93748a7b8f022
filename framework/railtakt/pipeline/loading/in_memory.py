"""A project that a program gives as a mapping, with scenarios in place of input files."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from railtakt.model import InputError, Model, Scenario
from railtakt.model.limits import MOST_LEVELS
from railtakt.toolkit.files.text import too_deep

PLACE = "the project"
"""What error messages call a project that has no file."""


def project_data(project: Mapping[str, object]) -> tuple[dict[str, Any], dict[str, Scenario]]:
    """The keys as a project file would give them, and the scenarios among its inputs.

    In the keys each scenario is replaced by a name, such as "input 2", which messages then use.
    """
    keys, scenarios = dict(project), {}
    if isinstance(inputs := keys.get("inputs"), Scenario | os.PathLike):
        raise InputError(f"{PLACE}, inputs: write a list, even for one input.")
    if isinstance(inputs, list | tuple):
        keys["inputs"] = entries = list(inputs)
        for index, entry in enumerate(inputs):
            if isinstance(entry, Scenario):
                entries[index] = name = f"input {index + 1} (in memory)"
                scenarios[name] = entry
    return _plain(keys, 0), scenarios


def _plain(value: object, depth: int) -> Any:
    """A copy made of dicts, lists, text and numbers, so that overrides leave the caller's alone."""
    if depth > MOST_LEVELS:
        too_deep(PLACE)
    if isinstance(value, Model):
        value = value.model_dump(by_alias=True, exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(key): _plain(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner, depth + 1) for inner in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
