# Each target builds what it needs in .venv. It takes Python 3.11 or later, make and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard ucfast/*.pyx ucfast/*.pxd ucfast/*.h ucfast/kernels/*/*.pyx ucfast/kernels/*/*.pxd)
BENCHMARKS := $(BIN)/pytest bench --benchmark-only --benchmark-columns=min,median,rounds --benchmark-sort=name
LIST_NEEDS := import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*p["dependencies"], *p["optional-dependencies"]["report"], sep="\n")

export PIP_COMPILE := false
export PIP_DISABLE_PIP_VERSION_CHECK := true

.PHONY: demo test lint test-checked bench-smoke bench-save bench-compare clean

demo: .venv/built
	$(BIN)/ucfast study examples/study/fleet.csv --demand examples/study/load.csv --out build/demo \
		--title "A week in October"

test: .venv/tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests on a copy of the tree that is built with bounds checks and the address and undefined-behaviour sanitizers.
test-checked: .venv/tools
	rm -rf build/tree && mkdir -p build/tree
	tar -c --exclude='*.so' --exclude=__pycache__ ucfast tests bench docs examples *.md *.toml *.py *.in | tar -x -C build/tree
	cd build/tree && UCFAST_CHECKED=1 ../../$(BIN)/python setup.py -q build_ext --inplace
	cd build/tree && ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=. PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		../../$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'not process'

bench-smoke: .venv/tools
	$(BIN)/pytest -q bench --benchmark-disable

bench-save: .venv/tools
	$(BENCHMARKS) --benchmark-save=baseline

bench-compare: .venv/tools
	$(BENCHMARKS) --benchmark-compare

clean:
	rm -rf .venv build ucfast.egg-info ucfast/*.so ucfast/kernels/*.so ucfast/kernels/*/*.so

# The interpreter's own pip, if it has a recent one, sets up the environment's much sooner than ensurepip does.
.venv/pyvenv.cfg:
	$(PYTHON) -m venv --without-pip .venv
	$(PYTHON) -m pip --python .venv install -q pip 2>/dev/null || $(PYTHON) -m venv .venv

# What the demo needs is installed while the kernels are built.
.venv/built: pyproject.toml setup.py $(KERNELS) | .venv/pyvenv.cfg
	$(BIN)/python -c '$(LIST_NEEDS)' > .venv/needs.txt
	$(BIN)/pip install -q -r .venv/needs.txt & $(BIN)/pip install -q --no-deps -e . && wait $$!
	touch $@

.venv/tools: pyproject.toml setup.py $(KERNELS) | .venv/pyvenv.cfg
	$(BIN)/pip install -q -e '.[test,lint]'
	touch .venv/built $@
