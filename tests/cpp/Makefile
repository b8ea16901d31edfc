# Builds the C++ core without R, and tests it: `make -C tests/cpp -j2`.
# tools/platforms.sh cross-compiles by setting CXX, BUILD, the program's suffix EXE, and RUNNER, an
# emulator. LAUNCHER, such as ccache, runs the compiler.
# SANITIZE lists sanitizers, such as address,undefined; any finding ends the tests.
# EIGEN is the folder of Eigen's headers, and ARGS holds options for doctest.
SRC := ../../src
BUILD ?= build
OPENMP ?= -fopenmp
ifndef EIGEN
EIGEN := $(shell Rscript -e 'cat(system.file("include", package = "RcppEigen"))')
endif
ifdef SANITIZE
CHECKS := -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=$(SANITIZE) -fno-sanitize-recover=all
endif
FLAGS = -std=c++17 -Wall -Wextra -Werror $(OPENMP) $(CHECKS) -I$(SRC) -isystem $(EIGEN) \
  $(OPTIMIZE) $(CPPFLAGS) $(CXXFLAGS)

# Compiling takes far longer than testing, so only the kernels are optimized: their rounding depends
# on it. A level given in CXXFLAGS applies to everything.
OPTIMIZE = -O0
$(BUILD)/src/kernels/%.o: OPTIMIZE = -O2

# The package's own objects, without those that see R.
CORE := $(filter-out RcppExports.o units/bindings.o,$(filter %.o,$(shell cat $(SRC)/Makevars)))
OBJECTS := $(CORE:%=$(BUILD)/src/%) $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard *.cpp))

PROGRAM := $(BUILD)/core-tests$(EXE)

.PHONY: test program clean
test: $(PROGRAM)
	$(RUNNER) $< $(ARGS)

program: $(PROGRAM)

$(PROGRAM): $(OBJECTS)
	$(CXX) $(OPENMP) $(CHECKS) $(CXXFLAGS) $(LDFLAGS) $^ -o $@

$(BUILD)/src/%.o: $(SRC)/%.cpp
	@mkdir -p $(@D)
	$(LAUNCHER) $(CXX) $(FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: %.cpp
	@mkdir -p $(@D)
	$(LAUNCHER) $(CXX) $(FLAGS) -MMD -MP -c $< -o $@

clean:
	rm -rf $(BUILD)

-include $(OBJECTS:.o=.d)
