#include "simd/linear.hpp"
#include "simd/vec.hpp"
#include "swipt/types.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

Extent copy_with_extent(const double* from, double* to, int size) {
  constexpr int kAhead = 256;
  Vec least = splat(kInfinity);
  Vec most = -least;
  Vec unordered{};
  const auto take = [&](Vec v) {
    least = min(v, least);
    most = max(v, most);
    unordered = v <= most ? unordered : v;
  };
  int n = 0;
  for (; n + kLanes <= size; n += kLanes) {
    if (n + kAhead < size) {
      prefetch(from + n + kAhead);
      prefetch(to + n + kAhead);
    }
    const Vec v = load(from + n);
    store(to + n, v);
    take(v);
  }
  for (; n < size; ++n) take(splat(to[n] = from[n]));
  const double nan_or_zero = sum(unordered);
  return {nan_or_zero - largest(-least), nan_or_zero + largest(most)};
}

void combine(const MatrixRows& rows, const double* coefficients, double base, double* out) {
  const int stride = rows.stride;
  for (int i = 0; i < rows.count; ++i) {
    const double* row = rows.matrix + offset(rows.rows[i], stride);
    const double coefficient = coefficients[i];
    if (i == 0) {
      for (int n = 0; n < stride; n += kLanes) store(out + n, base + coefficient * load(row + n));
    } else if (coefficient != 0) {
      for (int n = 0; n < stride; n += kLanes) {
        store(out + n, load(out + n) + coefficient * load(row + n));
      }
    }
  }
}

/// out[i] = row i . column(n), two rows at a time to overlap their additions.
template <class Column>
inline void row_products(const MatrixRows& rows, Column column, double* out) {
  for (int i = 0; i < rows.count; i += 2) {
    const int j = i + 1 < rows.count ? i + 1 : i;
    const double* first = rows.matrix + offset(rows.rows[i], rows.stride);
    const double* second = rows.matrix + offset(rows.rows[j], rows.stride);
    Vec first_sum{};
    Vec second_sum{};
    for (int n = 0; n < rows.stride; n += kLanes) {
      const Vec v = column(n);
      first_sum += load(first + n) * v;
      second_sum += load(second + n) * v;
    }
    out[i] = sum(first_sum);
    out[j] = sum(second_sum);
  }
}

void products(const MatrixRows& rows, const double* vector, double* out) {
  row_products(rows, [=](int n) { return load(vector + n); }, out);
}

void weighted_products(const MatrixRows& rows, const double* weights, const double* other,
                       double* out) {
  row_products(rows, [=](int n) { return load(weights + n) * load(other + n); }, out);
}

void subtract_multiples(const MatrixRows& rows, const double* factors, const double* other,
                        double* out) {
  const int stride = rows.stride;
  for (int i = 0; i < rows.count; ++i, out += stride) {
    const double* row = rows.matrix + offset(rows.rows[i], stride);
    const double factor = factors[i];
    for (int n = 0; n < stride; n += kLanes)
      store(out + n, load(row + n) - factor * load(other + n));
  }
}

double dot(const double* left, const double* right, int size) {
  Vec total{};
  int n = 0;
  for (; n + kLanes <= size; n += kLanes) total += load(left + n) * load(right + n);
  if (n < size) total += load_within(left, n, size) * load_within(right, n, size);
  return sum(total);
}

void fill(double* row, double value, int size, int stride) {
  int n = 0;
  for (; n + kLanes <= size; n += kLanes) store(row + n, splat(value));
  for (; n < stride; ++n) row[n] = n < size ? value : 0;
}

void add_scaled(double* to, double factor, const double* from, int size) {
  int n = 0;
  for (; n + kLanes <= size; n += kLanes) store(to + n, load(to + n) + factor * load(from + n));
  for (; n < size; ++n) to[n] += factor * from[n];
}

void rotate(double* first, double* second, double cosine, double sine, int stride) {
  for (int n = 0; n < stride; n += kLanes) {
    const Vec one = load(first + n);
    const Vec other = load(second + n);
    store(first + n, cosine * one + sine * other);
    store(second + n, cosine * other - sine * one);
  }
}

}  // namespace

constinit const LinearKernels linear_kernels_table{
    .copy_extent = copy_with_extent,
    .combine = combine,
    .products = products,
    .weighted_products = weighted_products,
    .subtract_multiples = subtract_multiples,
    .dot = dot,
    .fill = fill,
    .add_scaled = add_scaled,
    .rotate = rotate,
};

}  // namespace swipt::SWIPT_TARGET
