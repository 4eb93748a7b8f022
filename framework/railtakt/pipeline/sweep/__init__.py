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
from railtakt.pipeline.sweep.parcels import Packer, Parcel
from railtakt.pipeline.sweep.pools import locally, on_cluster
from railtakt.pipeline.sweep.variants import Variant, variants_of
from railtakt.pipeline.sweep.worker import Failed, Finished, Outcome, Record
from railtakt.toolkit.machine import usable_cores

_RECORD = "variant.json"


class Swept(NamedTuple):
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
) -> Swept:
    """Each variant gets a result folder under `out/variants`, and `out` gets the comparison."""
    assumed: list[str] = []
    file, data = read_project_file(path, overrides, assumed.append)
    variants = variants_of(
        validated(Sweep, data.get("sweep", {}), f"{file.name}, sweep"), file.name
    )
    folders = {variant.name: out / "variants" / variant.folder for variant in variants}
    require_replaceable(out)
    packer, pending, ended = Packer(file, data, overrides), {}, dict[str, Record | Failed]()
    for name, changes in variants:
        try:
            require_replaceable(folders[name])
            parcel = packer.pack(changes)
        except InputError as error:
            ended[name] = Failed(str(error), bad_input=True)
            continue
        if record := _current_record(folders[name], parcel):
            ended[name] = record
        else:
            pending[name] = parcel
    reused = sum(isinstance(one, Record) for one in ended.values())
    if pending:
        save(_unfinished(), out)
    report(Progress(stage="sweep", done=len(ended), total=len(variants)))
    for name, outcome in _outcomes(pending, packer.contents, workers, scheduler):
        ended[name] = outcome if isinstance(outcome, Failed) else _store(outcome, folders[name])
        report(Progress(stage="sweep", done=len(ended), total=len(variants), detail=name))
    ended = {variant.name: ended[variant.name] for variant in variants}
    result = _comparison(variants, ended, by).replace(assumptions=assumed)
    save(result, out)
    return Swept(result, {n: one for n, one in ended.items() if isinstance(one, Failed)}, reused)


def _unfinished() -> Result:
    """What the folder says meanwhile, so that a sweep that is cut off can go on in it."""
    causes = ("The sweep has not finished. Start it again to go on.",)
    return Result(status="timeout", causes=causes, scenario=Scenario(), plan=Plan(period=None))


def _current_record(folder: Path, parcel: Parcel) -> Record | None:
    with suppress(OSError, ValidationError):
        record = Record.model_validate_json((folder / _RECORD).read_bytes())
        if record.fingerprint == parcel.fingerprint and (folder / "result.json").is_file():
            return record
    return None


def _outcomes(
    parcels: Mapping[str, Parcel],
    contents: Mapping[str, bytes],
    workers: int | None,
    scheduler: str | None,
) -> Iterator[tuple[str, Outcome]]:
    if not parcels:
        return iter(())
    if scheduler:
        return on_cluster(parcels, contents, scheduler)
    fitting = usable_cores() // max(parcel.threads for parcel in parcels.values())
    return locally(parcels, contents, workers or max(fitting, 1))


def _store(finished: Finished, folder: Path) -> Record:
    with replacing(folder) as draft:
        for path, content in finished.files.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_bytes(zlib.decompress(content))
        (draft / _RECORD).write_bytes(finished.record.model_dump_json().encode())
    return finished.record


def _comparison(
    variants: Sequence[Variant], ended: Mapping[str, Record | Failed], by: Sequence[str]
) -> Result:
    """Its status is that of the first variant that is not `ok`; `cancelled` for one that failed."""
    alternatives, rows, causes, statuses = {}, [], [], []
    for variant in variants:
        if isinstance(one := ended[variant.name], Failed):
            alternatives[variant.name] = Alternative("failed", {})
            status, folder, cause = "cancelled", None, one.cause
        else:
            alternatives[variant.name] = Alternative(one.status, one.indicators)
            status, folder, cause = one.status, f"variants/{variant.folder}", " ".join(one.causes)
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
