"""Write the JSON Schemas of the models: python -m railtakt_schemas.generate."""

import json
from pathlib import Path

from pydantic.json_schema import JsonSchemaMode

from railtakt import model as m
from railtakt.model.exchange import SolverMessage, SolverRequest
from railtakt.model.settings import Settings

FOLDER = Path(__file__).parent / "json"
MODELS: dict[str, tuple[type[m.Model], JsonSchemaMode]] = {
    "project": (Settings, "validation"),
    "scenario": (m.Scenario, "validation"),
    "event-network": (m.EventNetwork, "validation"),
    "solution": (m.Solution, "validation"),
    "solver-request": (SolverRequest, "serialization"),
    "solver-message": (SolverMessage, "validation"),
    "result": (m.Result, "serialization"),
}


def schemas() -> dict[str, str]:
    """The text of each schema, by its file name."""
    texts = {}
    for name, (model, mode) in MODELS.items():
        schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        schema |= model.model_json_schema(mode=mode)
        texts[f"{name}.schema.json"] = json.dumps(schema, indent=1, ensure_ascii=False) + "\n"
    return texts


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, content in schemas().items():
        (FOLDER / file).write_bytes(content.encode())
