"""The JSON files of TTOBench, a library of tracks and trains for trajectory optimisation."""

import re

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.files.text import json_opening, read_json
from railtakt.toolkit.files.unused import UnusedContent
from railtakt_plugins.formats.ttobench.tracks import infrastructure
from railtakt_plugins.formats.ttobench.trains import formation

_MARK = re.compile(r'TTOBench|"(speed limits|max traction force|rolling resistance r0)"\s*:')


class TTOBench(Plugin):
    """Reads the tracks and trains of TTOBench."""

    @hookimpl
    def read(self, source: m.Source, context: Context) -> m.Scenario | None:
        start = json_opening(source.path)
        # With its keys sorted, a long track begins with nothing but curvatures or gradients.
        if not (_MARK.search(start) or '"units"' in start):
            return None
        place, data = str(source.path), read_json(source.path, context.assume)
        metadata = data.pop("metadata", None)
        name = str((isinstance(metadata, dict) and metadata.get("id")) or source.path.stem)
        unused = UnusedContent()
        if {"stops", "speed limits"} & data.keys():
            if "infrastructure" not in source.use:
                return m.Scenario()
            scenario = m.Scenario(infrastructure=infrastructure(data, name, place, context, unused))
        elif not _MARK.search(start):
            return None
        elif "rolling_stock" not in source.use:
            return m.Scenario()
        else:
            train = formation(data, name, place, context, unused)
            scenario = m.Scenario(rolling_stock=m.RollingStock(formations=(train,)))
        return scenario.replace(warnings=unused.warnings(), ignored=unused.ignored())
