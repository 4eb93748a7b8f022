"""The result folder: the framework's two files, and whatever the `write` plugins add."""

import json
import math
from pathlib import Path
from typing import Any

from railtakt.model import InputError, Result
from railtakt.model.result import stored
from railtakt.pipeline.output.replacement import files_to_replace, replacing
from railtakt.pipeline.stages import Stages


def require_replaceable(folder: str | Path) -> None:
    """Refuse, before any work is done, a folder that is neither new, empty nor a result."""
    if (result_files := files_to_replace(folder)) and "summary.json" not in result_files:
        raise InputError(
            f"{folder}: is not an earlier result but what `convert` wrote, so it is left alone. "
            "Name a new or empty folder."
        )


def write_folder(result: Result, folder: str | Path, stages: Stages) -> Result:
    """Make the result folder appear whole or not at all; returns the result as it was written."""
    require_replaceable(folder)
    with replacing(folder) as draft:
        return write_files(result, draft, stages)


def write_files(result: Result, draft: Path, stages: Stages) -> Result:
    """Fill a draft from `replacing`, for a command that adds files of its own."""
    writers = tuple(dict.fromkeys(stages.settings.pipeline.write))
    for done, name in enumerate(writers):
        stages.progress("writing", done, len(writers), name)
        stages.call("write", name, result=result, folder=draft)
    stages.progress("writing", len(writers), len(writers))
    result = result.replace(
        assumptions=tuple(dict.fromkeys((*result.assumptions, *stages.assumptions))),
        warnings=tuple(dict.fromkeys((*result.warnings, *stages.warnings))),
        plugins=result.plugins | {name: stages.registry.versions[name] for name in writers},
        timings=result.timings | {"write": stages.registry.timings["write"]},
    )
    (draft / "result.json").write_bytes(stored(result))
    text = json.dumps(summary(result), indent=2, ensure_ascii=False, allow_nan=False)
    (draft / "summary.json").write_bytes(f"{text}\n".encode())
    return result


def summary(result: Result) -> dict[str, Any]:
    """The content of summary.json."""
    plan = result.plan
    return {
        "version": result.version,
        "status": result.status,
        "causes": list(result.causes),
        "proven": result.proven,
        "remedies": [remedy.model_dump(mode="json") for remedy in result.remedies],
        **_solver_figures(result.figures),
        "period_s": _plain(plan.period),
        "conflicts": len(plan.conflicts),
        "cancelled": list(plan.schedule.cancelled) if plan.schedule else [],
        "iterations": len(result.rounds),
        "kpis": result.kpis,
        "assumptions": list(result.assumptions),
        "warnings": list(result.warnings),
        **({"credits": list(result.scenario.credits)} if result.scenario.credits else {}),
        "overrides": list(result.overrides),
        "plugins": result.plugins,
        "timings_s": {slot: round(seconds, 4) for slot, seconds in result.timings.items()},
    }


def _solver_figures(figures: dict[str, float]) -> dict[str, Any]:
    """`objective`, `bound` and `optimal`: all three or none, so that scripts can rely on them."""
    if figures.keys().isdisjoint(("objective", "bound", "optimal")):
        return {}
    return {
        "objective": _plain(figures.get("objective")),
        "bound": _plain(figures.get("bound")),
        "optimal": bool(figures.get("optimal")),
    }


def _plain(number: float | None) -> float | None:
    """A whole number without its decimal point."""
    return math.floor(number) if number is not None and number % 1 == 0 else number
