"""Running many variants of a project, and comparing them."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from railtakt.model import InputError, Plan, Progress, Result, Scenario, Table
from railtakt.model.naming import validated
from railtakt.model.settings import Sweep
from railtakt.pipeline.jobs.comparison import Alternative, compare
from railtakt.pipeline.loading.project import read_project_file
from railtakt.pipeline.output.replacement import replacing
from railtakt.pipeline.output.result_folder import require_replaceable
from railtakt.pipeline.output.results import save
from railtakt.pipeline.sweep.packing import Packer, VariantJob
from railtakt.pipeline.sweep.pools import locally, on_cluster
from railtakt.pipeline.sweep.variants import ProjectVariant, variants_of
from railtakt.pipeline.sweep.worker import Failed, Finished, JobOutcome, VariantRecord
from railtakt.toolkit.machine import usable_cores

_RECORD = "variant.json"


class SweepOutcome(NamedTuple):
    result: Result
    """The comparison."""
    failures: dict[str, Failed]
    reused: int
    """How many variants an earlier sweep had finished."""


def sweep(
    path: Path,
    out: Path,
    overrides: Sequence[str] = (),
    *,
    by: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    report: Callable[[Progress], object] = lambda update: None,
) -> SweepOutcome:
    """Each variant gets a result folder under `out/variants`, and `out` gets the comparison."""
    assumed: list[str] = []
    file, data = read_project_file(path, overrides, assumed.append)
    variants = variants_of(
        validated(Sweep, data.get("sweep", {}), f"{file.name}, sweep"), file.name
    )
    folders = {variant.name: out / "variants" / variant.folder for variant in variants}
    require_replaceable(out)
    packer, pending, ended = Packer(file, data, overrides), {}, dict[str, VariantRecord | Failed]()
    for name, changes in variants:
        try:
            require_replaceable(folders[name])
            job = packer.pack(changes)
        except InputError as error:
            ended[name] = Failed(str(error), bad_input=True)
            continue
        if record := _current_record(folders[name], job):
            ended[name] = record
        else:
            pending[name] = job
    reused = sum(isinstance(end, VariantRecord) for end in ended.values())
    if pending:
        save(_placeholder_result(), out)
    report(Progress(stage="sweep", done=len(ended), total=len(variants)))
    for name, outcome in _outcomes(pending, packer.contents, workers, scheduler):
        ended[name] = outcome if isinstance(outcome, Failed) else _store(outcome, folders[name])
        report(Progress(stage="sweep", done=len(ended), total=len(variants), detail=name))
    ended = {variant.name: ended[variant.name] for variant in variants}
    result = _comparison(variants, ended, by).replace(assumptions=assumed)
    save(result, out)
    return SweepOutcome(
        result, {name: end for name, end in ended.items() if isinstance(end, Failed)}, reused
    )


def _placeholder_result() -> Result:
    """What the folder says meanwhile, so that a sweep that is cut off can go on in it."""
    causes = ("The sweep has not finished. Start it again to go on.",)
    return Result(status="timeout", causes=causes, scenario=Scenario(), plan=Plan(period=None))


def _current_record(folder: Path, job: VariantJob) -> VariantRecord | None:
    with suppress(OSError, ValidationError):
        record = VariantRecord.model_validate_json((folder / _RECORD).read_bytes())
        if record.fingerprint == job.fingerprint and (folder / "result.json").is_file():
            return record
    return None


def _outcomes(
    jobs: Mapping[str, VariantJob],
    contents: Mapping[str, bytes],
    workers: int | None,
    scheduler: str | None,
) -> Iterator[tuple[str, JobOutcome]]:
    if not jobs:
        return iter(())
    if scheduler:
        return on_cluster(jobs, contents, scheduler)
    fitting = usable_cores() // max(job.threads for job in jobs.values())
    return locally(jobs, contents, workers or max(fitting, 1))


def _store(finished: Finished, folder: Path) -> VariantRecord:
    with replacing(folder) as draft:
        for path, content in finished.files.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_bytes(zlib.decompress(content))
        (draft / _RECORD).write_bytes(finished.record.model_dump_json().encode())
    return finished.record


def _comparison(
    variants: Sequence[ProjectVariant],
    ended: Mapping[str, VariantRecord | Failed],
    by: Sequence[str],
) -> Result:
    """The sweep has the status of the first variant that is not `ok`. A crash is `cancelled`."""
    alternatives, rows, causes, statuses = {}, [], [], []
    for variant in variants:
        if isinstance(end := ended[variant.name], Failed):
            alternatives[variant.name] = Alternative("failed", {})
            status, folder, cause = "cancelled", None, end.cause
        else:
            alternatives[variant.name] = Alternative(end.status, end.indicators)
            status, folder, cause = end.status, f"variants/{variant.folder}", " ".join(end.causes)
        statuses.append(status)
        causes += [f"{variant.name}: {cause}"] if cause else []
        rows.append((variant.name, folder, " ".join(variant.overrides), cause or None))
    # With no variant `ok`, an indicator may be missing because of that, and is then no mistake.
    result = compare(alternatives, by if "ok" in statuses else ())
    table = Table(
        title="Variants", columns=("result", "folder", "changes", "cause"), rows=tuple(rows)
    )
    found = result.evaluations["compare"]
    return result.replace(
        status=next((status for status in statuses if status != "ok"), "ok"),
        causes=causes,
        evaluations={"compare": found.replace(tables=found.tables | {"variants": table})},
    )
