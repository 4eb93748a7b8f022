"""Where tests and benchmarks find the files of other people and tools."""

import os
from pathlib import Path

SHARED = Path(os.environ.get("RAILTAKT_DATA") or Path(__file__).parents[3] / "shared")
