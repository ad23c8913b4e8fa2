#include "swipt/batch.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#if defined(__linux__)
#include <sched.h>
#endif

namespace swipt {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kCheckpointInterval{50};
constexpr std::size_t kMaxThreads = 1024;

/// Unwinds a thread after another has failed.
struct Stopped : std::exception {};

class Batch {
 public:
  Batch(std::size_t count, std::size_t chunk, const TaskFactory& make_task)
      : count_(count), chunk_(chunk), make_task_(make_task) {}

  void run(std::size_t threads, const Checkpoint& checkpoint) {
    std::vector<std::thread> helpers;
    helpers.reserve(threads - 1);
    try {
      while (helpers.size() + 1 < threads) helpers.emplace_back([this] { help(); });
    } catch (const std::system_error&) {
      // The system has no more threads to give; those that started do all the work.
      helpers.shrink_to_fit();
    }

    auto due = Clock::now() + kCheckpointInterval;
    guarded([&] {
      work([&] {
        stop_if_failed();
        if (!checkpoint || Clock::now() < due) return;
        checkpoint();
        due = Clock::now() + kCheckpointInterval;
      });
      while (!wait_for(helpers.size())) {
        if (checkpoint) checkpoint();
      }
    });
    for (std::thread& helper : helpers) helper.join();
    if (error_) std::rethrow_exception(error_);
  }

 private:
  void work(const Checkpoint& checkpoint) {
    const ChunkTask task = make_task_(checkpoint);
    for (std::size_t first = next_.fetch_add(chunk_); first < count_;
         first = next_.fetch_add(chunk_)) {
      checkpoint();
      task(first, std::min(first + chunk_, count_));
    }
  }

  void help() {
    guarded([&] { work([&] { stop_if_failed(); }); });
    const std::scoped_lock lock(mutex_);
    ++finished_;
    changed_.notify_one();
  }

  bool wait_for(std::size_t helpers) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, kCheckpointInterval, [&] { return finished_ == helpers; });
  }

  void stop_if_failed() const {
    if (failed_.load()) throw Stopped{};
  }

  /// Keeps the first exception. `Stopped` is only ever thrown after one was kept.
  template <class Action>
  void guarded(const Action& action) {
    try {
      action();
    } catch (const std::exception&) {
      const std::scoped_lock lock(mutex_);
      if (!error_) error_ = std::current_exception();
      failed_ = true;
    }
  }

  std::size_t count_;
  std::size_t chunk_;
  const TaskFactory& make_task_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t finished_ = 0;
  std::exception_ptr error_;
};

}  // namespace

int available_cores() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

void run_batch(std::size_t count, std::size_t chunk, int threads, const TaskFactory& make_task,
               const Checkpoint& checkpoint) {
  std::size_t used = 1;
  if (count > 1) {
    used = std::min(
        {static_cast<std::size_t>(threads > 0 ? threads : available_cores()), count, kMaxThreads});
  }
  // Small batches get small chunks, so that a few slow items still spread over the threads.
  chunk = std::clamp<std::size_t>(count / (8 * used), 1, std::max<std::size_t>(chunk, 1));
  Batch(count, chunk, make_task).run(used, checkpoint);
}

}  // namespace swipt
