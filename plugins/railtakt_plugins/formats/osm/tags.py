"""What the values of OpenRailwayMap's tags mean."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from railtakt.model import KMH
from railtakt_plugins.formats.osm.elements import Tags

Role = Literal["running line", "crossover", "siding", "yard"]
_NUMBER = r"([-+]?\d{1,5}(?:[.,]\d{1,9})?)\s*"
_SPEED = re.compile(_NUMBER + r"(mph|km/h|kmh|kph)?", re.IGNORECASE)
_INCLINE = re.compile(_NUMBER + r"(%|‰|°)?")
_MILE_KM = 1.609344
_STEEPEST = 0.5
LINESIDE_PROTECTION = tuple(
    f"railway:{system}"
    for system in (
        *("pzb", "aws", "tpws", "kvb", "crocodile", "tbl", "atb", "atb-eg", "atb-ng", "zub"),
        *("integra", "scmt", "ssc", "asfa", "ls", "shp", "evm", "atc", "ebicab", "jkv"),
    )
)
"""The keys of train protection systems that go with signals beside the track."""


def values(text: str | None) -> list[str]:
    """The values of a tag that may have several, such as `1000;1435`."""
    return [value.strip() for value in (text or "").split(";") if value.strip()]


@lru_cache(maxsize=1024)
def speed(text: str | None) -> float | None:
    """In m/s, the lowest of the values. It is None if one of them is no speed."""
    speeds = []
    for value in values(text):
        if not (found := _SPEED.fullmatch(value)):
            return None
        in_miles = (found[2] or "").lower() == "mph"
        speeds.append(float(found[1].replace(",", ".")) * (_MILE_KM if in_miles else 1))
    return min(speeds) * KMH if speeds and 1 <= min(speeds) <= 700 else None


def way_speed(tags: Tags, forward: bool) -> float | None:
    """In m/s, for trains that run in the way's direction or against it."""
    own = speed(tags.get("maxspeed:forward" if forward else "maxspeed:backward"))
    return own or speed(tags.get("maxspeed"))


def slope(text: str | None) -> float | None:
    """Rise over length in the way's direction. Only 0 needs no unit, and `up` gives no figure."""
    if not (found := _INCLINE.fullmatch((text or "").strip())):
        return None
    number, unit = float(found[1].replace(",", ".")), found[2]
    if not unit:
        return None if number else 0.0
    rise = math.tan(math.radians(number)) if unit == "°" else number / {"%": 100, "‰": 1000}[unit]
    return rise if abs(rise) <= _STEEPEST else None


def role(tags: Tags) -> Role:
    service = tags.get("service")
    if service in ("yard", "spur") or tags.get("usage") in ("industrial", "military", "test"):
        return "yard"
    if service == "crossover":
        return "crossover"
    return "siding" if service == "siding" else "running line"


def preferred_sense(tags: Tags) -> int:
    """1 if trains usually run in the way's direction, -1 if against it, and else 0."""
    keys = ("railway:preferred_direction", "designated_direction", "oneway")
    value = next((tags[key] for key in keys if key in tags), "")
    return {"forward": 1, "yes": 1, "backward": -1, "-1": -1}.get(value, 0)


def has_etcs_2(tags: Tags) -> bool:
    return bool({"2", "3"} & set(values(tags.get("railway:etcs"))))


def has_lineside_protection(tags: Tags) -> bool | None:
    """None where the map does not say."""
    stated = [tags[key] for key in LINESIDE_PROTECTION if key in tags]
    return any(value != "no" for value in stated) if stated else None


class Fittings(NamedTuple):
    """What decides which trains can use a way."""

    electrified: bool | None = None
    voltages: tuple[float, ...] = ()
    gauges: tuple[float, ...] = ()


def fittings(tags: Tags) -> Fittings:
    return _fittings(tags.get("electrified"), tags.get("voltage"), tags.get("gauge"))


@lru_cache(maxsize=256)
def _fittings(supply: str | None, voltage: str | None, gauge: str | None) -> Fittings:
    supplies = {"contact_line", "rail", "4th_rail", "ground-level_power_supply", "yes"}
    stated = set(values(supply))
    electrified = True if stated & supplies else False if stated == {"no"} else None
    voltages = whole_numbers(voltage) if electrified else ()
    gauges = tuple(millimetres / 1000 for millimetres in whole_numbers(gauge))
    return Fittings(electrified, voltages, gauges)


def whole_numbers(text: str | None) -> tuple[float, ...]:
    """The values of `gauge` or `voltage`; none if one of them is a word, such as `narrow`."""
    found = values(text)
    are_numbers = all(re.fullmatch(r"[1-9][0-9]{2,4}", value) for value in found)
    return tuple(map(float, found)) if are_numbers else ()
