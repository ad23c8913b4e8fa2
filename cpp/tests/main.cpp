// Tests the instruction set that SWIPT_ISA names. With `--isas`, lists those that can run here.
#include <gtest/gtest.h>

#include <cstdio>
#include <stdexcept>
#include <string>

#include "swipt/isa.hpp"

int main(int argc, char** argv) {
  if (argc == 2 && std::string(argv[1]) == "--isas") {
    for (const std::string& isa : swipt::available_isas()) std::puts(isa.c_str());
    return 0;
  }
  GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  try {
    std::printf("Instruction set: %s\n", swipt::active_isa().c_str());
  } catch (const std::invalid_argument& error) {
    constexpr int kSkipped = 77;
    std::puts(error.what());
    return kSkipped;
  }
  return RUN_ALL_TESTS();
}
