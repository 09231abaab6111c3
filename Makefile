PYTHON ?= python3
VENV ?= .venv
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
ARGS ?=
# A worker that runs out of tests takes some of the other's, so that neither waits at the end.
WORKERS := -n 2 --dist worksteal
LOWEST := NUMBA_CACHE_DIR=$(abspath .venv-lowest/numba) .venv-lowest/bin/python
# The first takes longest in a quick run, where the others can then pass beside it.
BENCHMARKS := paper_runtimes speed pvalues designs smooth tall selection selection_tall choosing_k targets textbook \
	false_picks class_codes feature_groups relevance many_picks \
	long_jobs scale first_run reading lazy

.PHONY: demo test test-quick test-anndata bench-markers lint docs bench check-installs test-lowest \
	precompile-lowest clean
.SECONDARY:

demo: $(VENV)/with-plot
	MPLBACKEND=Agg $(BIN)/python examples/demo.py

test: $(VENV)/with-test
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

test-quick: $(VENV)/with-test
	$(BIN)/python -m pytest $(WORKERS) -m "not slow" $(ARGS)

# These two have an environment of their own, since anndata may hold pandas back.
test-anndata: .venv-anndata/with-test-anndata
	.venv-anndata/$(SCRIPTS)/python -m pytest tests/input/test_anndata.py $(ARGS)
	.venv-anndata/$(SCRIPTS)/python docs/run_pages.py docs/anndata.md

bench-markers: .venv-anndata/with-bench-markers
	.venv-anndata/$(SCRIPTS)/python examples/benchmarks/markers.py $(ARGS)

.venv-anndata/with-%: pyproject.toml setup.cfg
	$(PYTHON) -m venv .venv-anndata
	.venv-anndata/$(SCRIPTS)/python -m pip install --quiet --editable ".[$*]"
	touch $@

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy tests/typed_script.py

docs: $(VENV)/with-docs
	$(BIN)/python docs/run_pages.py $(ARGS)
	$(BIN)/sphinx-build -W --keep-going -q docs build/docs

bench: $(BENCHMARKS:%=bench-%)

bench-%: $(VENV)/with-bench
	$(BIN)/python examples/benchmarks/$*.py $(ARGS)

check-installs: $(VENV)/with-release
	sh .ci/check-installs $(abspath $(BIN)/python) $(or $(ARGS),wheel sdist git)

test-lowest: .venv-lowest/with-test
	$(LOWEST) -m pytest $(WORKERS) $(ARGS)

# Else both of the tests' workers compile the same kernels.
precompile-lowest: .venv-lowest/with-test
	$(LOWEST) -m skmic precompile

.venv-lowest/with-test: $(VENV)/with-release
	$(BIN)/uv venv --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --python .venv-lowest --resolution lowest-direct -e ".[test]"
	touch $@

clean:
	rm -rf .venv .venv-* docs/gallery docs/generated build dist *.egg-info

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

# Each stamp file records that the package is installed with one extra.
$(VENV)/with-%: pyproject.toml setup.cfg | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
