"""What a run finds out."""

import json
import os
import shlex
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from railtakt.model.base import Model
from railtakt.model.damage import damage
from railtakt.model.errors import InputError
from railtakt.model.limits import MEGABYTE, MOST_RESULT_BYTES
from railtakt.model.packing import PACK
from railtakt.model.plan import Plan
from railtakt.model.scenario import Scenario

Status = Literal["ok", "infeasible", "cancelled", "conflicts", "unstable", "timeout"]
Cell = str | bool | int | float | None


class Indicator(Model):
    key: str
    """Its name among the `kpis` of summary.json, ending in its unit: `max_occupation_percent`."""
    label: str
    value: int | float | None
    unit: str = ""
    norm: str | None = None
    """In words, such as "at most 75"."""
    met: bool | None = None


class Table(Model):
    title: str
    columns: tuple[str, ...]
    """Each ends in its unit, as an indicator's key does."""
    rows: tuple[tuple[Cell, ...], ...]


class Evaluation(Model):
    """What one evaluator says about a plan."""

    verdict: str
    """One sentence for the planner."""
    indicators: tuple[Indicator, ...] = ()
    tables: dict[str, Table] = Field(default_factory=dict)


class Proposal(Evaluation):
    """A study's findings, with the timetable that it arrived at.

    The framework takes only the paths and profiles of its new trains, and works out the rest anew.
    """

    plan: Plan
    unmet: tuple[str, ...] = ()
    """Hard requirements that the plan does not meet, in railway words."""


class Round(Model):
    """One pass through the loop."""

    action: str
    """What was changed before it: start, tighten, relax or reroute."""
    cost: float | None = None
    """None if the solver found no schedule."""
    conflicts: int | None = None
    max_occupation: float | None = None


class Progress(Model):
    stage: str
    done: float = 0
    total: float | None = None
    detail: str = ""
    round: int | None = None
    """The round of the timetabling loop, from 1; None outside the loop."""
    best: str | None = None
    """The best timetable so far, such as "3 conflicts, cost 1,240"; None while there is none."""


class Remedy(Model):
    """A change to an infeasible project with which a timetable was found."""

    text: str
    """One sentence for the planner."""
    set: tuple[str, ...]
    """The change as `KEY=VALUE`, each for a `--set` flag after those of the run."""

    @property
    def flags(self) -> str:
        """As they are typed in a shell."""
        return " ".join(f"--set {shlex.quote(assignment)}" for assignment in self.set)


class Result(Model):
    version: Literal[1] = 1
    """Of the result folder's format."""
    status: Status
    causes: tuple[str, ...] = ()
    """Why the status is not `ok`, in railway words."""
    proven: bool = False
    """With `infeasible`: True if no route at all allows a timetable, False if none was found."""
    remedies: tuple[Remedy, ...] = ()
    scenario: Scenario
    plan: Plan
    """The best plan found; without trains if there was none."""
    evaluations: dict[str, Evaluation] = Field(default_factory=dict)
    figures: dict[str, float] = Field(default_factory=dict)
    """The solver's own measurements."""
    rounds: tuple[Round, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()
    plugins: dict[str, str] = Field(default_factory=dict)
    """The version of each plugin that took part."""
    timings: dict[str, float] = Field(default_factory=dict)
    """Seconds spent in each slot."""

    @property
    def indicators(self) -> list[Indicator]:
        return [one for evaluation in self.evaluations.values() for one in evaluation.indicators]

    @property
    def kpis(self) -> dict[str, float | None]:
        return {**self.figures, **{one.key: one.value for one in self.indicators}}

    @classmethod
    def load(cls, folder: str | Path) -> "Result":
        """Reopen a result folder, or its result.json."""
        if (file := result_file(Path(folder))) is None:
            raise InputError(f"{Path(folder) / 'result.json'}: no such file. Name a result folder.")
        try:
            result = cls.model_validate_json(_utf_8(file))
        except ValidationError as error:
            first = error.errors(include_input=False)[0]
            key = ".".join(map(str, first["loc"]))
            place = f"{file}, {key}" if key else file
            raise InputError(
                f"{place}: {first['msg']}. It is damaged, or from a later railtakt."
            ) from None
        if fault := next(damage(result.plan, result.scenario), None):
            raise InputError(f"{file}: {fault}. It is damaged; make the result again.")
        return result


def result_file(path: Path) -> Path | None:
    """The result.json that `path` is or holds, if any."""
    file = path if path.name.lower() == "result.json" else path / "result.json"
    return file if os.path.isfile(file) else None  # noqa: PTH113 - never raises


def stored(result: Result) -> bytes:
    """The content of result.json."""
    return result.__pydantic_serializer__.to_json(result, context=PACK)


def _utf_8(file: Path) -> bytes | str:
    """Its content, also after an editor has saved it in another form of Unicode."""
    try:
        if file.stat().st_size > MOST_RESULT_BYTES:
            raise InputError(f"{file}: it exceeds the limit of {MOST_RESULT_BYTES // MEGABYTE} MB.")
        data = file.read_bytes()
        encoding = json.detect_encoding(data)
        return data if encoding == "utf-8" else data.decode(encoding)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Name a result folder.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: not valid Unicode. Save it as UTF-8.") from None
