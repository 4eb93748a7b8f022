"""A child process whose lines can be awaited, and of which nothing is left afterwards."""

import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from tempfile import TemporaryFile
from threading import Thread
from typing import IO, Self

_LONGEST_LINE = 2**26
_LINES_SHOWN = 8
_CHARACTERS_SHOWN = 300
_TICK_S = 0.05
_GUARD = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"
"""Kills the child's process group once railtakt is gone, however it ended."""


class Child:
    def __init__(self, command: Sequence[str], folder: Path, given: bytes) -> None:
        """Starts the command, with no shell, in a process group of its own."""
        with TemporaryFile() as standard_input:
            standard_input.write(given)
            standard_input.seek(0)
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=standard_input,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._lines: Queue[bytes] = Queue(maxsize=4)
        self._last: deque[str] = deque(maxlen=_LINES_SHOWN)
        self._readers = [
            Thread(target=self._read, args=(pipe, pipe is self._process.stdout), daemon=True)
            for pipe in (self._process.stdout, self._process.stderr)
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._guard.kill()
        self._guard.communicate()
        for _line in self._until_closed(time.monotonic() + 1):
            pass

    def lines(self, seconds: float) -> Iterator[bytes]:
        """The lines of standard output. Raises TimeoutError if the child outlasts `seconds`."""
        deadline = time.monotonic() + seconds
        while self._process.poll() is None:
            if time.monotonic() > deadline:
                raise TimeoutError
            with suppress(Empty):
                yield self._lines.get(timeout=_TICK_S)
        self._kill()
        yield from self._until_closed(deadline + 1)

    @property
    def exit_code(self) -> int | None:
        return self._process.returncode

    def last_output(self) -> list[str]:
        """The last lines on either stream, each cut short."""
        return list(self._last)

    def _until_closed(self, deadline: float) -> Iterator[bytes]:
        while time.monotonic() < deadline:
            reading = any(reader.is_alive() for reader in self._readers)
            try:
                yield self._lines.get(timeout=_TICK_S / 10)
            except Empty:
                if not reading:
                    return

    def _read(self, pipe: IO[bytes], pass_on: bool) -> None:
        with pipe:
            while line := pipe.readline(_LONGEST_LINE):
                if line.strip():
                    self._last.append(line[:_CHARACTERS_SHOWN].decode(errors="replace").rstrip())
                    if pass_on:
                        self._lines.put(line)

    def _kill(self) -> None:
        """Kill the child, and every process that it has started."""
        if sys.platform == "win32":
            tree = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
            subprocess.run(tree, capture_output=True, check=False)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
