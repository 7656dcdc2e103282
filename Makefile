PYTHON ?= python3
SOURCES := pyproject.toml CMakeLists.txt $(shell find src -name '*.py' -o -name '*.p[xy][dix]' -o -name '*.h')
GCC_LIBRARY = $(shell gcc -print-file-name=$(1))

# Each build has its own environment. The tests need the plain-C kernel; the checked builds, only one kernel.
.venv/installed: OPTIONS = -C cmake.define.MAXCSP_PLAIN=ON
.venv-bounds/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=baseline -C cmake.define.MAXCSP_BOUNDS_CHECKS=ON
.venv-address/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=baseline -C cmake.define.MAXCSP_SANITIZE=address,undefined
.venv-thread/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=baseline -C cmake.define.MAXCSP_SANITIZE=thread

%/installed: $(SOURCES)
	test -x $*/bin/pip || $(PYTHON) -m venv $*
	$*/bin/python -m pip install --quiet --upgrade "pip>=23.1"
	$*/bin/python -m pip install $(OPTIONS) -C build-dir=build/$* ".[dev]"
	touch $@

.PHONY: demo test test-bounds test-address test-thread cross-check bench

demo: .venv/installed
	.venv/bin/python examples/timetable.py

test: .venv/installed
	.venv/bin/python -m pytest

test-bounds: .venv-bounds/installed
	.venv-bounds/bin/python -m pytest

test-address: .venv-address/installed
	LD_PRELOAD=$(call GCC_LIBRARY,libasan.so) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		.venv-address/bin/python -m pytest --capture=sys -m "not memory_cap"

test-thread: .venv-thread/installed
	LD_PRELOAD=$(call GCC_LIBRARY,libtsan.so) TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 \
		.venv-thread/bin/python -m pytest --capture=sys -k "thread or at_once"

cross-check: .venv/installed
	.venv/bin/python -m pip install --quiet pytoulbar2
	.venv/bin/python tests/cross_check.py 0 100000
	.venv/bin/python tests/cross_check.py 0 3000 --peer

bench: .venv/installed
	.venv/bin/python -m pip install --quiet matplotlib distributed pytoulbar2 ortools pytest-benchmark
	.venv/bin/python -m benchmarks
