PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint generated pinned bench

demo: .venv/installed
	$(BIN)/railtakt demo demo

test: .venv/installed
	$(BIN)/pytest -q -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy docs/example-plugin/railtakt_example.py docs/vendor-plugins
	$(BIN)/lint-imports

generated: .venv/installed
	$(BIN)/python -m railtakt_schemas.generate
	$(BIN)/python docs/generate.py

pinned: .venv/installed
	$(BIN)/python tests/release/surface.py

# Standard output is docs/benchmarks.md. ONLY="pipeline day" picks sections; QUICK=1 only tries the scripts.
bench:
	@$(MAKE) --silent .venv/installed >&2
	@$(BIN)/python tests/benchmarks/run.py $(if $(QUICK),--quick) $(ONLY)

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
