// Spreads independent items over threads.
#pragma once

#include <cstddef>
#include <functional>

#include "swipt/solver.hpp"

namespace swipt {

/// Does the items from `first` to before `last`. Long work calls the checkpoint now and then.
using ChunkTask = std::function<void(std::size_t first, std::size_t last)>;
/// Makes the task of one thread, on that thread, so that it can own its scratch memory.
using TaskFactory = std::function<ChunkTask(const Checkpoint&)>;

/// The cores that this process may run on.
int available_cores();

/// Does `count` items, at most `chunk` at a time, on up to `threads` threads (0: one per core).
/// The caller is one of them, and it alone calls `checkpoint`, about every 50 ms. An exception from
/// that or from a task stops all threads and is rethrown. No thread outlives the call, so a process
/// may fork between calls.
void run_batch(std::size_t count, std::size_t chunk, int threads, const TaskFactory& make_task,
               const Checkpoint& checkpoint = {});

}  // namespace swipt
