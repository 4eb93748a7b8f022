"""What a run finds out."""

import json
import os
import shlex
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field, ValidationError

from railtakt.model.base import Model
from railtakt.model.damage import damage
from railtakt.model.display import html_table
from railtakt.model.errors import InputError
from railtakt.model.limits import MEGABYTE, MOST_RESULT_BYTES
from railtakt.model.naming import suggestion
from railtakt.model.packing import PACK
from railtakt.model.plan import Plan
from railtakt.model.result_tables import plan_tables, table_name
from railtakt.model.scenario import Scenario

if TYPE_CHECKING:
    import pandas

_NOTEBOOK_ROWS = 20

Status = Literal["ok", "infeasible", "cancelled", "conflicts", "unstable", "timeout"]
Cell = str | bool | int | float | None


class Indicator(Model):
    """One figure about a timetable, with its norm if it has one."""

    key: str
    """Its name among the `kpis` of summary.json, ending in its unit: `max_occupation_percent`."""
    label: str
    value: int | float | None
    unit: str = ""
    norm: str | None = None
    """The norm in words, such as "at most 75"."""
    met: bool | None = None
    """Whether the value meets the norm; None if there is no norm."""


class Table(Model):
    """Rows of plain values, which become a CSV file and a table of the report."""

    title: str
    columns: tuple[str, ...]
    """The columns' names. Each ends in its unit, as an indicator's key does."""
    rows: tuple[tuple[Cell, ...], ...]

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a DataFrame, in which empty cells are missing values. It needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError(
                "to_pandas needs pandas: pip install pandas. `columns` and `rows` work without it."
            ) from error
        return pandas.DataFrame(list(self.rows), columns=list(self.columns))

    def _repr_html_(self) -> str:
        """What a notebook shows: the first rows."""
        shown = html_table(self.columns, self.rows[:_NOTEBOOK_ROWS])
        return f"<p><b>{escape(self.title)}</b> ({_counted(len(self.rows), 'row')})</p>{shown}"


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
    """What was changed before it: start, tighten, relax, reroute or retry."""
    cost: float | None = None
    """The cost of its schedule; None if the solver found none."""
    conflicts: int | None = None
    max_occupation: float | None = None


class Progress(Model):
    """A report of how far a run has come, as observers get it."""

    stage: str
    done: float = 0
    """How much of `total` is done, in the stage's own unit."""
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
        """The `--set` flags, as they are typed in a shell."""
        return " ".join(f"--set {shlex.quote(assignment)}" for assignment in self.set)


class Result(Model):
    """What a run, a check or a study found, and what it assumed on the way."""

    version: Literal[1] = 1
    """The version of the result folder's format."""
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
    """The findings of each evaluator or study, by its name."""
    figures: dict[str, float] = Field(default_factory=dict)
    """The solver's own measurements."""
    rounds: tuple[Round, ...] = ()
    assumptions: tuple[str, ...] = ()
    """What the inputs lacked, each with the value that was taken in its place."""
    warnings: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()
    plugins: dict[str, str] = Field(default_factory=dict)
    """The version of each plugin that took part."""
    timings: dict[str, float] = Field(default_factory=dict)
    """Seconds spent in each slot."""

    @property
    def indicators(self) -> list[Indicator]:
        """The indicators of all evaluations."""
        return [
            indicator
            for evaluation in self.evaluations.values()
            for indicator in evaluation.indicators
        ]

    @property
    def kpis(self) -> dict[str, float | None]:
        """The value of each indicator and solver figure, by its key."""
        return {**self.figures, **{indicator.key: indicator.value for indicator in self.indicators}}

    @property
    def table_names(self) -> tuple[str, ...]:
        """The names that `table` takes: those of the result folder's CSV files, without `.csv`."""
        return (*plan_tables(self.plan, self.scenario), *self._evaluators_tables())

    def table(self, name: str) -> Table:
        """A table of the result folder, such as "timetable" or "occupation-areas"."""
        if of_plan := plan_tables(self.plan, self.scenario).get(name):
            rows = tuple(of_plan.rows(self.plan, self.scenario))
            return Table.model_construct(title=of_plan.title, columns=of_plan.columns, rows=rows)
        if found := self._evaluators_tables().get(name):
            return found
        hint = suggestion(name, self.table_names, or_list=False)
        raise InputError(f'the result has no table "{name}".{hint} `table_names` lists them.')

    def _evaluators_tables(self) -> dict[str, Table]:
        taken, tables = list(plan_tables(self.plan, self.scenario)), dict[str, Table]()
        for evaluator, evaluation in self.evaluations.items():
            for key, table in evaluation.tables.items():
                tables[table_name(evaluator, key, [*taken, *tables])] = table
        return tables

    def __str__(self) -> str:
        """Such as "ok: 41 trains, 0 conflicts, period 60 min"."""
        plan = self.plan
        period = f"period {plan.period / 60:g} min" if plan.period else "no period"
        counts = _counted(len(plan.trains), "train"), _counted(len(plan.conflicts), "conflict")
        return f"{self.status}: {', '.join(counts)}, {period}"

    def __repr__(self) -> str:
        return f"<Result {self}>"

    def _repr_html_(self) -> str:
        """What a notebook shows: the status with its causes, the warnings and main indicators."""
        notes = (*self.causes, *(f"Warning: {warning}" for warning in self.warnings))
        items = "".join(f"<li>{escape(note)}</li>" for note in notes[:_NOTEBOOK_ROWS])
        if len(notes) > _NOTEBOOK_ROWS:
            items += "<li>There are more in <code>causes</code> and <code>warnings</code>.</li>"
        return (
            f"<p><b>{escape(str(self))}</b></p><ul>{items}</ul>"
            f"{html_table(INDICATOR_COLUMNS, main_indicators(self))}"
            f"<p>{_counted(len(self.assumptions), 'assumption')}. "
            f"Tables: {escape(', '.join(self.table_names))}.</p>"
        )

    @classmethod
    def load(cls, folder: str | Path) -> "Result":
        """Reopen a result folder, or its result.json."""
        if (file := result_file(Path(folder))) is None:
            raise InputError(f"{Path(folder) / 'result.json'}: no such file. Name a result folder.")
        try:
            result = cls.model_validate_json(_json_text(file))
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


INDICATOR_COLUMNS = ("Indicator", "Value", "Unit", "Norm", "Met")


def main_indicators(result: Result) -> list[tuple[Cell, ...]]:
    """A row for each evaluator's first indicator, and for each that is judged by a norm."""
    return [
        (indicator.label, indicator.value, indicator.unit, indicator.norm, indicator.met)
        for evaluation in result.evaluations.values()
        for number, indicator in enumerate(evaluation.indicators)
        if number == 0 or indicator.norm
    ]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def result_file(path: Path) -> Path | None:
    """The result.json that `path` is or holds, if any."""
    file = path if path.name.lower() == "result.json" else path / "result.json"
    return file if os.path.isfile(file) else None  # noqa: PTH113 - never raises


def stored(result: Result) -> bytes:
    """The content of result.json."""
    return result.__pydantic_serializer__.to_json(result, context=PACK)


def _json_text(file: Path) -> bytes | str:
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
