// The outputs of a call over a batch, which become a dict.
#pragma once

#include <array>
#include <span>
#include <unordered_map>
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
    dict_[key(name)] = array;
    return {array.mutable_data(), static_cast<std::size_t>(array.size()) / batch_.count()};
  }

  /// One value per instance: an array in a batch, else a Python scalar.
  template <class T = double>
  Field<T> scalar(const char* name) {
    if (!batch_.axes().empty()) return array<T>(name, {});
    auto& single = singles_.at(count_++);
    single.first = name;
    return {&single.second.template emplace<T>(), 1};
  }

  py::dict finish() {
    for (const auto& [name, value] : std::span(singles_.data(), count_)) {
      dict_[key(name)] = std::visit([](auto single) { return py::cast(single); }, value);
    }
    return dict_;
  }

 private:
  /// The str of a literal, made once for all calls.
  static py::handle key(const char* name) {
    static std::unordered_map<const char*, py::handle> keys;
    py::handle& known = keys[name];
    if (!known) known = PyUnicode_InternFromString(name);
    if (!known) throw py::error_already_set();
    return known;
  }

  const BatchShape& batch_;
  py::dict dict_;
  std::array<std::pair<const char*, std::variant<double, int, std::int64_t, bool>>, 16> singles_;
  std::size_t count_ = 0;
};

}  // namespace swipt::python
