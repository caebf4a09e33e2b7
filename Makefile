PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test study lint docs coverage bench bench-quick peers

demo: .venv/.core
	$(BIN)/wearout sweep examples/papers.csv

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

study: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.study

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.complexity

docs: .venv/.dev
	$(BIN)/mkdocs build

coverage: .venv/.dev
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run --module tests.kernels.plain_python > /dev/null
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run --append --module pytest -q tests/kernels/test_alone.py
	$(BIN)/coverage report

bench bench-quick: .venv/.dev
	mkdir -p build
	$(BIN)/pytest benchmarks -q --benchmark-quiet --benchmark-json=build/benchmarks.json $(if $(findstring quick,$@),--quick)

# Without these, the benchmarks skip their rows.
peers: .venv/.dev
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group peers

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
