"""Running one job, in whatever process and on whatever machine."""

import os
import zlib
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from railtakt.model import Indicator, InputError, Model, RailtaktError, Status
from railtakt.pipeline.jobs.comparison import Alternative
from railtakt.pipeline.loading.project import assemble
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.output.result_folder import write_files
from railtakt.pipeline.sweep.packing import VariantJob, unpack


class VariantRecord(Model):
    """What a variant's folder keeps so that a sweep need not run it again."""

    version: int = 1
    fingerprint: str
    status: Status
    causes: tuple[str, ...]
    indicators: dict[str, Indicator]


class Finished(NamedTuple):
    record: VariantRecord
    files: dict[str, bytes]
    """The result folder's files, compressed, by their paths within it."""


class Failed(NamedTuple):
    cause: str
    bad_input: bool = False


JobOutcome = Finished | Failed


def run_job(job: VariantJob, contents: Mapping[str, bytes]) -> JobOutcome:
    if (version := metadata.version("railtakt")) != job.version:
        return Failed(f"the worker has railtakt {version}; install {job.version} on it.")
    with TemporaryDirectory(prefix="railtakt-") as scratch:
        folder, draft = unpack(job, contents, Path(scratch)), Path(scratch) / "result"
        draft.mkdir()
        try:
            stages = assemble(job.data, folder, job.place, job.overrides, ()).stages()
            result = write_files(build(stages), draft, stages)
        except RailtaktError as error:
            return Failed(
                str(error).replace(f"{folder}{os.sep}", ""), isinstance(error, InputError)
            )
        files = {
            file.relative_to(draft).as_posix(): zlib.compress(file.read_bytes(), 1)
            for file in draft.rglob("*")
            if file.is_file()
        }
    record = VariantRecord(
        fingerprint=job.fingerprint,
        status=result.status,
        causes=result.causes,
        indicators=Alternative.of(result).indicators,
    )
    return Finished(record, files)
