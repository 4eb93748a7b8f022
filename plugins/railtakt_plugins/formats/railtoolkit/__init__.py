"""The YAML files of railtoolkit: rolling stock and running paths."""

import re

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model.naming import validated
from railtakt.toolkit.files.text import opening
from railtakt_plugins.formats.railtoolkit.document import RailtoolkitDocument
from railtakt_plugins.formats.railtoolkit.paths import infrastructure
from railtakt_plugins.formats.railtoolkit.trains import rolling_stock
from railtakt_plugins.formats.railtoolkit.unused import unused_content

_MARK = re.compile(
    r"railtoolkit\.org/schema/|\b(characteristic_sections|vehicle_type)[\"']?\s*:", re.IGNORECASE
)
_PARTS = {"paths": "infrastructure", "trains": "rolling_stock", "vehicles": "rolling_stock"}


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
        unwanted = [key for key, part in _PARTS.items() if part not in source.use]
        data = {key: value for key, value in data.items() if key not in unwanted}
        document = validated(RailtoolkitDocument, data, place)
        layout = infrastructure(document.paths, place, context)
        stock = rolling_stock(document, place, context)
        unused = unused_content(document, stock, data, source.path.name)
        return m.Scenario(
            infrastructure=layout,
            rolling_stock=stock,
            warnings=unused.warnings(),
            ignored=unused.ignored(),
        )
