# make            builds build/gmsolve and the libraries; installs nothing
# make install    with PREFIX and DESTDIR; also uninstall, dist and deb
# make demo       solves an example problem, and draws three methods on it
# make docs       redraws the gallery, and reruns the manual's transcripts
# make test       runs the tests
# make test-python  builds the wheel, and tests it with CVXPY
# make mpi        builds build/gmsolve-mpi; test-mpi runs its tests
# make bench      runs the benchmarks; bench-quick takes smaller problems, BENCH=NAME one part
# make fuzz       fuzzes each parser for FUZZ_SECONDS; FUZZ=NAME one of them
# From demo down, each first installs any system package that it lacks.

BUILD ?= build
CFLAGS ?= -O2 -g
MPICC ?= mpicc
OBJCOPY ?= objcopy
include scripts/libraries.mk

VERSION := $(shell sed -n 's/^\#define GM_VERSION "\(.*\)"/\1/p' include/gmsolve.h)
# The structs of gmsolve.h no longer grow, and a new function needs no new soname.
SONAME := libgmsolve.so.1
OLD_SONAME := libgmsolve.so.0

# Contraction is off so that the compiler cannot change a result's bits.
LANGUAGE := -std=c11 -D_DEFAULT_SOURCE -fopenmp -ffp-contract=off -fno-math-errno
WARNINGS := -Wall -Wextra -Wstrict-prototypes \
	$(if $(findstring clang,$(shell $(CC) --version 2>/dev/null)),-Wno-pass-failed,-Wshadow=compatible-local)
INCLUDES := -Iinclude -Isrc $(LIBRARY_CFLAGS)
COMPILE = $(CC) $(LANGUAGE) -fPIC -fno-semantic-interposition $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS)
LIBS := $(LIBRARY_LIBS) -lm
export PROBE_FLAGS := $(INCLUDES) $(CPPFLAGS)
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS)

objects = $(1:%.c=$(BUILD)/%.o)
CLI_SOURCES := $(filter-out src/cli/main.c,$(wildcard src/cli/*.c src/cli/*/*.c src/fit/*.c src/plot/*.c src/gen/*.c))
MPI_SOURCES := $(wildcard src/mpi/*.c)
LIB_SOURCES := $(filter-out src/cli/% src/fit/% src/plot/% src/gen/% src/mpi/% src/compat/%, \
	$(wildcard src/*/*.c src/*/*/*.c))
TEST_SUPPORT := $(wildcard tests/support/*.c)
MPI_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/mpi/test_*.c))
TESTS := $(filter-out $(MPI_TESTS),$(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c)))
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard scripts/bench/*.c))
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))

# The library with all its symbols, for our own programs.
CORE := $(BUILD)/core.a

.PHONY: all demo docs test test-programs test-python mpi test-mpi mpi-programs fuzz bench bench-quick \
	bench-programs install uninstall dist deb clean print-flags FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/gmsolve $(BUILD)/libgmsolve.a $(BUILD)/$(SONAME) $(BUILD)/$(OLD_SONAME)

$(BUILD)/gmsolve: $(call objects,src/cli/main.c $(CLI_SOURCES)) $(CORE)
	@echo "  LD $@"
	@$(LINK) -o $@ $^ $(LIBS)

$(CORE): $(call objects,$(LIB_SOURCES))
	@rm -f $@ && $(AR) rcs $@ $^

# One object in which only the public names stay global serves both libraries.
$(BUILD)/gmsolve.o: $(call objects,$(LIB_SOURCES))
	@$(LD) -r -o $@ $^ && $(OBJCOPY) --wildcard --keep-global-symbol='gm_*' $@

$(BUILD)/libgmsolve.a: $(BUILD)/gmsolve.o
	@rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/$(SONAME): $(BUILD)/gmsolve.o
	@$(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $^ $(LIBS)

RESIZED := gm_problem_defaults gm_settings_defaults gm_solve
OLD_NAMES := $(RESIZED) gm_status_has_point gm_status_name \
	$(addprefix gm_matrix_,cols rows free read from_dense from_operator from_triplets)
$(BUILD)/$(OLD_SONAME): $(BUILD)/gmsolve.o $(BUILD)/src/compat/abi0.o
	@$(OBJCOPY) $(foreach name,$(RESIZED),--redefine-sym $(name)=current_$(name)) $< $@.renamed.o
	@$(LD) -r -o $@.o $@.renamed.o $(lastword $^) && $(OBJCOPY) $(addprefix -G ,$(OLD_NAMES)) $@.o
	@$(LINK) -shared -Wl,-soname,$(OLD_SONAME) -o $@ $@.o $(LIBS) && rm $@.o $@.renamed.o

$(BUILD)/%.o: %.c Makefile | $(BUILD)/dependencies-found
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(COMPILE) $(FILE_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/dependencies-found:
	@CC="$(CC)" scripts/dependencies.sh check build
	@mkdir -p $(@D) && touch $@

# Only these two files may use the wider instructions; the choice is made at run time.
ifneq ($(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null)),)
$(BUILD)/src/linalg/simd/avx2.o: FILE_FLAGS := -mavx2 -mfma
$(BUILD)/src/linalg/simd/avx512.o: FILE_FLAGS := -mavx512f -mfma
endif
$(BUILD)/src/mpi/%.o: FILE_FLAGS = $(MPI_CFLAGS)
$(BUILD)/tests/%.o: FILE_FLAGS = -Itests $(CMOCKA_CFLAGS)

demo:
	@scripts/dependencies.sh install build
	+@$(SUBMAKE) all
	$(BUILD)/gmsolve --method agm --step armijo --trace-every 20 problems/obstacle.mtx
	$(BUILD)/gmsolve sweep --vary method=gm,agm,apg --reference auto --max-iter 1500 \
	    --trace $(BUILD)/demo.csv --plot $(BUILD)/demo.svg problems/deblur.mtx >/dev/null
	$(BUILD)/gmsolve plot $(BUILD)/demo.csv
	@echo "The same picture is in $(BUILD)/demo.svg"

docs: $(BUILD)/gmsolve
	@scripts/docs/refresh.sh $<

# ---- Tests ----

$(TESTS) $(MPI_TESTS): %: %.o $(call objects,$(TEST_SUPPORT)) $(CORE)
	@$(LINK) -o $@ $(filter %.o,$^) $(CORE) $(CMOCKA_LIBS) $(LIBS)

$(filter $(BUILD)/tests/fit/%,$(TESTS)): $(call objects,$(wildcard src/fit/*.c))

# This test runs whole commands in its own process, with an allocator that fails on cue.
$(BUILD)/tests/cli/test_memory: $(call objects,$(CLI_SOURCES))
$(BUILD)/tests/cli/test_memory: LIBS += -lsuitesparseconfig \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup,--wrap=free

$(BUILD)/tests/solve/test_updates: LIBS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

test-programs: all $(TESTS)

test:
	@scripts/dependencies.sh install build test
	+@$(SUBMAKE) test-programs
	@GMSOLVE=$(BUILD)/gmsolve CC='$(CC)' CFLAGS='$(CFLAGS)' tests/run.sh $(TESTS)

test-python:
	@scripts/dependencies.sh install build python
	+@$(SUBMAKE) all
	@tests/python/run.sh $(BUILD)

FUZZ ?= number mtx qps lp libsvm npy table pgm archive any
FUZZ_SECONDS ?= 600
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

$(BUILD)/tests/fuzz/fuzz: %: %.o $(CORE)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

fuzz:
	@scripts/dependencies.sh install build fuzz
	+@$(SUBMAKE) CC=clang BUILD=$(BUILD)/fuzz CFLAGS='$(FUZZ_FLAGS)' $(BUILD)/fuzz/tests/fuzz/fuzz
	@tests/fuzz/run.sh $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ)

# ---- MPI ----

# Objects that were compiled against one MPI cannot be linked with another.
$(call objects,$(MPI_SOURCES)): $(BUILD)/mpi-flags
$(BUILD)/mpi-flags: FORCE
	@mkdir -p $(@D)
	@echo '$(MPI_CFLAGS) $(MPI_LIBS)' | cmp -s - $@ || echo '$(MPI_CFLAGS) $(MPI_LIBS)' >$@

$(BUILD)/gmsolve-mpi: $(call objects,$(MPI_SOURCES) $(CLI_SOURCES)) $(CORE)
	@echo "  LD $@"
	@$(LINK) -o $@ $^ $(LIBS) $(MPI_LIBS)

mpi-programs: all $(BUILD)/gmsolve-mpi $(MPI_TESTS)

mpi:
	@MPICC="$(MPICC)" scripts/dependencies.sh install build mpi
	+@$(SUBMAKE) $(BUILD)/gmsolve-mpi

test-mpi:
	@MPICC="$(MPICC)" scripts/dependencies.sh install build test mpi
	+@$(SUBMAKE) mpi-programs
	@GMSOLVE=$(BUILD)/gmsolve tests/run.sh $(MPI_TESTS)

# ---- Benchmarks ----

$(BENCH_PROGRAMS): %: %.o $(CORE)
	@$(LINK) -o $@ $^ $(LIBS)

# The compiled peers get every optimisation that this processor allows.
PEERS := $(BUILD)/scripts/bench/compiled
$(PEERS)/eigen_cg.o: scripts/bench/compiled/eigen_cg.cpp
	@mkdir -p $(@D)
	@$(CXX) -O3 -march=native -DNDEBUG -fopenmp -isystem /usr/include/eigen3 -w -c -o $@ $<

$(PEERS)/petsc_cg: scripts/bench/compiled/petsc_cg.cpp $(PEERS)/peer.o $(CORE)
	@mpicxx -O2 -fopenmp -w -o $@ $^ $$(pkg-config --cflags --libs PETSc) $(LIBS)

$(PEERS)/eigen_cg $(PEERS)/cholmod_solve: %: %.o $(PEERS)/peer.o $(CORE)
	@$(LINK) -o $@ $^ $(LIBS) -lstdc++

bench-programs: all $(BENCH_PROGRAMS) $(PEERS)/cholmod_solve

bench:
	@scripts/dependencies.sh install build mpi bench
	+@$(SUBMAKE) bench-programs $(PEERS)/eigen_cg $(PEERS)/petsc_cg $(BUILD)/gmsolve-mpi
	@scripts/bench/run.sh $(BUILD) $(BENCH)

bench-quick:
	@$(MAKE) --no-print-directory bench BENCH="--quick $(BENCH)"

include scripts/package/install.mk

print-flags:
	@echo $(LANGUAGE) $(INCLUDES) $(MPI_CFLAGS) -Itests

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/src/*/*.d $(BUILD)/src/*/*/*.d $(BUILD)/tests/*/*.d \
	$(BUILD)/scripts/bench/*.d $(PEERS)/*.d)
