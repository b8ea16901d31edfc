#include "core/runtime.h"

#include <utility>

namespace sievepath {

Runtime::Runtime(int threads, Heartbeat heartbeat)
    : threads_(threads), heartbeat_(std::move(heartbeat)) {}

void Runtime::poll() const {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (std::this_thread::get_id() != owner_) return;
  const Clock::time_point now = Clock::now();
  if (now - last_beat_ < std::chrono::milliseconds(100)) return;
  last_beat_ = now;
  heartbeat_(models_);
}

void Runtime::for_tasks(Index count, const std::function<void(Index)>& task) const {
  share(count, task, Wait::kPoll);
}

void Runtime::share(Index count, const std::function<void(Index)>& task, Wait wait) const {
  const bool alone = threads_ == 1 || count <= 1 || sharing_ ||
                     (wait == Wait::kSpin && Clock::now() < alone_until_);
  if (!alone) return run_team(count, task, wait);
  for (Index i = 0; i < count; ++i) {
    poll();
    task(i);
  }
}

// On a busy machine a team waits whole time slices for a member that has lost its core. When that
// takes longer than the work did, the threads are given a rest in proportion.
void Runtime::run_team(Index count, const std::function<void(Index)>& task, Wait wait) const {
  constexpr int kRestPerWait = 10;
  constexpr std::chrono::microseconds kNormalWait{500};
  const Clock::time_point start = Clock::now();
  Clock::duration worked{};
  std::atomic<Index> next{0};
  std::atomic<Index> finished{0};
  std::exception_ptr failure;
  sharing_ = true;
#ifdef _OPENMP
  const int team = static_cast<int>(std::min<Index>(threads_, count));
#pragma omp parallel num_threads(team)
#endif
  try {
    const Clock::time_point joined = Clock::now();
    for (Index i = next++; i < count; i = next++) {
      poll();
      task(i);
      ++finished;
    }
    if (std::this_thread::get_id() == owner_) worked = Clock::now() - joined;
    while (wait == Wait::kPoll && finished < count) {
      poll();
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  } catch (...) {
    if (!cancelled_.exchange(true)) failure = std::current_exception();
  }
  sharing_ = false;
  if (failure) std::rethrow_exception(failure);
  const Clock::time_point end = Clock::now();
  const Clock::duration waited = end - start - worked;
  if (wait == Wait::kSpin && waited > kNormalWait + worked) {
    alone_until_ = end + kRestPerWait * waited;
  }
}

}  // namespace sievepath
