#include "swipt/isa.hpp"

#include <cstdlib>
#include <cstring>
#include <stdexcept>

#include "kernels.hpp"

namespace swipt {

namespace baseline {
extern const Kernels kernels;
}
#if defined(SWIPT_X86_KERNELS)
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}
#endif

namespace {

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> supported{&baseline::kernels};
#if defined(SWIPT_X86_KERNELS)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    supported.push_back(&avx2::kernels);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      supported.push_back(&avx512::kernels);
    }
  }
#endif
  return supported;
}

const Kernels* choose_kernels() {
  const char* wanted = std::getenv("SWIPT_ISA");
  if (wanted == nullptr || *wanted == '\0') return supported_kernels().back();
  for (const Kernels* kernels : supported_kernels()) {
    if (std::strcmp(kernels->name, wanted) == 0) return kernels;
  }
  std::string message = "SWIPT_ISA is '" + std::string(wanted) + "', which this machine lacks: ";
  message += "unset it or choose from";
  for (const std::string& name : available_isas()) message += " " + name;
  throw std::invalid_argument(message);
}

}  // namespace

const Kernels& active_kernels() {
  static const Kernels* const chosen = choose_kernels();
  return *chosen;
}

std::vector<std::string> available_isas() {
  std::vector<std::string> names;
  for (const Kernels* kernels : supported_kernels()) names.emplace_back(kernels->name);
  return names;
}

Extent copy_extent(const double* from, double* to, int size) {
  return active_kernels().copy_extent(from, to, size);
}

std::string active_isa() { return active_kernels().name; }

}  // namespace swipt
