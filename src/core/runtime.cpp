#include "core/runtime.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace sievepath {
namespace {

// An interrupt seems immediate, and the calls into R cost nothing measurable.
constexpr std::chrono::milliseconds kHeartbeatInterval{100};
// An idle thread sleeps this long between polls, which is short beside any task of for_tasks().
constexpr std::chrono::microseconds kIdleSleep{100};
// Starting and joining threads takes less than this unless one of them has been descheduled.
constexpr std::chrono::microseconds kNormalWait{500};
// Serial time for each unit of time lost in waiting, so that at most about a tenth is lost.
constexpr int kBackoff = 10;

}  // namespace

Runtime::Runtime(int threads, Heartbeat heartbeat)
    : threads_(threads), heartbeat_(std::move(heartbeat)) {}

void Runtime::poll() const {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (std::this_thread::get_id() != owner_) return;
  const Clock::time_point now = Clock::now();
  if (now - last_heartbeat_ < kHeartbeatInterval) return;
  last_heartbeat_ = now;
  heartbeat_(models_);
}

void Runtime::for_tasks(Index count, const std::function<void(Index)>& task) const {
  run(count, task, Wait::kPoll);
}

void Runtime::run(Index count, const std::function<void(Index)>& task, Wait wait) const {
  const bool serial = threads_ == 1 || count <= 1 || in_parallel_ ||
                      (wait == Wait::kSpin && Clock::now() < serial_until_);
  if (!serial) return run_parallel(count, task, wait);
  for (Index i = 0; i < count; ++i) {
    poll();
    task(i);
  }
}

// On a busy machine the threads wait whole time slices for one that has been descheduled. If the
// wait is longer than the work, short loops run serially for a time in proportion to it.
void Runtime::run_parallel(Index count, const std::function<void(Index)>& task, Wait wait) const {
  const Clock::time_point start = Clock::now();
  Clock::duration worked{};
  std::atomic<Index> next{0};
  std::atomic<Index> finished{0};
  std::exception_ptr failure;
  in_parallel_ = true;
#ifdef _OPENMP
  const int team = static_cast<int>(std::min<Index>(threads_, count));
#pragma omp parallel num_threads(team)
#endif
  try {
    std::optional<Recycler> recycler;  // the long tasks of one thread share their memory
    if (wait == Wait::kPoll && std::this_thread::get_id() != owner_) recycler.emplace();
    const Clock::time_point joined = Clock::now();
    for (Index i = next++; i < count; i = next++) {
      poll();
      task(i);
      ++finished;
    }
    if (std::this_thread::get_id() == owner_) worked = Clock::now() - joined;
    while (wait == Wait::kPoll && finished < count) {
      poll();
      std::this_thread::sleep_for(kIdleSleep);
    }
  } catch (...) {
    if (!cancelled_.exchange(true)) failure = std::current_exception();
  }
  in_parallel_ = cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
  const Clock::time_point end = Clock::now();
  const Clock::duration waited = end - start - worked;
  if (wait == Wait::kSpin && waited > kNormalWait + worked) {
    serial_until_ = end + kBackoff * waited;
  }
}

}  // namespace sievepath
