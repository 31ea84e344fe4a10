PYTHON ?= python3
BIN := .venv/bin
# One thread a process: the tests run side by side.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: run test lint

run:
	@$(PYTHON) start.py $(ARGS)

test: lint
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint:
	@$(PYTHON) start.py --install dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
