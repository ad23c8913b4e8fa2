#include "simd/linear.hpp"

#include <gtest/gtest.h>

#include "cases.hpp"

namespace swipt::test {
namespace {

TEST(LinearKernels, AgreeWithPlainLoopsOnChosenRows) {
  constexpr int kStride = 3 * kPadding;
  const LinearKernels& linear = linear_kernels();
  Random random(3);
  const Values matrix = random.values(5 * kStride);
  const Values vector = random.values(kStride);
  const Values weights = random.values(kStride);
  const std::array chosen{4, 0, 3, 1};
  const Values factors{0.5, 0, -2, 3};
  for (int count = 1; count <= 4; ++count) {
    const MatrixRows rows{matrix.data(), kStride, chosen.data(), count};
    Values combined(kStride), products(count), weighted(count);
    Values reduced(products.size() * kStride);
    linear.combine(rows, factors.data(), 7, combined.data());
    linear.products(rows, vector.data(), products.data());
    linear.weighted_products(rows, weights.data(), vector.data(), weighted.data());
    linear.subtract_multiples(rows, factors.data(), vector.data(), reduced.data());
    for (int i = 0; i < count; ++i) {
      for (int n = 0; n < kStride; ++n) {
        const double entry = matrix[chosen[i] * kStride + n];
        combined[n] -= factors[i] * entry;
        products[i] -= entry * vector[n];
        weighted[i] -= entry * weights[n] * vector[n];
        ASSERT_NEAR(reduced[i * kStride + n], entry - factors[i] * vector[n], 1e-14);
      }
      EXPECT_NEAR(products[i], 0, 1e-14);
      EXPECT_NEAR(weighted[i], 0, 1e-14);
    }
    for (const double base : combined) ASSERT_NEAR(base, 7, 1e-14);
  }
}

TEST(LinearKernels, RotateTwoRows) {
  Random random(4);
  const Values one = random.values(2 * kPadding);
  const Values other = random.values(2 * kPadding);
  Values first = one;
  Values second = other;
  linear_kernels().rotate(first.data(), second.data(), 0.6, 0.8, 2 * kPadding);
  for (int n = 0; n < 2 * kPadding; ++n) {
    EXPECT_NEAR(first[n], 0.6 * one[n] + 0.8 * other[n], 1e-15);
    EXPECT_NEAR(second[n], 0.6 * other[n] - 0.8 * one[n], 1e-15);
  }
}

TEST(LinearKernels, TakeUnpaddedVectorsOfEverySize) {
  Random random(5);
  for (int size = 1; size <= 2 * kPadding + 1; ++size) {
    Values values = random.values(size);
    Values copy(size);
    const Extent extent = copy_extent(values.data(), copy.data(), size);
    EXPECT_EQ(copy, values);
    EXPECT_EQ(extent.least, *std::min_element(values.begin(), values.end()));
    EXPECT_EQ(extent.most, *std::max_element(values.begin(), values.end()));
    const Values other = random.values(size);
    EXPECT_NEAR(linear_kernels().dot(values.data(), other.data(), size), dot(values, other.data()),
                1e-14);
    linear_kernels().add_scaled(copy.data(), 2, other.data(), size);
    for (int n = 0; n < size; ++n) EXPECT_EQ(copy[n], values[n] + 2 * other[n]);
    values[random.below(size)] = kNaN;
    const Extent spoilt = copy_extent(values.data(), values.data(), size);
    EXPECT_TRUE(std::isnan(spoilt.least) && std::isnan(spoilt.most));
  }
}

}  // namespace
}  // namespace swipt::test
