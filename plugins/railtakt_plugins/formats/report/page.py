"""Putting the report together.

Each block is packed by itself, and the page unpacks only those of the view that is open. So a
whole day's trains cost little more to open than one hour's.
"""

import base64
import zlib
from collections.abc import Iterator
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from pydantic_core import to_json

from railtakt.hookspecs import Context
from railtakt.model import Result
from railtakt.toolkit.reporting.assumed_signals import assumed_signals_caveat
from railtakt.toolkit.timetable.train_labels import with_labels
from railtakt_plugins.formats.report import overview
from railtakt_plugins.formats.report.blocks import PageSection
from railtakt_plugins.formats.report.evaluation_views import evaluation_section, title_of
from railtakt_plugins.formats.report.plan_views import plan_sections
from railtakt_plugins.formats.report.plotly_script import plotly_script
from railtakt_plugins.formats.report.run_views import run_sections
from railtakt_plugins.formats.report.style import Json
from railtakt_plugins.formats.report.timetable import ReportTimetable


def render(result: Result, context: Context) -> str:
    result = with_labels(result)
    packs: dict[bytes, int] = {}
    sections = [
        packed
        for packed in (_packed(section, packs) for section in _sections(result, context))
        if packed
    ]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(_asset("report.html.j2")).render(
        verdict=overview.verdict(result) + assumed_signals_caveat(result.scenario, result.plan),
        credits=result.scenario.credits,
        status=result.status,
        facts=overview.facts(result),
        cards=overview.cards(result),
        pointers=list(overview.pointers(result)),
        verdicts={
            title_of(name): evaluation.verdict for name, evaluation in result.evaluations.items()
        },
        sections=sections,
        packs=[base64.b64encode(pack).decode() for pack in packs],
        style=_asset("report.css"),
        plotly=plotly_script(),
        scripts=[_asset(name) for name in ("stairways.js", "tables.js", "report.js")],
    )


def _sections(result: Result, context: Context) -> Iterator[PageSection]:
    yield from plan_sections(ReportTimetable(result), context)
    yield evaluation_section(result)
    yield from run_sections(result)


def _packed(section: PageSection, packs: dict[bytes, int]) -> Json | None:
    """The section with a number in place of each block. Equal blocks are kept once."""

    def number(block: Json) -> int:
        pack = zlib.compress(to_json(block, inf_nan_mode="null"), 4)
        return packs.setdefault(pack, len(packs))

    views = [
        {
            "label": view.label,
            "group": view.group,
            "blocks": [number(block) for block in view.blocks],
        }
        for view in section.views
    ]
    shared = number(section.shared) if section.shared else None
    return section._asdict() | {"views": views, "shared": shared} if views else None


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
