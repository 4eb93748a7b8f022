"""The `[[joins]]` of a project file, which close gaps between tracks."""

from collections.abc import Iterator

from railtakt.model import KMH, Infrastructure, InputError, Link, Port, SpeedLimit, Track
from railtakt.model.settings import AddedJoin
from railtakt.pipeline.loading.track_names import NamedTrack


def with_join(layout: Infrastructure, added: AddedJoin) -> Infrastructure:
    named = [NamedTrack(layout, key) for key in added.tracks]
    first, second = (
        _port(track, end or _open_end(layout, track))
        for track, end in zip(named, added.ends or (None, None), strict=True)
    )
    if first == second:
        raise InputError("it joins a track's end to itself. Name two different ends.")
    speed = added.speed_limit * KMH if added.speed_limit else None
    if not added.length:
        link = Link(one=first, other=second, speed_limit=speed)
        return layout.replace(joints=(*layout.joints, link))
    name = f"{named[0].name}-{named[1].name}"
    if any(track.id == name for track in layout.tracks):
        raise InputError(f'there is a track "{name}" already. Join the two only once.')
    limits = (SpeedLimit(start=0, end=added.length, speed=speed),) if speed else ()
    links = (
        Link(one=first, other=Port(track=name, position=0, side="up")),
        Link(one=Port(track=name, position=added.length, side="down"), other=second),
    )
    return layout.replace(
        tracks=(*layout.tracks, Track(id=name, length=added.length, speed_limits=limits)),
        joints=(*layout.joints, *links),
    )


def _port(track: NamedTrack, end: str) -> Port:
    """The port through which a train comes in at the track's begin or end."""
    part = track.parts[0 if end == "begin" else -1]
    position = part.position(0 if end == "begin" else track.length)
    runs_up = part.direction("up" if end == "begin" else "down") == "up"
    return Port(track=part.track.id, position=position, side="up" if runs_up else "down")


def _open_end(layout: Infrastructure, track: NamedTrack) -> str:
    ends = list(_open_ends(layout, track))
    if len(ends) != 1:
        raise InputError(
            f'track "{track.name}" is open at {"both ends" if ends else "neither end"}. '
            'Say which ends meet, as in ends = ["end", "begin"].'
        )
    return ends[0]


def _open_ends(layout: Infrastructure, track: NamedTrack) -> Iterator[str]:
    links = (*layout.joints, *(link for switch in layout.switches for link in switch.links))
    linked = [port for link in links for port in (link.one, link.other)]
    for end, part in (("begin", track.parts[0]), ("end", track.parts[-1])):
        port = _port(track, end)
        is_outermost = min(port.position, part.track.length - port.position) < 0.01
        others = (other.position for other in linked if other.track == port.track)
        if is_outermost and all(abs(position - port.position) >= 0.01 for position in others):
            yield end
