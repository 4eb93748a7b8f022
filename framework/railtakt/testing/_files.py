"""Suites for formats."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from railtakt.model import EventNetwork, InputError, Plan, Scenario, Source
from railtakt.testing._suite import Suite, built


class ReadSuite(Suite):
    _slot = "read"

    def sample(self, folder: Path) -> Path:
        """Override this to return a valid file or folder, which may be written into `folder`."""
        raise NotImplementedError("the suite needs a sample of the format")

    def test_sample_is_read_and_survives_json(self, tmp_path: Path) -> None:
        scenario: Scenario | None = self._call(source=Source(path=self.sample(tmp_path)))
        assert scenario is not None, "it does not recognise its sample"
        assert any(scenario.inventory().values()) or scenario.network, "it finds nothing in it"
        assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario

    def test_other_formats_are_declined(self, tmp_path: Path) -> None:
        others = [b"", b"Dear reader,\n", b"<letter/>", b'{"to": 1}', b"to = 1", bytes(range(256))]
        for content in others:
            (file := tmp_path / "other").write_bytes(content)
            assert self._call(source=Source(path=file)) is None, f"it claims {content[:20]!r}"

    def test_damage_is_bad_input_and_no_crash(self, tmp_path: Path) -> None:
        """A damaged sample may be declined, refused or read in part. Some damage must show."""
        sample, stages = self.sample(tmp_path), self._stages()
        whole = stages.call(self._slot, self._name, source=Source(path=sample))
        noticed = False
        with TemporaryDirectory() as scratch:
            for damaged in _damaged_copies(sample, Path(scratch)):
                try:
                    read = stages.call(self._slot, self._name, source=Source(path=damaged))
                except InputError:
                    read = None
                noticed = noticed or read != whole
        assert noticed, "it reads the same from its sample, however much of it is cut off"


def _damaged_copies(sample: Path, scratch: Path) -> Iterator[Path]:
    """A file cut short at each tenth. In a folder, each file in turn is cut, and then missing."""
    copy = scratch / sample.name
    if sample.is_dir():
        shutil.copytree(sample, copy, copy_function=shutil.copyfile)
    else:
        shutil.copyfile(sample, copy)
    for file in sorted(path for path in scratch.rglob("*") if path.is_file()):
        content = file.read_bytes()
        for tenth in range(1, 10):
            file.write_bytes(content[: len(content) * tenth // 10])
            yield copy
        if sample.is_dir():
            file.unlink()
            yield copy
        file.write_bytes(content)


class WriteSuite(Suite):
    _slot = "write"

    def test_files_go_into_the_folder(self, tmp_path: Path) -> None:
        (folder := tmp_path / "result").mkdir()
        self._call(result=built(), folder=folder)
        assert any(folder.iterdir()), "it writes nothing"
        assert list(tmp_path.iterdir()) == [folder], "it writes outside the folder"

    def test_result_with_no_timetable_is_no_crash(self, tmp_path: Path) -> None:
        failed = built().replace(status="infeasible", plan=Plan(period=3600), evaluations={})
        assert self._call(result=failed, folder=tmp_path) is None


@dataclass(frozen=True)
class _ContentToExport:
    scenario: Scenario
    plan: Plan
    network: EventNetwork | None


class ExportSuite(Suite):
    _slot = "export"

    def test_target_is_made(self, tmp_path: Path) -> None:
        plan, stages = built().plan, self._stages()
        content = _ContentToExport(
            built().scenario.replace(timetable=plan.trains), plan, plan.network
        )
        suffixes = stages.registry.plugin(self._name).suffixes
        target = tmp_path / f"target{suffixes[0] if suffixes else ''}"
        stages.call(self._slot, self._name, content=content, target=target)
        assert target.exists(), "it does not make its target"
