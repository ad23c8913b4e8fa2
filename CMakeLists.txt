cmake_minimum_required(VERSION 3.20...4.0)
project(swipt LANGUAGES CXX)

option(SWIPT_PYTHON "Build the Python extension; pip turns this on" OFF)
option(SWIPT_TESTS "Build the C++ tests" OFF)
option(SWIPT_BENCHMARKS "Build the microbenchmarks; needs Google Benchmark" OFF)
option(SWIPT_WERROR "Treat warnings as errors" OFF)
option(SWIPT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR "swipt's kernels use vector extensions: build with GCC 12+ or Clang 14+")
endif()
if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# One translation unit per target builds several times faster, and inlines across files.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# -fno-math-errno changes no result; it lets a square root be one instruction.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
if(SWIPT_WERROR)
  add_compile_options(-Werror)
endif()
if(SWIPT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

add_library(
  swipt STATIC
  cpp/src/active_set.cpp
  cpp/src/batch.cpp
  cpp/src/branching.cpp
  cpp/src/candidates.cpp
  cpp/src/constraints.cpp
  cpp/src/counting.cpp
  cpp/src/dual_function.cpp
  cpp/src/evaluate.cpp
  cpp/src/isa.cpp
  cpp/src/margin.cpp
  cpp/src/newton_step.cpp
  cpp/src/relaxation.cpp
  cpp/src/roots.cpp
  cpp/src/solver.cpp
  cpp/src/subcarrier.cpp
  cpp/src/subgradient.cpp
  cpp/src/suboptimal.cpp
  cpp/src/symmetry.cpp
  cpp/src/validate.cpp)
add_library(swipt::swipt ALIAS swipt)
target_include_directories(swipt PUBLIC cpp/include)
target_compile_features(swipt PUBLIC cxx_std_20)
find_package(Threads REQUIRED)
target_link_libraries(swipt PUBLIC Threads::Threads)

# One copy of the kernels per instruction set. Only these objects get the wider flags.
function(swipt_add_kernels isa)
  add_library(swipt_kernels_${isa} OBJECT cpp/src/kernels.cpp)
  target_include_directories(swipt_kernels_${isa} PRIVATE cpp/include)
  target_compile_definitions(swipt_kernels_${isa} PRIVATE SWIPT_KERNEL_ISA=${isa})
  target_compile_options(swipt_kernels_${isa} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(swipt PRIVATE $<TARGET_OBJECTS:swipt_kernels_${isa}>)
endfunction()

swipt_add_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  swipt_add_kernels(avx2 -mavx2 -mfma)
  swipt_add_kernels(avx512 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(swipt PRIVATE SWIPT_X86_KERNELS)
endif()

if(SWIPT_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  # NO_EXTRAS leaves out link-time optimisation, which could mix the instruction sets.
  pybind11_add_module(_core NO_EXTRAS cpp/bindings/checked_copy.cpp cpp/bindings/module.cpp
                      cpp/bindings/operands.cpp)
  target_link_libraries(_core PRIVATE swipt)
  target_compile_definitions(_core PRIVATE SWIPT_VERSION="${SKBUILD_PROJECT_VERSION_FULL}")
  install(TARGETS _core DESTINATION swipt)
endif()

if(SWIPT_TESTS)
  enable_testing()
  add_executable(swipt_tests cpp/tests/core_test.cpp)
  target_link_libraries(swipt_tests PRIVATE swipt)
  add_test(NAME core COMMAND swipt_tests)
endif()

if(SWIPT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(swipt_micro bench/micro.cpp)
  target_include_directories(swipt_micro PRIVATE cpp/src)
  target_link_libraries(swipt_micro PRIVATE swipt benchmark::benchmark)
endif()
