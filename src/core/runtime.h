// Threads, interrupts and progress, with no knowledge of the host.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

#include "core/types.h"

namespace sievepath {

struct Cancelled : std::exception {
  const char* what() const noexcept override { return "cancelled"; }
};

// How many items of the given cost, in multiply-adds, are worth handing to a thread.
inline Index chunk_size(double cost_per_item) {
  constexpr double kWorthwhile = 64e3;
  return 8 * (1 + static_cast<Index>(kWorthwhile / 8 / std::max(cost_per_item, 8.0)));
}

class Runtime {
 public:
  // Called a few times a second with the number of models finished, only ever on the thread that
  // made the Runtime. It cancels the work by throwing.
  using Heartbeat = std::function<void(Index)>;

  Runtime(int threads, Heartbeat heartbeat);

  // Throws if the work has been cancelled. Cheap enough for every iteration.
  void poll() const;
  void count_model() const { ++models_; }

  // Calls body(begin, end) on consecutive ranges of `chunk` items.
  template <class Body>
  void for_chunks(Index count, Index chunk, const Body& body) const {
    if (count <= chunk) return body(Index{0}, count);
    const auto task = [&](Index i) { body(i * chunk, std::min(count, (i + 1) * chunk)); };
    share((count + chunk - 1) / chunk, std::cref(task), Wait::kSpin);
  }

  // The same with as few ranges as will occupy the threads, for work whose result is the same
  // however it is cut.
  template <class Body>
  void for_shares(Index count, double cost_per_item, const Body& body) const {
    constexpr Index kLongest = 32768;  // so that interrupts are still noticed
    const Index share = sharing_ ? count : (count + threads_ - 1) / threads_;
    const Index chunk = std::max(std::min(share, kLongest), chunk_size(cost_per_item));
    for_chunks(count, round_up(chunk, 16), body);
  }

  // Runs long tasks side by side, and keeps the heartbeat going while any is left.
  void for_tasks(Index count, const std::function<void(Index)>& task) const;

 private:
  enum class Wait { kSpin, kPoll };
  using Clock = std::chrono::steady_clock;

  void share(Index count, const std::function<void(Index)>& task, Wait wait) const;
  void run_team(Index count, const std::function<void(Index)>& task, Wait wait) const;

  int threads_;
  Heartbeat heartbeat_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable Clock::time_point last_beat_ = Clock::now();
  mutable Clock::time_point alone_until_;
  mutable std::atomic<bool> cancelled_{false};
  mutable std::atomic<bool> sharing_{false};
  mutable std::atomic<Index> models_{0};
};

}  // namespace sievepath
