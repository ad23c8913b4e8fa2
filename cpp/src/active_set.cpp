#include "active_set.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {
namespace {

inline double dot(const double* left, const double* right, int size) {
  double total = 0;
  for (int i = 0; i < size; ++i) total += left[i] * right[i];
  return total;
}

inline void add_scaled(double* to, double factor, const double* from, int size) {
  for (int i = 0; i < size; ++i) to[i] += factor * from[i];
}

inline void rotate(double& first, double& second, double cosine, double sine) {
  const double rotated = cosine * first + sine * second;
  second = cosine * second - sine * first;
  first = rotated;
}

}  // namespace

void ActiveSet::factor(const Table& hessian, int size, Watch& watch) {
  size_ = size;
  count_ = 0;
  basis_.shape(size, size);
  triangle_.shape(size, size);
  scratch_.shape(2, size);
  // Row by row, Cholesky's factor L (kept in `triangle_` for now) and its inverse, which is J^T.
  for (int k = 0; k < size; ++k) {
    double* lower = triangle_[k];
    double* inverse = basis_[k];
    std::fill_n(inverse, size, 0.0);
    for (int j = 0; j < k; ++j) {
      lower[j] = (hessian[k][j] - dot(lower, triangle_[j], j)) * basis_[j][j];
      add_scaled(inverse, -lower[j], basis_[j], j + 1);
    }
    const double pivot = std::max(hessian[k][k] - dot(lower, lower, k), 1e-15 * hessian[k][k]);
    const double scale = 1 / std::sqrt(pivot);
    inverse[k] = 1;
    for (int j = 0; j <= k; ++j) inverse[j] *= scale;
    watch.spend(static_cast<double>(k) * k);
  }
}

void ActiveSet::project(const double* vector) {
  for (int k = 0; k < size_; ++k) scratch_[0][k] = dot(basis_[k], vector, size_);
}

void ActiveSet::back_substitute(double* values) const {
  for (int k = count_ - 1; k >= 0; --k) {
    values[k] /= triangle_[k][k];
    add_scaled(values, -values[k], triangle_[k], k);
  }
}

void ActiveSet::accumulate(int first, double* step) const {
  for (int i = 0; i < size_; ++i) {
    double total = 0;
    for (int k = first; k < size_; ++k) total += scratch_[0][k] * basis_[k][i];
    step[i] = total;
  }
}

void ActiveSet::solve(const double* force, const double* offsets, double* step, double* shift) {
  project(force);
  double* projected = scratch_[0];
  for (int k = 0; k < count_; ++k) {
    const double fixed = (offsets[k] - dot(triangle_[k], projected, k)) / triangle_[k][k];
    shift[k] = fixed - projected[k];
    projected[k] = fixed;
  }
  back_substitute(shift);
  accumulate(0, step);
}

double ActiveSet::probe(const double* normal, double* step, double* shift) {
  project(normal);
  const double* projected = scratch_[0];
  for (int k = 0; k < count_; ++k) shift[k] = -projected[k];
  back_substitute(shift);
  const double free = dot(projected + count_, projected + count_, size_ - count_);
  const bool dependent = !(free > 1e-24 * dot(projected, projected, count_));
  accumulate(dependent ? size_ : count_, step);
  return dependent ? 0 : free;
}

void ActiveSet::add_probed() {
  // A Householder reflection of the free part of the basis leaves the normal one component there.
  double* projected = scratch_[0];
  double* free = projected + count_;
  const int free_size = size_ - count_;
  double diagonal = free[0];
  if (free_size > 1) {
    diagonal = -std::copysign(std::sqrt(dot(free, free, free_size)), free[0]);
    free[0] -= diagonal;
    const double scale = 1 / (diagonal * free[0]);
    double* mirror = scratch_[1];
    accumulate(count_, mirror);
    for (int k = count_; k < size_; ++k) add_scaled(basis_[k], scale * projected[k], mirror, size_);
  }
  std::copy_n(projected, count_, triangle_[count_]);
  triangle_[count_][count_] = diagonal;
  ++count_;
}

void ActiveSet::remove(int position) {
  --count_;
  // Each later column moves left, and a Givens rotation clears its entry below the diagonal.
  for (int k = position; k < count_; ++k) {
    const double* column = triangle_[k + 1];
    const double inverse = 1 / std::sqrt(column[k] * column[k] + column[k + 1] * column[k + 1]);
    const double cosine = column[k] * inverse;
    const double sine = column[k + 1] * inverse;
    for (int j = k + 1; j <= count_; ++j)
      rotate(triangle_[j][k], triangle_[j][k + 1], cosine, sine);
    for (int i = 0; i < size_; ++i) rotate(basis_[k][i], basis_[k + 1][i], cosine, sine);
    std::copy_n(column, k + 1, triangle_[k]);
  }
}

}  // namespace swipt
