// Chooses among the builds of a table of kernels, one per instruction set.
//
// A layer declares its loops over subcarriers as a struct of function pointers, and names it in
// SWIPT_DISPATCH. Its file `*_kernels.cpp` is compiled once per set, and defines the table.
#pragma once

#include <cstdint>

namespace swipt {

/// The kernels work on rows that are padded to a multiple of this many values.
inline constexpr int kPadding = 8;

enum class Isa : std::uint8_t { portable, baseline, avx2, avx512 };

/// The set that `active_isa` names.
Isa chosen_isa();

}  // namespace swipt

#if defined(SWIPT_X86_KERNELS)
#define SWIPT_VECTOR_SETS(each, ...) \
  each(baseline, __VA_ARGS__) each(avx2, __VA_ARGS__) each(avx512, __VA_ARGS__)
#elif defined(SWIPT_VECTOR_KERNELS)
#define SWIPT_VECTOR_SETS(each, ...) each(baseline, __VA_ARGS__)
#else
#define SWIPT_VECTOR_SETS(each, ...)
#endif

#define SWIPT_DECLARE_TABLE(isa, Table, name) \
  namespace isa {                             \
  extern const Table name##_table;            \
  }
#define SWIPT_RETURN_TABLE(isa, Table, name) \
  if (chosen == Isa::isa) return isa::name##_table;

/// Declares `name_table` in each set's namespace, and defines `name()`, the table in use.
#if defined(SWIPT_VECTORS)
#define SWIPT_DISPATCH(Table, name) SWIPT_DECLARE_TABLE(SWIPT_TARGET, Table, name)
#else
#define SWIPT_DISPATCH(Table, name)                    \
  SWIPT_DECLARE_TABLE(portable, Table, name)           \
  SWIPT_VECTOR_SETS(SWIPT_DECLARE_TABLE, Table, name)  \
  inline const Table& name() {                         \
    [[maybe_unused]] const Isa chosen = chosen_isa();  \
    SWIPT_VECTOR_SETS(SWIPT_RETURN_TABLE, Table, name) \
    return portable::name##_table;                     \
  }
#endif
