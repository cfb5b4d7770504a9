# Each target sets up .venv itself. It needs Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test deep lint docs bench lowest

demo: .venv/.plot
	$(BIN)/upframe compare examples/commute.toml
	$(BIN)/upframe solve examples/commute.toml --prefer predictability --epsilon 15%
	$(BIN)/upframe solve examples/commute.toml --prefer best-case --epsilon 15%
	$(BIN)/upframe solve examples/commute.toml --prefer regret --epsilon 15%
	$(BIN)/upframe solve examples/flood.toml

# Each worker has a core, so NumPy's own threads would only compete.
test: .venv/.dev
	-sh scripts/install-chromium.sh
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n auto --maxprocesses 8 --dist loadfile

# Thousands of studies against brute force, from a fresh seed. SEED=N repeats a run.
SEED ?= $(shell date +%s)
deep: .venv/.dev
	UPFRAME_SEED=$(SEED) $(BIN)/pytest -q -n auto --maxprocesses 8 tests/properties

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in site/. A broken link or a public name that the reference lacks fails it.
docs: .venv/.docs
	$(BIN)/mkdocs build --strict

bench: .venv/.plot
	$(BIN)/python -m benchmarks.speed

# The tests again, on the lowest versions that pyproject.toml allows.
lowest: .venv/.dev
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --seed --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install -q --python .venv-lowest --resolution lowest-direct -e ".[test]"
	.venv-lowest/bin/pytest -q -n auto --maxprocesses 8 --dist loadfile

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.plot .venv/.dev .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e ".[$*]"
	touch $@
