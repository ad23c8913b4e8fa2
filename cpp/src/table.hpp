// Reusable storage for rows of doubles.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace swipt {

/// Rows on a cache-line boundary. It allocates only to grow, and shaping it keeps no values.
class Table {
 public:
  void shape(int rows, int stride) {
    stride_ = stride;
    const std::size_t size = static_cast<std::size_t>(rows) * stride;
    if (size <= capacity_) return;
    capacity_ = 0;
    values_.reset();
    values_.reset(static_cast<double*>(::operator new(size * sizeof(double), kAlignment)));
    capacity_ = size;
  }

  double* operator[](int row) { return values_.get() + row * stride_; }
  const double* operator[](int row) const { return values_.get() + row * stride_; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  struct Release {
    void operator()(double* values) const { ::operator delete(values, kAlignment); }
  };

  std::unique_ptr<double, Release> values_;
  std::size_t capacity_ = 0;
  std::ptrdiff_t stride_ = 0;
};

}  // namespace swipt
