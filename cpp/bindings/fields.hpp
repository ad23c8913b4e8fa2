// The outputs of a call over a batch, which become a dict.
#pragma once

#include <deque>
#include <variant>

#include "operands.hpp"

namespace swipt::python {

/// `size` values per instance.
template <class T>
struct Field {
  T* values = nullptr;
  std::size_t size = 0;

  T* operator[](std::size_t item) const { return values + item * size; }
};

class Fields {
 public:
  explicit Fields(const BatchShape& batch) : batch_(batch) {}

  /// An array with the `trailing` axes for each instance.
  template <class T = double>
  Field<T> array(const char* name, std::initializer_list<py::ssize_t> trailing) {
    auto array = batch_.array<T>(trailing);
    dict_[name] = array;
    return {array.mutable_data(), static_cast<std::size_t>(array.size()) / batch_.count()};
  }

  /// One value per instance: an array in a batch, else a Python scalar.
  template <class T = double>
  Field<T> scalar(const char* name) {
    if (!batch_.axes().empty()) return array<T>(name, {});
    return {&std::get<T>(singles_.emplace_back(name, T{}).second), 1};
  }

  py::dict finish() {
    for (const auto& [name, value] : singles_) {
      dict_[name] = std::visit([](auto single) { return py::cast(single); }, value);
    }
    return dict_;
  }

 private:
  const BatchShape& batch_;
  py::dict dict_;
  std::deque<std::pair<const char*, std::variant<double, int, std::int64_t, bool>>> singles_;
};

}  // namespace swipt::python
