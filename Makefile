# Each target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
DEMO := .venv-demo/bin
DEV := .venv/bin
WORKERS := -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-oldest lint docs vignettes calls speed paper

demo: .venv-demo/ready
	$(DEMO)/lemmapy demo

# Each worker has a core, so further threads would only get in each other's way.
test test-oldest: export OMP_NUM_THREADS := 1

test: .venv/test.ready
	$(DEV)/pytest $(WORKERS)

test-oldest: .venv-oldest/ready
	.venv-oldest/bin/pytest $(WORKERS)

lint: .venv/lint.ready node_modules/.package-lock.json
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports
	npm run --silent lint

vignettes: .venv/docs.ready
	$(DEV)/python docs/vignettes.py

docs: .venv/docs.ready
	$(DEV)/python docs/vignettes.py --check
	$(DEV)/sphinx-build -W --keep-going -q -c docs -d docs/_build/doctrees . docs/_build/html

# Apart from the tests' environment, whose Dask would slow every import of anndata.
calls speed paper: .venv-benchmark/ready
	.venv-benchmark/bin/python -m benchmarks.$@

.venv-benchmark/ready: pyproject.toml
	$(PYTHON) -m venv .venv-benchmark
	.venv-benchmark/bin/pip install --quiet --editable '.[benchmark]'
	touch $@

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	$(DEMO)/pip install --quiet --editable .
	touch $@

# Each dependency is pinned to the lowest version that pyproject.toml allows.
.venv-oldest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/oldest.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/oldest.txt --editable '.[test]'
	touch $@

# Node checks the report's script. Users do not need it.
node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

.venv/%.ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(DEV)/pip install --quiet --editable '.[$*]'
	touch $@
