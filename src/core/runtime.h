// Threads, interrupts and progress, independent of R.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

#include "core/types.h"

namespace sievepath {

// Thrown on the other threads once one of them has failed or been interrupted.
struct Cancelled : std::exception {
  const char* what() const noexcept override { return "cancelled"; }
};

// How many items of the given cost, in multiply-adds, are worth handing to a thread.
inline Index chunk_size(double cost_per_item) {
  constexpr double kChunkCost = 64e3;  // tens of microseconds, well above the cost of scheduling
  constexpr double kLeastCost = 8;     // the overhead of any item
  constexpr Index kGroup = 8;          // kernels take this many columns at once
  return kGroup *
         (1 + static_cast<Index>(kChunkCost / kGroup / std::max(cost_per_item, kLeastCost)));
}

// Runs loops on up to `threads` threads, and lets the caller interrupt them. A loop inside a
// parallel loop runs serially. The first exception in a loop cancels the rest, and reaches the
// loop's caller.
class Runtime {
 public:
  // Called a few times a second, only ever on the thread that made the Runtime. It cancels the work
  // by throwing.
  using Heartbeat = std::function<void(Index models)>;

  Runtime(int threads, Heartbeat heartbeat);

  // Throws if the work has been cancelled. Cheap enough for every iteration.
  void poll() const;
  // Adds one to the number that the heartbeat reports.
  void count_model() const { ++models_; }

  // Calls body(begin, end) on consecutive ranges of `chunk` items, in any order. The ranges do not
  // depend on the number of threads.
  template <class Body>
  void for_chunks(Index count, Index chunk, const Body& body) const {
    if (count <= chunk) return body(Index{0}, count);
    const auto task = [&](Index i) { body(i * chunk, std::min(count, (i + 1) * chunk)); };
    run((count + chunk - 1) / chunk, std::cref(task), Wait::kSpin);
  }

  // The same with as few ranges as will occupy the threads, for work whose result is the same
  // however it is cut.
  template <class Body>
  void for_ranges(Index count, double cost_per_item, const Body& body) const {
    constexpr Index kLongest = 32768;  // so that interrupts are still noticed
    constexpr Index kAlignment = 16;   // whole SIMD vectors, so that the cuts change no rounding
    const Index share = in_parallel_ ? count : (count + threads_ - 1) / threads_;
    const Index chunk = std::max(std::min(share, kLongest), chunk_size(cost_per_item));
    for_chunks(count, round_up(chunk, kAlignment), body);
  }

  // Calls task(0) to task(count - 1) in parallel. They may be long: the heartbeat goes on until the
  // last has ended.
  void for_tasks(Index count, const std::function<void(Index)>& task) const;

 private:
  // What a thread does when no task is left: wait at OpenMP's barrier, or go on calling poll().
  enum class Wait { kSpin, kPoll };
  using Clock = std::chrono::steady_clock;

  void run(Index count, const std::function<void(Index)>& task, Wait wait) const;
  void run_parallel(Index count, const std::function<void(Index)>& task, Wait wait) const;

  int threads_;
  Heartbeat heartbeat_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable Clock::time_point last_heartbeat_ = Clock::now();
  mutable Clock::time_point serial_until_;
  mutable std::atomic<bool> cancelled_{false};
  mutable std::atomic<bool> in_parallel_{false};
  mutable std::atomic<Index> models_{0};
};

}  // namespace sievepath
