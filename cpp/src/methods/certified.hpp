// The certified method: searches until the optimum is proven, or that there is no allocation.
#pragma once

#include <vector>

#include "methods/posed.hpp"
#include "search/tree.hpp"

namespace swipt {

class Certified {
 public:
  explicit Certified(Posed& posed)
      : posed_(posed), tree_(posed.relaxation, posed.incumbent, posed.proof, posed.watch) {}

  void run(const Instance& instance, const Options& options, const std::int32_t* assignment);

 private:
  void search(const Instance& instance);
  void meet_floors(const Instance& instance);
  void search_least_power(const Instance& instance);
  [[nodiscard]] bool open() const { return posed_.proof.upper_bound > posed_.incumbent.cutoff(); }

  Posed& posed_;
  Tree tree_;
  const Options* options_ = nullptr;
  const std::int32_t* assignment_ = nullptr;
  Table kept_;
};

}  // namespace swipt
