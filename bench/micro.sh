#!/usr/bin/env bash
# Builds the C++ microbenchmarks and runs them on each instruction set of this machine.
# Needs CMake and Google Benchmark (Debian: libbenchmark-dev). Arguments go to Google Benchmark.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake -S . -B build/micro -DSWIPT_BENCHMARKS=ON >/dev/null
cmake --build build/micro --parallel 2 >/dev/null
for isa in $(build/micro/swipt_micro --isas); do
  SWIPT_ISA=$isa build/micro/swipt_micro "$@"
done
