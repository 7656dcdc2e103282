PYTHON ?= python3
KERNELS ?=
SOURCES := pyproject.toml CMakeLists.txt cmake/translate.py $(shell find src -name '*.py' -o -name '*.p[xy][dix]' -o -name '*.h')
GCC_LIBRARY = $(shell gcc -print-file-name=$(1))
PIP = -m pip --disable-pip-version-check install --quiet

# Each build has its own environment. Only the tests need the plain-C kernel, and the others need only one.
WANTED = ".[dev]"
.venv/installed: OPTIONS = -C cmake.define.MAXCSP_PLAIN=ON $(if $(KERNELS),-C "cmake.define.MAXCSP_KERNELS=$(KERNELS)")
.venv-demo/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=native
.venv-demo/installed: WANTED = .
.venv-bounds/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=native -C cmake.define.MAXCSP_BOUNDS_CHECKS=ON
.venv-address/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=native -C cmake.define.MAXCSP_SANITIZE=address,undefined
.venv-thread/installed: OPTIONS = -C cmake.define.MAXCSP_KERNELS=native -C cmake.define.MAXCSP_SANITIZE=thread

%/installed: $(SOURCES)
	@echo "Compiling maxcsp into $*. The first time takes a few minutes at most."
	@test -x $*/bin/pip || $(PYTHON) -m venv $*
	@$*/bin/python $(PIP) "pip>=23.1"
	@$*/bin/python $(PIP) $(OPTIONS) -C build-dir=build/$* $(WANTED)
	@touch $@

# The editable build: Python is read from src/, and the compiled modules are put beside their sources.
DEV = PATH="$(CURDIR)/.venv-dev/bin:$$PATH"

.venv-dev/linked: pyproject.toml
	@test -x .venv-dev/bin/pip || $(PYTHON) -m venv .venv-dev
	@.venv-dev/bin/python $(PIP) "pip>=23.1" cmake ninja
	@.venv-dev/bin/python $(PIP) -C wheel.cmake=false ".[dev]"
	@.venv-dev/bin/python -m pip --quiet uninstall --yes maxcsp
	@echo $(CURDIR)/src > $$(.venv-dev/bin/python -c "import site; print(site.getsitepackages()[0])")/maxcsp.pth
	@touch $@

build/dev/build.ninja: | .venv-dev/linked
	@$(DEV) cmake -S . -B build/dev -G Ninja -D CMAKE_BUILD_TYPE=Release -D MAXCSP_KERNELS=native \
		-D Python_EXECUTABLE=$(CURDIR)/.venv-dev/bin/python --log-level=WARNING

.PHONY: dev demo test test-bounds test-address test-thread cross-check bench

dev: .venv-dev/linked build/dev/build.ninja
	@$(DEV) cmake --build build/dev
	@find src -name '*.so' -delete
	@$(DEV) cmake --install build/dev --prefix src > /dev/null

demo: .venv-demo/installed
	@.venv-demo/bin/python examples/rota.py

test: .venv/installed
	.venv/bin/python -m pytest -n 2

test-bounds: .venv-bounds/installed
	.venv-bounds/bin/python -m pytest -n 2

test-address: .venv-address/installed
	LD_PRELOAD="$(call GCC_LIBRARY,libasan.so) $(call GCC_LIBRARY,libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		.venv-address/bin/python -m pytest -n 2 --capture=sys -m "not memory_cap" tests

test-thread: .venv-thread/installed
	LD_PRELOAD=$(call GCC_LIBRARY,libtsan.so) TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 \
		.venv-thread/bin/python -m pytest --capture=sys -k "thread or at_once" tests

cross-check: .venv/installed
	.venv/bin/python tests/cross_check.py 0 100000
	.venv/bin/python tests/cross_check.py 0 100000 --rules
	.venv/bin/python tests/cross_check.py 0 100000 --learning
	.venv/bin/python tests/cross_check.py 0 50000 --tasks
	.venv/bin/python tests/cross_check.py 0 20000 --linear
	.venv/bin/python tests/cross_check.py 0 20000 --cpsat
	.venv/bin/python tests/cross_check.py 0 3000 --peer
	.venv/bin/python tests/cross_check.py 0 3000 --peer --learning
	.venv/bin/python tests/cross_check.py 0 1000 --provers

bench: .venv/installed
	.venv/bin/python -m benchmarks
