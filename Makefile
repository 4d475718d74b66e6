PYTHON ?= python3

.PHONY: bench docs test test-slow test-kernels kernels lint wheel-test mutate rival lock

bench: .venv-bench/installed
	.venv-bench/bin/msscheck bench

# Without bytecode, each command that a test starts would compile the source again.
PYTEST = PYTHONDONTWRITEBYTECODE= .venv-test/bin/pytest -q -n 2 --dist worksteal
WARM_UP = .venv-test/bin/python -m robotorder.makespan.warmup & .venv-test/bin/python -m robotorder.free.warmup; .venv-test/bin/python -m robotorder.simulation.warmup; wait

test: kernels
	$(PYTEST) -m "not slow"

# Long sweeps, whole runs, the pages in a browser, the notebooks and the README's commands.
test-slow: kernels
	$(PYTEST) -m slow

# Compiled again with bounds checks, which turn a stray index into an error.
test-kernels: export NUMBA_BOUNDSCHECK = 1
test-kernels: .venv-test/installed
	$(WARM_UP)
	$(PYTEST) -m kernel

kernels: .venv-test/installed
	$(WARM_UP)

# The generated parts of the pages are written again, and then the site is built in site/.
docs: .venv-test/installed
	.venv-test/bin/python -m docs.generate
	.venv-test/bin/mkdocs build

lint: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/lint-imports

# The main job as a user gets it: from the wheel, in another folder, with nothing else on the path.
wheel-test: .venv-test/installed
	.ci/wheel-test .venv-test/bin/python

# Slow, so it stays out of CI.
mutate: .venv-mutate/installed
	.venv-mutate/bin/python -m benchmarks.mutate

# The makespan method beside CP-SAT. It takes about an hour.
rival: .venv-rival/installed
	.venv-rival/bin/python -m benchmarks.makespan

# Pins newer versions. It needs uv.
COMPILE = uv pip compile pyproject.toml --quiet --upgrade --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) --group build --output-file requirements/bench.txt
	$(COMPILE) --group build --group dev --output-file requirements/test.txt
	$(COMPILE) --group build --group dev --group mutate --output-file requirements/mutate.txt
	$(COMPILE) --group build --group rival --output-file requirements/rival.txt

.PRECIOUS: .venv-%/installed
.venv-%/installed: requirements/%.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "msscheck needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear .venv-$*
	.venv-$*/bin/pip install --quiet --no-deps --requirement $<
	.venv-$*/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
