"""The `netzgrafik` format: the JSON of the Netzgrafik-Editor."""

from collections.abc import Sequence
from pathlib import Path

from railtakt.hookspecs import Content, Context, Plugin, hookimpl
from railtakt.model import InputError, Plan, Result, Scenario, Source, Train
from railtakt.toolkit.files.text import json_opening, read_text
from railtakt_plugins.formats.netzgrafik.options import DrawingOptions

_KEYS = ("trainrunSections", "trainruns", "betriebspunktName", "trainrunCategories")
_FURTHER_KEYS = ("freeFloatingTexts", "filterData", "labelGroups", "netzgrafikColors")
"""With sorted keys, these may fill all of a large file's opening."""


class Netzgrafik(Plugin):
    """Reads a drawn network, and writes it again with new times; or draws a periodic timetable."""

    suffixes = (".json",)
    Options = DrawingOptions
    options: DrawingOptions

    @hookimpl
    def read(self, source: Source) -> Scenario | None:
        start = json_opening(source.path)
        if not any(f'"{key}"' in start for key in _KEYS + _FURTHER_KEYS):
            return None
        from railtakt_plugins.formats.netzgrafik.reading import scenario_of

        assumed: list[str] = []
        text = read_text(source.path, assumed.append)
        scenario = scenario_of(text, str(source.path), self.options)
        if "timetable" in source.use:
            return scenario.replace(assumptions=(*assumed, *scenario.assumptions))
        wanted = "infrastructure" in source.use
        layout = scenario.infrastructure
        return Scenario(infrastructure=layout, assumptions=tuple(assumed)) if wanted else Scenario()

    @hookimpl
    def write(self, result: Result, folder: Path, context: Context) -> None:
        plan = result.plan
        if not (plan.trains or plan.schedule):
            return
        try:
            text = _text(result.scenario, plan, plan.trains, context)
        except InputError as error:  # the run's other files are worth keeping
            context.warn(f"No Netzgrafik is written: {' '.join(error.problems)}")
            return
        (folder / "netzgrafik.json").write_bytes(text.encode())

    @hookimpl
    def export(self, content: Content, target: Path, context: Context) -> None:
        scenario = content.scenario
        target.write_bytes(_text(scenario, content.plan, scenario.timetable, context).encode())


def _text(scenario: Scenario, plan: Plan | None, trains: Sequence[Train], context: Context) -> str:
    from railtakt_plugins.formats.netzgrafik.new_drawing import new_drawing_of
    from railtakt_plugins.formats.netzgrafik.reading import FORMAT
    from railtakt_plugins.formats.netzgrafik.retiming import retimed

    text = scenario.documents.get(FORMAT)
    if text is None or (plan and plan.trajectories):
        return new_drawing_of(
            trains, plan.period if plan else scenario.service.period, scenario, context
        )
    if plan is None or (plan.trains and plan.schedule is None):
        return text
    if plan.network is None or plan.schedule is None:
        raise InputError("the result holds no timetable. Mend its causes, and solve again.")
    return retimed(text, plan.network, plan.schedule)
