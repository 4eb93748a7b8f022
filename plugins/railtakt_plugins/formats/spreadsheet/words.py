"""The words of a timetable's headings, in English, German, French and Dutch."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

Role = Literal[
    "train",
    "station",
    "arrival",
    "departure",
    "time",
    "event",
    "track",
    "stop",
    "sequence",
    "line",
    "category",
    "formation",
    "days",
    "next_train",
]
TRAIN_ROLES: tuple[Role, ...] = ("line", "category", "formation", "days", "next_train")
"""What is said of a whole train, and not of one call."""

_HEADINGS: dict[Role, str] = {
    "train": """train trains trainnumber trainno trainnr trainnum trainid headcode trip tripid
        zug zugnummer zugnr zuge fahrt fahrtnummer numerodetrain numerodutrain ndetrain ndutrain
        nodetrain nodutrain ntrain notrain trainn numtrain numerotrain circulation trein treinnummer
        treinnr rit ritnummer service number nummer numero no nr n""",
    "station": """station stations stationname stopname point timingpoint location place
        bahnhof bahnhofe betriebsstelle haltestelle bf bhf ort gare gares nomdelagare lieu
        stationsnaam dienstregelpunt halte plaats""",
    "arrival": """arrival arrivaltime arrive arrives arr ankunft ankunftszeit ank an
        arrivee heurearrivee heuredarrivee aankomst aankomsttijd aank a""",
    "departure": """departure departuretime depart departs dep abfahrt abfahrtszeit abfahrtzeit abf
        ab heuredepart heurededepart vertrek vertrektijd vertr d v""",
    "time": "time zeit uhrzeit heure horaire tijd",
    "event": "event activity arrdep anab av ad ereignis evenement activiteit",
    "track": "track platform plat gleis gl bahnsteig voie quai spoor perron",
    "stop": "stop stops stoptype halt haltart arret stopt",
    "sequence": "sequence seq stopsequence order folge reihenfolge ordre rang volgorde volgnummer",
    "line": "line route linie ligne lijn serie treinserie",
    "category": """category traintype type gattung zuggattung zugart kategorie categorie typedetrain
        treinsoort soort""",
    "formation": """formation rollingstock stock consist fahrzeug fahrzeuge baureihe materiel
        materielroulant materieel""",
    "days": """days operatingdays runningdays daysofoperation verkehrstage tage vt jours
        joursdecirculation regime dagen rijdagen""",
    "next_train": "nexttrain forms folgezug wendetauf trainsuivant volgendetrein",
}
_RANKED = {
    word: (role, rank) for role, own in _HEADINGS.items() for rank, word in enumerate(own.split())
}
_QUALIFIERS = "scheduled|sched|planned|published|public|soll|plan|geplante?|geplande?|prevue?"
_PLANNED = re.compile(f"^(?:{_QUALIFIERS})|(?:{_QUALIFIERS})$")
"""What a heading such as "Scheduled arrival" or "Ankunft Soll" adds."""
_DISTANCES = ("km", "kms", "kilometer", "kilometre", "pk", "miles", "mile", "distance", "zone")
_DAY_NAMES = (
    "monday montag lundi maandag mon mo lun lu ma",
    "tuesday dienstag mardi dinsdag tue tues tu mar di",
    "wednesday mittwoch mercredi woensdag wed we mi mer me wo",
    "thursday donnerstag jeudi donderdag thu thur thurs th do jeu je",
    "friday freitag vendredi vrijdag fri fr ven ve vr",
    "saturday samstag samedi zaterdag sonnabend sat sa sam za",
    "sunday sonntag dimanche zondag sun su so dim zo",
)
_DAYS = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
_FRENCH_DAYS = _DAYS | {"ma": 1, "di": 6}
_WEEKS = {
    **dict.fromkeys(("daily", "taglich", "tgl", "touslesjours", "quotidien", "dagelijks"), "1" * 7),
    **dict.fromkeys(("weekday", "weekdays", "semaine", "werkdagen", "mf"), "1111100"),
    **dict.fromkeys(("weekend", "weekends", "wochenende"), "0000011"),
}


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:200].casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """One spelling for "Arrivée", "ARRIVEE" and "arrivee:"."""
    return re.sub(r"[\W_]+", "", _plain(heading))


def is_distance(heading: str) -> bool:
    return key(heading) in _DISTANCES


class Headings:
    """What each heading stands for. The user's own column mapping comes first."""

    def __init__(self, mapping: Mapping[Role, str]) -> None:
        self.mapping = mapping
        self._known = dict(_RANKED)
        self._known |= {key(name): (role, -1) for role, name in mapping.items()}

    def ranked(self, heading: str) -> tuple[Role, int] | None:
        """Of two headings with one role, that of the lower rank is meant: "Train" before "No"."""
        without_unit = re.sub(r"(?<=.)[(\[].*", "", heading[:200])
        if found := self._known.get(key(heading)) or self._known.get(key(without_unit)):
            return found
        found = self._known.get(_PLANNED.sub("", key(without_unit)))
        return found if found and len(_PLANNED.sub("", key(without_unit))) > 2 else None

    def role(self, heading: str) -> Role | None:
        return found[0] if heading and (found := self.ranked(heading)) else None

    def event(self, text: str) -> Role | None:
        """Whether a label such as "arr" or "ab" means an arrival or a departure."""
        role = self.role(text)
        return role if role in ("arrival", "departure") else None


def week_of(text: str) -> str | None:
    """Seven digits from Monday on, for "Mo-Fr", "Sat, Sun", "daily", "1-5" or "1111100"."""
    if re.fullmatch("[01]{7}", text) and "1" in text:
        return text
    if key(text) in _WEEKS:
        return _WEEKS[key(text)]
    plain = re.sub(r"\s*(?:[-–—]|\b(?:to|bis|au|a|t/m)\b)\s*", "-", _plain(text).replace(".", ""))
    if re.fullmatch("[2-7]*|1[2-7]*", plain):
        plain = " ".join(plain)
    words = re.findall(r"[^\s,;+/&-]+", plain)
    names = _FRENCH_DAYS if {"lu", "me", "je", "ve"}.intersection(words) else _DAYS
    if words in (["ma"], ["di"]) or plain == "sa-di":  # French, or else German or Dutch
        return "0000011" if plain == "sa-di" else None
    names = names | {str(day + 1): day for day in range(7)} | {f"{n}s": _DAYS[n] for n in _DAYS}
    days: set[int] = set()
    for part in re.findall(r"[^\s,;+/&]+", re.sub(r"\b(?:and|und|et|en)\b", " ", plain)):
        ends = [names.get(word, -1) for word in part.split("-")]
        if -1 in ends or len(ends) > 2:
            return None
        days |= {(ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1)}
    return "".join(str(int(day in days)) for day in range(7)) if days else None
