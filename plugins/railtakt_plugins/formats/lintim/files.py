"""Finding the files of an instance, from its folder or from any one of them."""

import re
from pathlib import Path
from typing import NamedTuple

from railtakt.model import InputError
from railtakt.toolkit.files.text import opening

_NAMES = {
    "events": ("events-periodic.giv", "events.csv"),
    "activities": ("activities-periodic.giv", "activities.csv"),
    "config": ("config.cnf", "config.csv"),
    "od": ("od.giv", "od.csv"),
    "stops": ("stop.giv",),
    "timetable": ("timetable-periodic.tim", "timetable.csv"),
}
_FIRST_ROWS = {
    "events": re.compile(r'^\W*\d+\W+(departure|arrival)"?\s*[;,\t]', re.I | re.M),
    "activities": re.compile(
        r"^\W*\d+\W+(drive|wait|change|headway|sync|turnaround)(\W+[\d.]+){4}", re.I | re.M
    ),
}


class Files(NamedTuple):
    events: Path
    activities: Path
    config: Path | None
    od: Path | None
    stops: Path | None
    timetable: Path | None
    """A timetable that lies beside the instance. It is not read with it."""


def locate(path: Path) -> Files | None:
    """The files of the instance at this path, or None if there is none.

    A LinTim dataset keeps them in timetabling/ and basis/.
    """
    folder, named = (path, None) if path.is_dir() else (path.parent, _role(path))
    if not (path.is_dir() or named):
        return None
    home = folder.resolve().parent if folder.resolve().name == "timetabling" else folder
    places = (folder, folder / "timetabling", home / "basis")
    found = {role: _first(places, names) for role, names in _NAMES.items()}
    if named:
        found[named] = path
    events, activities = found["events"], found["activities"]
    if events and activities:
        optional = (found[role] for role in ("config", "od", "stops", "timetable"))
        return Files(events, activities, *optional)
    if activities or (events and _role(events, by_name=False)):
        lacking = "Events" if activities else "Activities"
        raise InputError(
            f"{activities or events}: no {lacking}-periodic.giv or {lacking}.csv lies beside it. "
            "Put both files of the instance into one folder."
        )
    return None


def _role(file: Path, by_name: bool = True) -> str | None:
    text = opening(file)[:4096]
    known = [role for role, row in _FIRST_ROWS.items() if row.search(text)]
    if by_name:
        # A timetable belongs to no one instance, and other formats' files may be called so.
        roles = (role for role in _NAMES if role != "timetable")
        known += [role for role in roles if file.name.lower() in _NAMES[role]]
    return next(iter(known), None)


def _first(folders: tuple[Path, ...], names: tuple[str, ...]) -> Path | None:
    for folder in filter(Path.is_dir, folders):
        try:
            files = {file.name.lower(): file for file in sorted(folder.iterdir(), reverse=True)}
        except OSError as error:
            raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None
        if name := next((name for name in names if name in files), None):
            return files[name]
    return None
