// The loops over subcarriers, compiled once per instruction set.
//
// This header holds plain data and no function bodies. An inline function shared by the builds
// could be linked in its widest version and then run on a processor that lacks it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "swipt/extent.hpp"

namespace swipt {

/// Rows of the solver's own arrays are padded to a multiple of this many values, and aligned.
inline constexpr int kPadding = 8;

/// The IRs that may win each subcarrier: `layers` rows of `stride` values in each array.
struct CandidateRows {
  int stride;
  int layers;
  const double* ir_floor;
  const double* eve_floor;
  const double* weight;
  /// The IR's index.
  const double* ir;
  /// The fixed AN share, or a negative number for the best split.
  double an_ratio;
  /// Whether some IR beats its eavesdropper, so that its best split has a stretch with no AN.
  bool has_no_an_arc;
};

/// Points (power, weighted rate) among which each subcarrier's best response lies: `count` rows.
/// Row 0 is the least power allowed, row 1 the most, and the others are stationary points.
struct PointRows {
  int count;
  double* power;
  double* value;
  /// One row of working space.
  double* scratch;
  /// Taken off the value of every power above `threshold`. If it is not 0, the last row is the
  /// caller's point at the threshold.
  double charge;
  double threshold;
};

/// Each subcarrier's best point at its price.
struct ResponseRows {
  double* power;
  double* value;
  /// -d power / d price.
  double* curvature;
};

/// Gains on each subcarrier.
struct RankingRows {
  double* strongest;
  double* second;
  double* best_ir_gain;
  double* best_ir;
};

/// Some rows of a matrix with `stride` columns.
struct MatrixRows {
  const double* matrix;
  int stride;
  const int* rows;
  int count;
};

/// An allocation in the solver's terms: per subcarrier a power, its value and the layer served.
struct ScoredRows {
  const double* power;
  const double* values;
  const double* layers;
};

/// The same in the user's terms, unpadded.
struct OutputRows {
  int size;
  double power_unit;
  double peak_power;
  double* power;
  double* an_ratio;
  std::int32_t* assignment;
  /// Per IR, the sum of its values.
  int num_irs;
  double* ir_values;
};

struct ResponseSums {
  double lagrangian;
  double value;
};

struct Kernels {
  const char* name;

  /// Copies unpadded values, which may be in place, and returns their extent.
  Extent (*copy_extent)(const double* from, double* to, int size);

  /// Ranks the receivers of unpadded gains, and returns the largest gain.
  double (*rank)(const double* ir_gains, int num_irs, const double* er_gains, int num_ers, int size,
                 int stride, const RankingRows& out);
  /// Floors of the best IR and of the strongest other receiver. Returns whether the IR ever wins.
  bool (*best_ir_floors)(const RankingRows& ranking, int stride, double noise, double* ir_floor,
                         double* eve_floor);
  /// Writes unpadded gains, negated and divided by the largest, and returns the largest.
  double (*demand_row)(const double* gains, int size, int stride, double* row);
  /// An estimate of the price of power at which the subcarriers ask for `budget`; 0 if none does.
  double (*water_price)(const CandidateRows& candidates, double budget, double cap);

  /// out = sum over the rows of coefficient * row.
  void (*combine)(const MatrixRows& rows, const double* coefficients, double* out);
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

  /// Algorithm 1 on every subcarrier, and the choice among its IRs.
  ResponseSums (*respond)(const CandidateRows& candidates, const double* price,
                          const PointRows& points, const ResponseRows& out, double max_curvature);
  /// A subcarrier regrets its held point if another beats it by more than `tolerance` at
  /// `price + change`. Sets `regrets` to how far the price is past the first such tie, or to 0.
  /// Returns the subcarrier with the largest, or -1 if there is none.
  int (*find_regrets)(const PointRows& points, int stride, const double* price,
                      const double* change, const ResponseRows& held, double tolerance,
                      double* regrets);
  /// Moves the held points along their curvature for a price change, into the allowed range.
  /// Returns their value to second order.
  double (*follow_prices)(const PointRows& points, int stride, const double* price,
                          const double* change, const ResponseRows& held, double* power);

  /// The best weighted rate at each power and the layer that gives it. Returns their sum.
  double (*score)(const CandidateRows& candidates, const double* power, double* value,
                  double* layer);
  void (*write_allocation)(const CandidateRows& candidates, const ScoredRows& scored,
                           const OutputRows& out);
};

/// The kernels of `active_isa()`.
const Kernels& active_kernels();

}  // namespace swipt
