#include "arrays.hpp"

#include <cstdint>

namespace swipt::python {
namespace {

/// The allocator reuses smaller blocks by itself.
constexpr py::ssize_t kLeastKeptBytes = py::ssize_t{1} << 16;
/// In all, in use or not.
constexpr py::ssize_t kMostKeptBytes = py::ssize_t{1} << 27;

/// Every array or view in a block holds a reference to it, besides the list's own.
bool is_idle(const py::array& block) { return block.ref_count() == 1; }

py::array find_block(py::ssize_t bytes) {
  // The GIL guards it. It is never destroyed, since the interpreter may be gone by then.
  static auto& kept = *new std::vector<py::array>;
  for (const py::array& block : kept) {
    if (block.size() == bytes && is_idle(block)) return block;
  }
  // The sizes have changed, so idle blocks would only add to the peak.
  std::erase_if(kept, is_idle);
  py::array fresh = py::array_t<std::uint8_t>(bytes);
  kept.push_back(fresh);
  auto first = kept.end();
  for (py::ssize_t room = kMostKeptBytes; first != kept.begin(); --first) {
    room -= first[-1].size();
    if (room < 0) break;
  }
  kept.erase(kept.begin(), first);
  return fresh;
}

}  // namespace

py::array new_array(const py::dtype& type, Shape shape) {
  auto bytes = static_cast<double>(type.itemsize());
  for (const py::ssize_t size : shape) bytes *= static_cast<double>(size);
  if (bytes < kLeastKeptBytes || bytes > kMostKeptBytes) return {type, std::move(shape)};
  const py::array block = find_block(static_cast<py::ssize_t>(bytes));
  return {type, std::move(shape), block.data(), block};
}

}  // namespace swipt::python
