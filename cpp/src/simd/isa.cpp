#include "swipt/isa.hpp"

#include <array>
#include <cstdlib>
#include <stdexcept>

#include "simd/dispatch.hpp"
#include "simd/linear.hpp"

namespace swipt {
namespace {

constexpr std::array kIsaNames{"portable", "baseline", "avx2", "avx512"};

#if defined(SWIPT_X86_KERNELS)
struct Cpuid {
  unsigned eax, ebx, ecx, edx;
};

/// Written out because <cpuid.h> clashes with Windows' <intrin.h>.
Cpuid cpuid(unsigned leaf) {
  Cpuid r{};
  __asm__("cpuid" : "=a"(r.eax), "=b"(r.ebx), "=c"(r.ecx), "=d"(r.edx) : "a"(leaf), "c"(0));
  return r;
}

/// Asks the processor itself, since not every compiler links a runtime that would.
Isa widest_isa() {
  constexpr unsigned kFmaSaveAvx = 1U << 12 | 1U << 27 | 1U << 28;
  constexpr unsigned kAvx2 = 1U << 5;
  constexpr unsigned kAvx512FDq = 1U << 16 | 1U << 17;
  // The registers that the operating system must preserve.
  constexpr unsigned kYmmState = 0x06;
  constexpr unsigned kZmmState = 0xE6;
  const auto has = [](unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; };
  if (cpuid(0).eax < 7 || !has(cpuid(1).ecx, kFmaSaveAvx)) return Isa::baseline;
  unsigned state = 0;
  __asm__ volatile("xgetbv" : "=a"(state) : "c"(0) : "edx");
  const unsigned ebx = cpuid(7).ebx;
  if (!has(ebx, kAvx2) || !has(state, kYmmState)) return Isa::baseline;
  return has(ebx, kAvx512FDq) && has(state, kZmmState) ? Isa::avx512 : Isa::avx2;
}
#elif defined(SWIPT_VECTOR_KERNELS)
Isa widest_isa() { return Isa::baseline; }
#else
Isa widest_isa() { return Isa::portable; }
#endif

Isa choose_isa() {
  const char* wanted = std::getenv("SWIPT_ISA");
  if (wanted == nullptr || *wanted == '\0') return widest_isa();
  const std::vector<std::string> names = available_isas();
  std::string message = "SWIPT_ISA is '" + std::string(wanted) + "', which this machine lacks: ";
  message += "unset it or choose from";
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == wanted) return static_cast<Isa>(i);
    message += " " + names[i];
  }
  throw std::invalid_argument(message);
}

}  // namespace

Isa chosen_isa() {
  static const Isa chosen = choose_isa();
  return chosen;
}

std::vector<std::string> available_isas() {
  return {kIsaNames.begin(), kIsaNames.begin() + static_cast<int>(widest_isa()) + 1};
}

std::string active_isa() { return kIsaNames.at(static_cast<std::size_t>(chosen_isa())); }

Extent copy_extent(const double* from, double* to, int size) {
  return linear_kernels().copy_extent(from, to, size);
}

}  // namespace swipt
