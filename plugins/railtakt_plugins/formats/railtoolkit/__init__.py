"""The YAML files of railtoolkit: rolling stock and running paths."""

import re

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model.naming import listing, validated
from railtakt.toolkit.files.text import opening
from railtakt_plugins.formats.railtoolkit.document import Document
from railtakt_plugins.formats.railtoolkit.paths import infrastructure
from railtakt_plugins.formats.railtoolkit.trains import rolling_stock

_MARK = re.compile(
    r"railtoolkit\.org/schema/|\b(characteristic_sections|vehicle_type)[\"']?\s*:", re.IGNORECASE
)


class Railtoolkit(Plugin):
    """Reads railtoolkit's rolling stock and running paths, as TrainRuns.jl uses them."""

    @hookimpl
    def read(self, source: m.Source, context: Context) -> m.Scenario | None:
        start = opening(source.path)
        if start.startswith("<") or not _MARK.search(start):
            return None
        from railtakt.toolkit.files.yaml_text import read_yaml

        place, data = str(source.path), read_yaml(source.path, context.assume)
        if not isinstance(data, dict):
            raise m.InputError(f'{place}: it needs "trains" or "paths" as a key at its top.')
        wanted = {"infrastructure": ["paths"], "rolling_stock": ["trains", "vehicles"]}
        keys = [key for part in source.use for key in wanted.get(part, ())]
        document = validated(Document, {key: data[key] for key in keys if key in data}, place)
        for entry in (*document.paths, *document.trains, *document.vehicles):
            if unknown := entry.unknown_keys():
                context.warn(f'{place}, "{entry.id}": ignored the unknown {listing(unknown)}.')
        return m.Scenario(
            infrastructure=infrastructure(document.paths, place, context),
            rolling_stock=rolling_stock(document, place, context),
        )
