"""What is doubtful in a map, with the ids of the objects to look at."""

from collections import defaultdict
from enum import Enum

from railtakt.model.naming import listing


class Doubt(Enum):
    """Each value is a sentence, into which the ids are put."""

    MISSING_NODES = "The file lacks nodes of the ways {}, so the track ends where they are missing."
    FAR_NODES = "The ways {} have neighbouring nodes over 30 km apart; that piece is left out."
    BUFFER_STOP_ON_LINE = (
        "The buffer stops {} stand within a running line; assumed that trains can pass them."
    )
    NO_WAY_THROUGH = (
        "At the nodes {} a track meets the others at too sharp an angle for any train to go on."
    )
    UNTAGGED_CROSSING = (
        "Two tracks cross at the nodes {}, which have no tag; assumed that no train can turn off."
    )
    UNTYPED_SLIP = "The switches {} have four legs and no type; assumed double slips."
    SINGLE_SLIP = (
        "The map does not tell on which side the single slips {} have their curve; assumed that "
        "no train can turn off. Add the curve under [[joins]]."
    )
    GAP = (
        "Track ends face each other across a gap that no train can pass: {}. "
        "If they do meet, name both ways under [[joins]]."
    )
    SIGNAL_OFF_TRACK = "The main signals {} stand on no track that was read, and are left out."
    SIGNAL_WITHOUT_DIRECTION = (
        "The signals {} have no direction, nor has their track a preferred one, so they are left "
        "out. Add them under [[signals]]."
    )
    SIGNAL_BETWEEN_OPPOSED_WAYS = (
        "The signals {} stand where two ways point against each other; assumed that they face "
        "trains in the preferred direction, or else those that run toward the nearer switch."
    )
    STATION_OFF_TRACK = "The stations {} lie beside no track that was read, and are left out."
    NAMELESS_STOP = "The stops {} have no name and no station near; they go by their ids."
    PLATFORM_FROM_NEIGHBOUR = (
        "These tracks have no stop node; assumed from their neighbours that they have a "
        "platform: {}."
    )


_WARNINGS = (
    Doubt.FAR_NODES,
    Doubt.GAP,
    Doubt.SIGNAL_OFF_TRACK,
    Doubt.SIGNAL_WITHOUT_DIRECTION,
    Doubt.STATION_OFF_TRACK,
    Doubt.NO_WAY_THROUGH,
    Doubt.MISSING_NODES,
)
_MOST_IDS = 10


class Notes:
    def __init__(self) -> None:
        self._objects: dict[Doubt, dict[str, None]] = defaultdict(dict)

    def add(self, doubt: Doubt, osm_id: str) -> None:
        self._objects[doubt][osm_id] = None

    def warnings(self) -> list[str]:
        return [self._sentence(doubt) for doubt in _WARNINGS if doubt in self._objects]

    def assumptions(self) -> list[str]:
        assumed = (doubt for doubt in Doubt if doubt not in _WARNINGS)
        return [self._sentence(doubt) for doubt in assumed if doubt in self._objects]

    def _sentence(self, doubt: Doubt) -> str:
        return doubt.value.format(listing(list(self._objects[doubt]), _MOST_IDS))
