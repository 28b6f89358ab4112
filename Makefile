# make          builds build/gmsolve and build/libgmsolve.a; installs nothing
# make demo     solves an example problem
# make test     runs the tests
# make bench    runs the benchmarks; bench-quick takes smaller problems, BENCH=NAME one part
# make fuzz     fuzzes each parser for FUZZ_SECONDS; FUZZ=NAME one of them
# All but the first install any system package that they lack.

BUILD ?= build
CFLAGS ?= -O2 -g
SUITESPARSE_CFLAGS ?= -isystem /usr/include/suitesparse
BLAS_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags openblas 2>/dev/null))
BLAS_LIBS ?= $(shell pkg-config --libs openblas 2>/dev/null || echo -lopenblas)

# Contraction is off so that the compiler cannot change a result's bits.
LANGUAGE := -std=c11 -D_DEFAULT_SOURCE -fopenmp -ffp-contract=off -fno-math-errno
WARNINGS := -Wall -Wextra -Wshadow=compatible-local -Wstrict-prototypes -Wno-unknown-warning-option
INCLUDES := -Iinclude -Isrc $(BLAS_CFLAGS) $(SUITESPARSE_CFLAGS)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS)
LIBS := $(BLAS_LIBS) -llapacke -lcholmod -lldl -lamd -lz -lm
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS)

CLI_SOURCES := $(wildcard src/cli/*.c)
LIB_SOURCES := $(filter-out $(CLI_SOURCES),$(wildcard src/*/*.c src/*/*/*.c))
TEST_SUPPORT := $(wildcard tests/support/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)
BENCH_SOURCES := $(wildcard scripts/bench/*.c)
objects = $(1:%.c=$(BUILD)/%.o)
TESTS := $(TEST_SOURCES:%.c=$(BUILD)/%)
BENCH_PROGRAMS := $(BENCH_SOURCES:%.c=$(BUILD)/%)
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: all demo test test-programs fuzz bench bench-quick bench-programs clean print-flags
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/gmsolve

$(BUILD)/gmsolve: $(call objects,$(CLI_SOURCES)) $(BUILD)/libgmsolve.a
	@echo "  LD $@"
	@$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libgmsolve.a: $(call objects,$(LIB_SOURCES))
	@rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: %.c Makefile | $(BUILD)/dependencies-found
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(COMPILE) $(FILE_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/dependencies-found:
	@CC="$(CC)" PROBE_FLAGS="$(INCLUDES) $(CPPFLAGS)" scripts/dependencies.sh check build
	@mkdir -p $(@D) && touch $@

# Only these two files may use the wider instructions; the choice is made at run time.
ifneq ($(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null)),)
$(BUILD)/src/linalg/simd/avx2.o: FILE_FLAGS := -mavx2 -mfma
$(BUILD)/src/linalg/simd/avx512.o: FILE_FLAGS := -mavx512f -mfma
endif
$(BUILD)/tests/%.o: FILE_FLAGS := -Itests

demo:
	@scripts/dependencies.sh install build
	+@$(SUBMAKE) all
	$(BUILD)/gmsolve --method agm --step armijo --trace-every 20 problems/obstacle.mtx

$(TESTS): %: %.o $(call objects,$(TEST_SUPPORT)) $(BUILD)/libgmsolve.a
	@$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) -lcmocka $(LIBS)

# This test runs whole commands in its own process, with an allocator that fails on cue.
$(BUILD)/tests/cli/test_memory: $(call objects,$(filter-out %/main.c,$(CLI_SOURCES)))
$(BUILD)/tests/cli/test_memory: LIBS += -lsuitesparseconfig \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup,--wrap=free

test-programs: all $(TESTS)

test:
	@scripts/dependencies.sh install build test
	+@$(SUBMAKE) test-programs
	@GMSOLVE=$(BUILD)/gmsolve tests/run.sh $(TESTS)

FUZZ ?= number mtx qps libsvm npy table any
FUZZ_SECONDS ?= 600
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

$(BUILD)/tests/fuzz/fuzz: %: %.o $(BUILD)/libgmsolve.a
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

fuzz:
	@scripts/dependencies.sh install build fuzz
	+@$(SUBMAKE) CC=clang BUILD=$(BUILD)/fuzz CFLAGS='$(FUZZ_FLAGS)' $(BUILD)/fuzz/tests/fuzz/fuzz
	@tests/fuzz/run.sh $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ)

$(BENCH_PROGRAMS): %: %.o $(BUILD)/libgmsolve.a
	@$(LINK) -o $@ $^ $(LIBS)

# The compiled peers get every optimisation that this processor allows.
PEERS := $(BUILD)/scripts/bench/compiled
$(PEERS)/eigen_cg.o: scripts/bench/compiled/eigen_cg.cpp
	@mkdir -p $(@D)
	@$(CXX) -O3 -march=native -DNDEBUG -fopenmp -isystem /usr/include/eigen3 -w -c -o $@ $<

$(PEERS)/eigen_cg $(PEERS)/cholmod_solve: %: %.o $(PEERS)/peer.o $(BUILD)/libgmsolve.a
	@$(LINK) -o $@ $^ $(LIBS) -lstdc++

bench-programs: all $(BENCH_PROGRAMS) $(PEERS)/cholmod_solve

bench:
	@scripts/dependencies.sh install build bench
	+@$(SUBMAKE) bench-programs $(PEERS)/eigen_cg
	@scripts/bench/run.sh $(BUILD) $(BENCH)

bench-quick:
	@$(MAKE) --no-print-directory bench BENCH="--quick $(BENCH)"

print-flags:
	@echo $(LANGUAGE) $(INCLUDES) -Itests

clean:
	rm -rf $(BUILD)

-include $(patsubst %.c,$(BUILD)/%.d,$(LIB_SOURCES) $(CLI_SOURCES) $(TEST_SUPPORT) \
	$(TEST_SOURCES) $(BENCH_SOURCES))
