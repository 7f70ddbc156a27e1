PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := formats heuristic model problem validation

.PHONY: demo test lint benchmark proofs

demo: $(VENV)/installed
	$(BIN)/greenroute crosscheck examples/seven-customers.json
	mkdir -p build
	$(BIN)/greenroute generate --customers 1000 --radius 25 --capacity 100 --service 10 -o build/city.json.gz
	$(BIN)/greenroute solve build/city.json.gz --seconds 10 -o build/city-plan.json

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest

# mypy cannot follow setuptools' package-dir, so it reads a tree of links in the installed shape.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typing && mkdir -p build/typing/greenroute
	cd build/typing/greenroute && ln -s ../../../app/*.py $(addprefix ../../../,$(PACKAGES)) .
	MYPYPATH=build/typing $(BIN)/mypy -p greenroute

benchmark: $(VENV)/installed
	$(BIN)/python -m greenroute.validation.timings $(if $(DATA),--data $(DATA))

proofs: $(VENV)/installed
	$(BIN)/python -m greenroute.validation.proofs $(if $(DATA),--data $(DATA))

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
