"""plotly's script, without the kinds of diagram that the report does not draw.

A browser spends most of the time to the first diagram on starting the maps and 3D scenes that make
up three quarters of it. The bundle lists each module after all that it needs: the core with
scatter, then bar, then the other kinds, and last the index that registers them. So all that lies
between bar and the index can go.
"""

import re
from importlib.util import find_spec
from pathlib import Path

_NAME = r"[\w$]+"
_MODULE = rf"var {_NAME}={_NAME}\(\({_NAME},{_NAME}\)=>\{{"
_INDEX = re.compile(
    rf"{_MODULE}(?:\"use strict\";)?var ({_NAME})={_NAME}\(\);"
    rf"\1\.register\(\[(?P<first>{_NAME})\(\)(?P<others>(?:,{_NAME}\(\))+)\]\)"
)
_INDEX_WITHIN = 50_000
"""Characters from the end. Only the licences follow it."""
_KIND = re.compile(r'moduleType:"trace",name:"(\w+)"')


def plotly_script() -> str:
    """The trimmed script, read from plotly's folder without the time that importing it takes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly is not installed")
    file = Path(spec.origin).parent / "package_data/plotly.min.js"
    return trimmed(file.read_text(encoding="utf-8"))


def trimmed(bundle: str) -> str:
    """The bundle with only scatter and bar charts, or all of it if its layout is unexpected."""
    if not (index := _INDEX.search(bundle, len(bundle) - _INDEX_WITHIN)):
        return bundle
    only_passes_on = rf'(?:"use strict";)?{_NAME}\.exports={_NAME}\(\)\}}\);'
    bar = re.search(rf"var {re.escape(index['first'])}=[^{{]*\{{{only_passes_on}", bundle)
    if not bar or sorted(_KIND.findall(bundle, 0, bar.end())) != ["bar", "scatter"]:
        return bundle
    registering = bundle[index.start() : index.start("others")]
    return bundle[: bar.end()] + registering + bundle[index.end("others") :]
