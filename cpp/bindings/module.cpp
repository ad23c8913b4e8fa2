// swipt._core: each function maps one call of the C++ library over a batch.
#include <pybind11/stl.h>

#include <memory>
#include <optional>

#include "checked_copy.hpp"
#include "operands.hpp"
#include "swipt/isa.hpp"
#include "swipt/solver.hpp"
#include "swipt/subcarrier.hpp"

namespace swipt::python {
namespace {

/// Lends out this thread's solver, so that a loop of single calls allocates nothing. A nested call,
/// from a signal handler, gets a new one, and the memory of a large problem is not kept.
std::shared_ptr<Solver> borrow_solver(const Problems& problems, const Checkpoint& checkpoint) {
  thread_local std::shared_ptr<Solver> kept;
  const bool small = problems.gains_per_instance() <= 16384;
  std::shared_ptr<Solver> solver =
      small && kept.use_count() == 1 ? kept : std::make_shared<Solver>();
  if (small) kept = solver;
  solver->set_checkpoint(checkpoint);
  return solver;
}

/// A field with one value per instance: an array in a batch, else a Python scalar.
template <class T>
class Scalars {
 public:
  explicit Scalars(const BatchShape& batch) {
    if (batch.axes().empty()) return;
    auto array = batch.array<T>();
    values_ = array.mutable_data();
    array_ = std::move(array);
  }
  T& operator[](std::size_t item) { return values_ != nullptr ? values_[item] : single_; }
  [[nodiscard]] py::object object() const { return array_ ? array_ : py::cast(single_); }

 private:
  py::object array_;
  T* values_ = nullptr;
  T single_{};
};

/// A field with `size` values per instance.
template <class T>
class Vectors {
 public:
  Vectors(const BatchShape& batch, int size)
      : array_(batch.array<T>({size})), values_(array_.mutable_data()), size_(size) {}
  T* operator[](std::size_t item) { return values_ + item * size_; }
  [[nodiscard]] const py::object& object() const { return array_; }

 private:
  py::array_t<T> array_;
  T* values_;
  std::size_t size_;
};

py::dict solve(const py::tuple& inputs, int scheme, int method, const py::dict& given,
               int threads) {
  const Problems problems(inputs);
  const BatchShape& batch = problems.batch;
  Options options;
  options.scheme = static_cast<Scheme>(scheme);
  options.method = static_cast<Method>(method);
  py::object assigned = py::none();
  py::object step = py::none();
  bool keep_history = false;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string_view>();
    if (name == "rel_gap") options.rel_gap = value.cast<double>();
    if (name == "time_limit") options.time_limit = value.cast<double>();
    if (name == "max_nodes") options.max_nodes = value.cast<int>();
    if (name == "an_ratio") options.an_ratio = value.cast<double>();
    if (name == "max_iterations") options.max_iterations = value.cast<int>();
    if (name == "history") keep_history = value.cast<bool>();
    if (name == "assignment") assigned = py::reinterpret_borrow<py::object>(value);
    if (name == "step") step = py::reinterpret_borrow<py::object>(value);
  }
  std::vector<double> steps;
  if (py::isinstance<py::float_>(step)) {
    options.step = step.cast<double>();
  } else if (!step.is_none()) {
    options.steps = steps = step.cast<std::vector<double>>();
  }
  const Operand fixed(assigned, 1, batch, Element::index);
  fixed.require_shape(1, problems.num_subcarriers);

  Scalars<int> status(batch);
  Scalars<double> objective(batch), upper_bound(batch), dual_bound(batch), power_price(batch);
  Scalars<std::int64_t> iterations(batch), nodes(batch);
  Vectors<double> power(batch, problems.num_subcarriers), an_ratio(batch, problems.num_subcarriers);
  Vectors<std::int32_t> assignment(batch, problems.num_subcarriers);
  Vectors<double> ir_rates(batch, problems.num_irs);
  Vectors<double> harvested(batch, problems.num_ers), harvest_prices(batch, problems.num_ers);
  std::optional<Vectors<double>> history;
  if (keep_history) history.emplace(batch, options.max_iterations);

  run_released(batch.count(), problems.chunk(), threads, [&](const Checkpoint& checkpoint) {
    return [&, solver = borrow_solver(problems, checkpoint), scratch = Problems::Scratch()](
               std::size_t first, std::size_t last) mutable {
      for (std::size_t i = first; i < last; ++i) {
        Instance instance = problems.at(i, scratch);
        instance.assignment = fixed.indices(i);
        const Report report =
            solver->solve(instance, options,
                          {power[i], an_ratio[i], assignment[i], ir_rates[i], harvested[i],
                           harvest_prices[i], history ? (*history)[i] : nullptr});
        status[i] = static_cast<int>(report.status);
        objective[i] = report.objective;
        upper_bound[i] = report.upper_bound;
        dual_bound[i] = report.dual_bound;
        power_price[i] = report.power_price;
        iterations[i] = report.iterations;
        nodes[i] = report.nodes;
      }
    };
  });

  py::dict fields;
  fields["status"] = status.object();
  fields["objective"] = objective.object();
  fields["upper_bound"] = upper_bound.object();
  fields["dual_bound"] = dual_bound.object();
  fields["power_price"] = power_price.object();
  fields["harvest_prices"] = harvest_prices.object();
  fields["power"] = power.object();
  fields["an_ratio"] = an_ratio.object();
  fields["assignment"] = assignment.object();
  fields["ir_rates"] = ir_rates.object();
  fields["harvested"] = harvested.object();
  fields["iterations"] = iterations.object();
  fields["nodes"] = nodes.object();
  if (history) fields["history"] = history->object();
  return fields;
}

py::tuple harvest_margin(const py::tuple& inputs) {
  const Problems problems(inputs);
  auto margins = problems.batch.array<double>();
  double* margin = margins.mutable_data();
  Vectors<bool> limiting(problems.batch, problems.num_ers);
  run_released(problems.batch.count(), problems.chunk(), 0, [&](const Checkpoint& checkpoint) {
    return [&, solver = borrow_solver(problems, checkpoint), scratch = Problems::Scratch()](
               std::size_t first, std::size_t last) mutable {
      for (std::size_t i = first; i < last; ++i) {
        margin[i] = solver->harvest_margin(problems.at(i, scratch), limiting[i]);
      }
    };
  });
  return py::make_tuple(margins, limiting.object());
}

py::tuple evaluate_batch(const py::tuple& inputs, const py::array& powers, const py::array& shares,
                         const py::array& indices, const py::object& residuals) {
  const Problems problems(inputs);
  const BatchShape& batch = problems.batch;
  const Operand power(powers, 1, batch), an_ratio(shares, 1, batch), residual(residuals, 0, batch);
  const Operand assignment(indices, 1, batch, Element::index);
  for (const Operand* operand : {&power, &an_ratio, &assignment}) {
    operand->require_shape(1, problems.num_subcarriers);
  }
  residual.require_receivers(1);
  Scalars<double> objective(batch);
  Vectors<double> ir_rates(batch, problems.num_irs), rates(batch, problems.num_subcarriers);
  Vectors<double> harvested(batch, problems.num_ers);
  run_released(batch.count(), problems.chunk(), 0, [&](const Checkpoint&) {
    return [&, scratch = Problems::Scratch()](std::size_t first, std::size_t last) mutable {
      for (std::size_t i = first; i < last; ++i) {
        const Proposal proposal{power.reals(i), an_ratio.reals(i), assignment.indices(i),
                                *residual.reals(i)};
        objective[i] =
            evaluate(problems.at(i, scratch), proposal, ir_rates[i], rates[i], harvested[i]);
      }
    };
  });
  return py::make_tuple(objective.object(), ir_rates.object(), rates.object(), harvested.object());
}

/// `arrays` are the IR gains, eavesdropper gains, prices, noise powers, peak powers and weights.
py::tuple solve_subcarriers(const py::tuple& shape, const py::tuple& arrays,
                            std::optional<double> fixed_ratio) {
  const BatchShape batch(shape);
  std::vector<Operand> operands;
  for (std::size_t i = 0; i < 6; ++i)
    operands.emplace_back(arrays[i], 0, batch).require_receivers(1);
  Scalars<double> power(batch), an_ratio(batch), rate(batch), lagrangian(batch);
  run_released(batch.count(), 4096, batch.count() < 4096 ? 1 : 0, [&](const Checkpoint&) {
    return [&](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i < last; ++i) {
        const auto at = [&](int operand) { return *operands[operand].reals(i); };
        const SubcarrierSolution best =
            solve_subcarrier({at(0), at(1), at(3), at(4), at(5)}, at(2), fixed_ratio);
        power[i] = best.power;
        an_ratio[i] = best.an_ratio;
        rate[i] = best.rate;
        lagrangian[i] = best.lagrangian;
      }
    };
  });
  return py::make_tuple(power.object(), an_ratio.object(), rate.object(), lagrangian.object());
}

std::vector<double> cubic_root_list(double c3, double c2, double c1, double c0) {
  const Roots roots = cubic_roots(c3, c2, c1, c0);
  return {roots.begin(), roots.end()};
}

}  // namespace
}  // namespace swipt::python

PYBIND11_MODULE(_core, module) {
  namespace bound = swipt::python;
  module.attr("__version__") = SWIPT_VERSION;
  module.attr("FEASIBILITY_TOLERANCE") = swipt::kFeasibilityTolerance;
  module.def("isa", swipt::active_isa);
  module.def("available_isas", swipt::available_isas);
  module.def("checked_copy", bound::checked_copy);
  module.def("cubic_roots", bound::cubic_root_list);
  module.def("solve_subcarriers", bound::solve_subcarriers);
  module.def("solve", bound::solve);
  module.def("harvest_margin", bound::harvest_margin);
  module.def("evaluate", bound::evaluate_batch);
}
