"""The result as CSV tables, for scripts and spreadsheets. docs/results.md gives the columns."""

from pathlib import Path

import numpy as np

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import Plan, Regime, Result
from railtakt.model.result_tables import DECIMALS, PROFILE_COLUMNS
from railtakt.toolkit.files.spreadsheet import cell, write_csv


class CsvTables(Plugin):
    """Writes trains, timetable, profiles, blocking times, conflicts and evaluators' tables."""

    @hookimpl
    def write(self, result: Result, folder: Path) -> None:
        for name in result.table_names:
            if name == "profiles":
                _write_profiles(result.plan, folder / "profiles.csv")
            else:
                table = result.table(name)
                write_csv(folder / f"{name}.csv", table.columns, table.rows)


def _write_profiles(plan: Plan, file: Path) -> None:
    """Write the profiles with one formatting operation a train, as there can be a million rows."""
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(PROFILE_COLUMNS) + "\n")
        for train, trajectory in plan.trajectories.items():
            profile = trajectory.profile
            start = cell(train).replace("%", "%%") + f",%.{DECIMALS}f" * 4
            lines = {regime.value: f"{start},{regime.name.lower()}\n" for regime in Regime}
            template = "".join([lines[regime] for regime in profile.regime.tolist()])
            table = np.column_stack((profile.position, profile.time, profile.speed, profile.limit))
            stream.write(template % tuple((table.round(DECIMALS) + 0.0).ravel().tolist()))
