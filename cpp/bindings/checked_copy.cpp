#include "checked_copy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <mutex>

#include "operands.hpp"
#include "swipt/extent.hpp"

namespace swipt::python {
namespace {

/// Smaller arrays are done before a second thread could start.
constexpr std::size_t kThreadedSize = std::size_t{1} << 19;
/// The same for letting other Python threads run.
constexpr std::size_t kReleasedSize = std::size_t{1} << 15;

double magnitude(double value) { return value; }
double magnitude(std::complex<double> value) { return squared_magnitude(value); }

using swipt::copy_extent;

/// The extent of the squared magnitudes.
Extent copy_extent(const std::complex<double>* from, std::complex<double>* to, int size) {
  std::array<double, 512> gains;
  Extent whole{0, 0};
  for (int first = 0; first < size; first += gains.size()) {
    const int count = std::min<int>(gains.size(), size - first);
    if (from != to) std::copy_n(from + first, count, to + first);
    for (int i = 0; i < count; ++i) gains[i] = magnitude(to[first + i]);
    const Extent part = copy_extent(gains.data(), gains.data(), count);
    if (std::isnan(part.most)) whole.least = part.most;
    whole.most = std::max(whole.most, part.most);
  }
  return whole;
}

template <class T>
py::tuple checked_copy_as(const py::array& array, double low, double high, int threads) {
  constexpr int kAligned = py::detail::npy_api::NPY_ARRAY_ALIGNED_;
  const py::array_t<T, py::array::c_style | py::array::forcecast | kAligned> source(array);
  // A conversion has already made a copy that nobody else holds.
  const bool converted = source.data() != array.data();
  py::array copy = converted ? py::array(source)
                             : new_array<T>(Shape(array.shape(), array.shape() + array.ndim()));
  const T* from = source.data();
  T* to = static_cast<T*>(copy.mutable_data());
  const auto size = static_cast<std::size_t>(copy.size());

  std::mutex mutex;
  bool valid = true;
  double largest = low;
  const auto task = [&](std::size_t first, std::size_t last) {
    const Extent extent = copy_extent(from + first, to + first, static_cast<int>(last - first));
    const std::scoped_lock lock(mutex);
    valid = valid && extent.least >= low && extent.most <= high;
    largest = std::max(largest, extent.most);
  };
  if (size < kReleasedSize) {
    task(0, size);
  } else {
    run_released(size, kThreadedSize, size < kThreadedSize ? 1 : threads,
                 [&](const Checkpoint&) { return task; });
  }
  py::detail::array_proxy(copy.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  const auto outside = [&](T value) {
    return !(magnitude(value) >= low && magnitude(value) <= high);
  };
  return py::make_tuple(copy, valid ? -1 : std::find_if(to, to + size, outside) - to, largest);
}

}  // namespace

py::tuple checked_copy(const py::array& array, double low, double high, int threads) {
  return array.dtype().kind() == 'c'
             ? checked_copy_as<std::complex<double>>(array, low, high, threads)
             : checked_copy_as<double>(array, low, high, threads);
}

}  // namespace swipt::python
