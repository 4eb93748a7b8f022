"""Writing the plain kind of TOML that sketches and project files are."""

import json
import re
from collections.abc import Mapping
from typing import Any


def as_toml(tables: Mapping[str, Any]) -> str:
    """Top-level tables and lists of tables get headings; all below them is written inline."""
    plain, headed = {}, []
    for key, value in tables.items():
        if isinstance(value, dict):
            headed.append(f"[{as_key(key)}]\n{_lines(value)}")
        elif value and isinstance(value, list) and all(isinstance(item, dict) for item in value):
            headed += [f"[[{as_key(key)}]]\n{_lines(item)}" for item in value]
        else:
            plain[key] = value
    return "\n".join([_lines(plain), *headed])


def _lines(table: Mapping[str, Any]) -> str:
    text = ""
    for key, value in table.items():
        written = as_value(value)
        if isinstance(value, list) and len(written) > 90:
            written = "[\n" + "".join(f"  {as_value(item)},\n" for item in value) + "]"
        text += f"{as_key(key)} = {written}\n"
    return text


def as_value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{as_key(k)} = {as_value(item)}" for k, item in value.items()) + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(as_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_value(key)
