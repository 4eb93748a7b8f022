"""The synthetic example projects, one to a folder; `day` and `national` draw on `regional`."""

from pathlib import Path

from railtakt.examples import _national
from railtakt.model import InputError
from railtakt.model.naming import spelt_as, suggestion

_HOME = Path(__file__).parent


def names() -> list[str]:
    return sorted(["national", *(project.parent.name for project in _HOME.glob("*/project.toml"))])


def next_command(name: str, folder: Path) -> list[str]:
    """The words of the command that an example in `folder` is meant for."""
    if spelt_as(name, names()) == "calibration":
        files = (str(folder / file) for file in ("trains.toml", "line.toml", "log.csv"))
        return ["railtakt", "calibrate", *files, "--out", str(folder / "calibrated")]
    return ["railtakt", "run", str(folder / "project.toml"), "--out", str(folder / "result")]


def _files(name: str) -> dict[str, bytes]:
    if name == "national":
        return _national.files(_HOME / "regional")
    files = list((_HOME / name).iterdir())
    if name == "day":
        files.append(_HOME / "regional/sketch.toml")
    return {file.name: file.read_bytes() for file in files if file.is_file()}


def write_example(name: str, folder: Path) -> list[Path]:
    """Copy an example's files. A file that is there already must not differ from the example's."""
    if (name := spelt_as(name, names())) not in names():
        raise InputError(f'--example: no example "{name}".{suggestion(name, names())}')
    files = {folder / file: content for file, content in sorted(_files(name).items())}
    try:
        for target, content in files.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(f"{target} exists and is not the example's. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in files.items():
            target.write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}.") from None
    return list(files)
