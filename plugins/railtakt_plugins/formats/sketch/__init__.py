"""The `sketch` reader."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railtakt import model as m
from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model.naming import normal, validated
from railtakt.toolkit.files.text import Assume, opening, read_toml
from railtakt_plugins.formats.sketch.expansion import assumptions, expand, warnings
from railtakt_plugins.formats.sketch.network import network_of
from railtakt_plugins.formats.sketch.schema import VERSION, SketchFile

_MARK = re.compile(
    r"""^[ \t]*(["']?sketch["']?[ \t]*=|\[\[[ \t]*corridors[ \t]*\]\])""", re.MULTILINE | re.I
)
_KEYS: dict[m.Part, set[str]] = {
    "infrastructure": {"defaults", "corridors"},
    "rolling_stock": {"trains"},
}


class Sketch(Plugin):
    """Reads a short TOML of corridors, stations and trains, and expands it into a full layout."""

    @hookimpl
    def read(self, source: m.Source) -> m.Scenario | None:
        start = opening(source.path)
        if start.startswith(("<", "{")) or not _MARK.search(start):
            return None
        unwanted = {key for part, keys in _KEYS.items() if part not in source.use for key in keys}
        assumed: list[str] = []
        given = _load(source.path, assumed.append)
        data = {key: value for key, value in given.items() if key not in unwanted}
        sketch = validated(SketchFile, data, str(source.path))
        try:
            network = network_of(sketch)
            layout, formations = expand(network), tuple(_formations(sketch))
        except m.InputError as error:
            raise m.InputError(
                *(f"{source.path}, {problem}" for problem in error.problems)
            ) from None
        name = source.path.name
        return m.Scenario(
            infrastructure=layout,
            rolling_stock=m.RollingStock(formations=formations),
            assumptions=(*assumed, *(f"{name}: {text}" for text in assumptions(sketch, network))),
            warnings=tuple(f"{name}: {text}" for text in warnings(network)),
        )


def _load(path: Path, assume: Assume) -> dict[str, Any]:
    data = read_toml(path, assume)
    version = data.get("sketch")
    if type(version) is not int or version < 1:
        raise m.InputError(
            f"{path}: a sketch must begin with its version as a number: sketch = {VERSION}."
        )
    if version > VERSION:
        raise m.InputError(
            f"{path}: this is a sketch of version {version}, and this railtakt reads version "
            f"{VERSION}. Upgrade railtakt."
        )
    return data


def _formations(sketch: SketchFile) -> Iterator[m.Formation]:
    names = Counter(normal(key) for key in sketch.trains)
    for key, data in sketch.trains.items():
        name = normal(key)
        if not name or names[name] > 1:
            raise m.InputError(f'trains: the name "{key}" is empty or taken. Pick another.')
        names_of = {"id": name, "name": data.name or name, "code": data.code}
        yield validated(m.Formation, names_of | data.in_si(), f"trains, {key}")
