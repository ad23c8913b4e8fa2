// The certified method: searches until the optimum is proven, or that there is no allocation.
#pragma once

#include <vector>

#include "methods/narrowed.hpp"
#include "methods/posed.hpp"
#include "search/tree.hpp"

namespace swipt {

class Certified {
 public:
  explicit Certified(Posed& posed)
      : posed_(posed),
        tree_(posed.relaxation, posed.incumbent, posed.proof, posed.watch, limits_),
        narrowed_(posed, limits_) {}

  void run(const Instance& instance, const Options& options, const std::int32_t* assignment);

 private:
  void search(const Instance& instance);
  void search_tree(std::int64_t patience = Tree::kEndlessPatience);
  void meet_floors(const Instance& instance);
  void search_least_power(const Instance& instance);
  [[nodiscard]] bool open() const { return posed_.proof.upper_bound > posed_.incumbent.cutoff(); }

  Posed& posed_;
  Limits limits_;
  Tree tree_;
  Narrowed narrowed_;
  const Options* options_ = nullptr;
  const std::int32_t* assignment_ = nullptr;
  Iterate start_;
  Table kept_;
};

}  // namespace swipt
