// Linear algebra on a few long rows.
#pragma once

#include "simd/dispatch.hpp"
#include "swipt/extent.hpp"

namespace swipt {

/// Some rows of a matrix with `stride` columns, padded as in a `Table`.
struct MatrixRows {
  const double* matrix;
  int stride;
  const int* rows;
  int count;
};

struct LinearKernels {
  /// Copies unpadded values, which may be in place, and returns their extent.
  Extent (*copy_extent)(const double* from, double* to, int size);
  /// out = base + sum over the rows of coefficient * row.
  void (*combine)(const MatrixRows& rows, const double* coefficients, double base, double* out);
  /// out[i] = row i . vector.
  void (*products)(const MatrixRows& rows, const double* vector, double* out);
  /// out[i] = row i . (weights * other).
  void (*weighted_products)(const MatrixRows& rows, const double* weights, const double* other,
                            double* out);
  /// Row i of `out` = row i - factors[i] * other. The rows may be those of `out`.
  void (*subtract_multiples)(const MatrixRows& rows, const double* factors, const double* other,
                             double* out);
  /// The inner product of two unpadded vectors.
  double (*dot)(const double* left, const double* right, int size);
  /// Sets `size` values of a row, and zeros after them.
  void (*fill)(double* row, double value, int size, int stride);
  /// Adds a multiple of one unpadded vector to another.
  void (*add_scaled)(double* to, double factor, const double* from, int size);
  /// Rotates two padded rows in their plane.
  void (*rotate)(double* first, double* second, double cosine, double sine, int stride);
};

SWIPT_DISPATCH(LinearKernels, linear_kernels)

}  // namespace swipt
