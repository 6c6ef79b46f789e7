# The Python targets set up a virtual environment of their own. The C targets need only a compiler.
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build/c
CFLAGS ?= -O3 -fno-tree-slp-vectorize
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest -q -n auto

# The kernels are built once for each instruction set.
CORE := $(sort $(shell find csrc/numerics csrc/core csrc/stars csrc/recipes csrc/api csrc/lives -name "*.c"))
KERNELS := $(sort $(shell find csrc/effects csrc/drivers csrc/run -name "*.c"))
HEADERS := $(sort $(shell find csrc -name "*.h" -o -name "*.def"))
C_TESTS := tests/c/main.c $(wildcard tests/c/test_*.c)
KERNEL_TESTS := $(wildcard tests/c/*_check.c)
PACKAGE := pyproject.toml setup.py $(CORE) $(KERNELS) $(HEADERS)

.PHONY: demo test test-other-sets docs notebooks bench peers lint lib example test-c sanitize-c sanitize dist clean

# ---- Python ----

demo: $(VENV)/with-plot
	$(BIN)/python -m binevo demo

# The C tests on each instruction set, built as TEST_C says; then everything on the widest.
TEST_C ?= BUILD=build/test CFLAGS=-O0

test: $(VENV)/with-test
	@$(MAKE) --no-print-directory -j2 test-c $(TEST_C)
	$(PYTEST)

# The physics on each narrower instruction set, with the pytest options in OTHER_SETS.
OTHER_SETS ?= -m 'not slow'

test-other-sets: $(VENV)/with-test
	@set -e; for set in $$($(BIN)/python tools/other_instruction_sets.py); do \
		echo "BINEVO_SIMD=$$set"; BINEVO_SIMD=$$set $(PYTEST) tests/physics $(OTHER_SETS); done

# The manual as a site, in build/docs. A warning is an error.
docs: $(VENV)/with-docs
	$(BIN)/python -m sphinx -q -W --keep-going -E -c docs . build/docs
	@echo "Open build/docs/index.html"

notebooks: $(VENV)/with-test
	$(BIN)/python tools/run_notebooks.py

bench: $(VENV)/with-test peers
	-$(PIP) --only-binary heyoka heyoka
	-$(PIP) kozai
	-$(PYTHON) -m venv $(VENV)/cosmic && $(VENV)/cosmic/bin/pip install --quiet 'cosmic-popsynth>=4.3,<5'
	COSMIC_PYTHON=$(VENV)/cosmic/bin/python $(BIN)/python benchmarks/run.py

peers: | $(BIN)/python
	$(PIP) -r benchmarks/requirements.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-plot: $(PACKAGE) | $(BIN)/python
	$(PIP) -e '.[plot]'
	touch $@

$(VENV)/with-test: $(PACKAGE) | $(BIN)/python
	$(PIP) -e '.[test,notebooks]'
	touch $@ $(VENV)/with-plot

$(VENV)/with-docs: docs/requirements.txt | $(BIN)/python
	$(PIP) -r $<
	touch $@

$(VENV)/with-lint: tools/lint-requirements.txt | $(BIN)/python
	$(PIP) -r $<
	touch $@

# Installs an sdist, a wheel made from it, and the repository, each afresh, and runs it.
dist:
	PYTHON=$(PYTHON) bash tools/check_install.sh

# ---- C ----

# Keep the flags that matter to the numbers the same as in setup.py.
C_FLAGS := -std=c11 -fno-math-errno -ffp-contract=fast -Wall -Wextra -Icsrc -Icsrc/include
TARGETS := portable $(if $(findstring x86_64,$(shell $(CC) -dumpmachine)),avx2 avx512)
FLAGS_avx2 := -mavx2 -mfma
FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mfma
OBJECTS := $(CORE:%.c=$(BUILD)/%.o) $(foreach t,$(TARGETS),$(KERNELS:%.c=$(BUILD)/$(t)/%.o))

lib: $(BUILD)/libbinevo.a

$(BUILD)/libbinevo.a: $(OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) $(C_FLAGS) $(CFLAGS) -fPIC -c $< -o $@

define for_target
$(BUILD)/$(1)/%.o: %.c $(HEADERS)
	@mkdir -p $$(@D)
	@$(CC) $(C_FLAGS) $(CFLAGS) -fPIC -DBV_TARGET=$(1) $(FLAGS_$(1)) -c $$< -o $$@
endef
$(foreach t,$(TARGETS),$(eval $(call for_target,$(t))))

$(BUILD)/inspiral: examples/inspiral.c $(BUILD)/libbinevo.a
	$(CC) $(C_FLAGS) $(CFLAGS) $^ -lm -o $@

example: $(BUILD)/inspiral
	$(RUN) $<

TEST_OBJECTS := $(C_TESTS:%.c=$(BUILD)/%.o) \
	$(foreach t,$(TARGETS),$(KERNEL_TESTS:%.c=$(BUILD)/$(t)/%.o))

$(TEST_OBJECTS): $(wildcard tests/c/*.h)

$(BUILD)/c-tests: $(TEST_OBJECTS) $(BUILD)/libbinevo.a
	@$(CC) $(CFLAGS) $^ -lm -o $@

# RUN is an emulator, for a cross-compiler.
test-c: $(BUILD)/c-tests
	@set -e; for set in $(TARGETS); do BINEVO_SIMD=$$set $(RUN) $<; done

# ---- Checks for CI ----

ALL_C := $(CORE) $(KERNELS) $(wildcard tests/c/*.c examples/*.c)

lint: $(VENV)/with-test $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(ALL_C) $(filter %.h,$(HEADERS)) $(wildcard tests/c/*.h)
	@echo $(ALL_C) | xargs -n 8 -P 2 sh -c '$(BIN)/clang-tidy --quiet "$$@" -- $(C_FLAGS)' tidy

# The package is copied beside a module that is linked from the same objects as the C tests.
SANITIZED := build/sanitize
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
WITH_SANITIZERS := BUILD=$(SANITIZED) CFLAGS='-Og -Werror $(SANITIZERS)'

# These tests spend their time in Python, or call the C that others call too.
NOT_SANITIZED := physics/test_parameters test_docs test_demo test_ensemble test_find_births \
	test_merger_rates test_mesa test_population_folders test_population_tables test_quantities \
	test_sampling test_slow_rows test_table_properties test_table_units

sanitize-c:
	$(MAKE) test-c example $(WITH_SANITIZERS)

sanitize: $(VENV)/with-test
	$(MAKE) lib $(WITH_SANITIZERS)
	rm -rf $(SANITIZED)/binevo && cp -r binevo $(SANITIZED) && rm -f $(SANITIZED)/binevo/*.so
	$(BIN)/python tools/binding.py $(SANITIZED)/binding.c
	$(CC) -shared -fPIC $(SANITIZERS) -Icsrc/include $(SANITIZED)/binding.c \
		-I$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))') \
		$(SANITIZED)/libbinevo.a -lm -o $(SANITIZED)/binevo/_native.so
	cd $(SANITIZED) && ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/python -m pytest -q -n auto -m 'not slow' $(CURDIR)/tests \
		$(NOT_SANITIZED:%=--ignore $(CURDIR)/tests/%.py)

clean:
	rm -rf build dist $(VENV) *.egg-info binevo/*.so
