"""The `osm` reader."""

from railtakt import model as m
from railtakt.hookspecs import Plugin, hookimpl
from railtakt_plugins.formats.osm.options import MapOptions
from railtakt_plugins.formats.osm.packing import recognise


class OpenStreetMap(Plugin):
    """Reads the railways of OpenStreetMap, as PBF, XML or Overpass JSON, compressed or not."""

    class Options(MapOptions):
        pass

    options: Options

    @hookimpl
    def read(self, source: m.Source) -> m.Scenario | None:
        if not (file := recognise(source.path)):
            return None
        if "infrastructure" not in source.use:
            return m.Scenario()
        from railtakt_plugins.formats.osm.reader import read_map

        return read_map(file, self.options)
