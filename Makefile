PYTHON ?= python3
BIN := .venv/bin
# One thread a process: the tests run side by side.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

# uv installs in seconds. Where it cannot, such as behind a proxy that only pip is set up for, pip does.
# Compiling the libraries now keeps the first start quick.
define install
$(BIN)/uv pip install --python $(BIN)/python -c constraints.txt -e '$(1)' \
	|| $(BIN)/python -m pip install -c constraints.txt -e '$(1)'
@$(BIN)/python -W ignore -m compileall -qq -j0 -x '/tests?/' .venv/lib || true
endef

.PHONY: run test lint

run: .venv/app-installed
	$(BIN)/spotlens $(ARGS)

test: lint
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Spotlens needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }
	-$(BIN)/python -m pip install --quiet -c constraints.txt uv

.venv/app-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.)
	@touch $@

.venv/dev-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.[dev])
	@touch $@ .venv/app-installed
