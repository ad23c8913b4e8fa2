// Reusable storage for rows of doubles.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>
#include <span>
#include <utility>

#include "simd/dispatch.hpp"

namespace swipt {

inline int padded(int size) { return (size + kPadding - 1) / kPadding * kPadding; }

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

  /// Like `shape`, but keeps the values of the first `kept` rows, which have this stride already.
  void extend(int kept, int rows, int stride) {
    stride_ = stride;
    if (static_cast<std::size_t>(rows) * stride <= capacity_) return;
    Table larger;
    larger.shape(rows + rows / 2, stride);
    std::copy_n((*this)[0], kept * stride_, larger[0]);
    *this = std::move(larger);
  }

  /// Becomes some columns of the first `rows` of another table, and then `padding`.
  void select_columns(const Table& from, int rows, std::span<const int> columns, double padding) {
    shape(rows, padded(static_cast<int>(columns.size())));
    for (int row = 0; row < rows; ++row) {
      double* to = (*this)[row];
      for (const int n : columns) *to++ = from[row][n];
      std::fill(to, (*this)[row + 1], padding);
    }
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
