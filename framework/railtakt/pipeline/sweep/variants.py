"""The variants that a project's `[sweep]` asks for."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from railtakt.model import InputError
from railtakt.model.settings import Sweep
from railtakt.toolkit.files.toml_text import as_key, as_value

MOST_VARIANTS = 10_000


class ProjectVariant(NamedTuple):
    name: str
    overrides: tuple[str, ...]

    @property
    def folder(self) -> str:
        """The variant's name, or a safe part of it and a digest if a file system may refuse it."""
        if re.fullmatch(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,59}", self.name):
            return self.name
        safe = re.sub(r"[^a-z0-9]+", "-", self.name.lower())[:60].strip("-")
        return f"{safe or 'variant'}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"


def variants_of(sweep: Sweep, place: str) -> list[ProjectVariant]:
    axes = dict(_dotted_values(sweep.grid))
    for key, values in axes.items():
        if not (isinstance(values, list) and values):
            raise InputError(f"{place}, sweep, grid, {key}: give a list of one or more values.")
    if not (sweep.scenarios or axes):
        raise InputError(f"{place}: nothing to sweep. Add [sweep.scenarios] or [sweep.grid].")
    scenarios = sweep.scenarios or {"": {}}
    if (count := len(scenarios) * math.prod(map(len, axes.values()))) > MOST_VARIANTS:
        raise InputError(f"{place}, sweep: {count:,} variants; the limit is {MOST_VARIANTS:,}.")
    variants: dict[str, ProjectVariant] = {}
    for (scenario, changes), values in product(scenarios.items(), product(*axes.values())):
        point = dict(zip(axes, values, strict=True))
        words = [f"{k}={v if isinstance(v, str) else as_value(v)}" for k, v in point.items()]
        name = ", ".join(filter(None, [scenario, *words]))
        if name in variants:
            raise InputError(f'{place}, sweep: two variants are "{name}". Remove the repeat.')
        settings = (*_dotted_values(changes), *point.items())
        variants[name] = ProjectVariant(name, tuple(f"{k}={as_value(v)}" for k, v in settings))
    return list(variants.values())


def _dotted_values(table: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key. A key at the top may be dotted already."""
    for key, value in table.items():
        dotted = f"{within}.{as_key(key)}" if within else key
        if isinstance(value, dict) and value:
            yield from _dotted_values(value, dotted)
        else:
            yield dotted, value
