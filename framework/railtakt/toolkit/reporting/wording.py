"""Phrases that several messages and verdicts share."""

from collections.abc import Sequence

from railtakt.model import Occupation
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing


def counted(count: int, noun: str) -> str:
    """Such as "1 conflict" or "2 conflicts"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def time_text(seconds: float) -> str:
    """Such as "45 s", "12 min" or "12 min 30 s"."""
    minutes, rest = divmod(round(seconds), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def time_range_text(seconds: tuple[float, float]) -> str:
    """Such as "35 s to 2 min", or one time if the least is also the most."""
    return " to ".join(dict.fromkeys(map(time_text, seconds)))


def abridged(sentences: Sequence[str], most: int = 10) -> list[str]:
    """The first few, and how many more there are."""
    if (rest := len(sentences) - most) > 1:
        return [*sentences[:most], f"There are {rest} more such findings."]
    return list(sentences)


def default_speed_assumption(tracks: Sequence[str], speed_limit_kmh: float) -> str:
    """What every command says of the tracks on which it takes `defaults.speed_limit`."""
    return (
        f"No speed limit is given on all or part of {listing(tracks)}; "
        f"assumed {speed_limit_kmh:g} km/h. Set defaults.speed_limit, or add [[speeds]]."
    )


def peak_words(area: Occupation) -> str:
    """Such as " from 07:10 to 08:10", to follow the area's figure; empty unless it is a peak's."""
    if area.peak is None:
        return ""
    start, end = (clock_text(max(time, 0) // 60 * 60) for time in area.peak)
    return f" from {start} to {end}"
