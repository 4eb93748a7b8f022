"""From a sketch's network to the full layout, with what was assumed on the way."""

from collections.abc import Iterator

from networkx.utils import UnionFind

from railtakt.model import Infrastructure, InputError
from railtakt.model.naming import listing
from railtakt_plugins.formats.sketch.layout import SketchLayout
from railtakt_plugins.formats.sketch.network import ENDS, SketchNetwork
from railtakt_plugins.formats.sketch.open_line import build_leg
from railtakt_plugins.formats.sketch.schema import SketchFile
from railtakt_plugins.formats.sketch.stations import Gates, build_station

MOST_TRACKS = 20_000
"""The most tracks of all stations together."""
MOST_BLOCKS = 100_000


def expand(network: SketchNetwork) -> Infrastructure:
    _require_modest_size(network)
    layout, problems = SketchLayout(), list[str]()
    gates: Gates = {}
    for station in network.stations.values():
        gates |= build_station(station, layout)
    for leg in network.legs:
        try:
            build_leg(leg, gates, layout)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return layout.finished()


def _require_modest_size(network: SketchNetwork) -> None:
    """Refuse a sketch that would not fit in memory, as when metres are written for km."""
    tracks = sum(
        max(station.tracks, *map(station.line_tracks, ENDS))
        for station in network.stations.values()
    )
    if tracks > MOST_TRACKS:
        raise InputError(
            f"stations: they have {tracks:,} tracks in all, and a sketch may have "
            f"{MOST_TRACKS:,}. Sketch a part of the network."
        )
    blocks = sum(leg.tracks * leg.length / leg.block_length for leg in network.legs)
    if blocks > MOST_BLOCKS:
        raise InputError(
            f"corridors: they make {blocks:,.0f} blocks, and a sketch may have {MOST_BLOCKS:,}. "
            "Check that km is in kilometres and block_length in metres."
        )


def assumptions(sketch: SketchFile, network: SketchNetwork) -> Iterator[str]:
    if not network.legs:
        return
    yield "switches, signals and detectors are laid out by rule, not taken from a survey."
    stations, corridors = [station.data for station in network.stations.values()], sketch.corridors
    lacking = {
        "speed": any(corridor.speed is None for corridor in corridors),
        "block_length": any(corridor.block_length is None for corridor in corridors),
        "distant_distance": any(corridor.distant_distance is None for corridor in corridors),
        "switch_speed": any(
            station.kind != "halt" and not station.switch_speed for station in stations
        ),
        "platform_length": any(
            station.platforms and not station.data.platform_length
            for station in network.stations.values()
        ),
    }
    values = [
        f"{key} {getattr(sketch.defaults, key):g} {'km/h' if 'speed' in key else 'm'}"
        for key, lacks in lacking.items()
        if lacks and key not in sketch.defaults.model_fields_set
    ]
    if values:
        yield f"where none is given, assumed {', '.join(values)}. Set them under [defaults]."


def warnings(network: SketchNetwork) -> Iterator[str]:
    """Warn of corridors that do not meet, usually because a station's name is spelt in two ways."""
    joined = UnionFind(network.stations)
    for leg in network.legs:
        joined.union(*leg.stations)
    names = list(network.stations)
    first_spellings: dict[str, str] = {}
    for name in names:
        if (first := first_spellings.setdefault(name.casefold(), name)) != name:
            yield (
                f'"{first}" and "{name}" are taken for two stations. '
                "If they are one, write its name in the same letter case on every corridor."
            )
    if apart := [name for name in names if joined[name] != joined[names[0]]]:
        yield (
            f'no track leads from "{names[0]}" to {listing(apart)}. '
            "Corridors meet only at stations of exactly the same name."
        )
