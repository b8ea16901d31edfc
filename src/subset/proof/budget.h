// The time that a search may take.
#pragma once

#include <chrono>
#include <exception>

#include "core/runtime.h"

namespace sievepath {

// A search reports its work, in multiply-adds, and is unwound by an exception when time is up.
class Budget {
 public:
  struct Limits {
    double seconds = kInfinity;
    Index ticks = 0;  // by which the progress bar moves on over all of `seconds`
    double pace = 0;  // if positive, this much work stands for a second, and no clock is read
  };

  Budget(const Runtime& runtime, Limits limits) : runtime_(runtime), limits_(limits) {}

  double seconds_left() const { return limits_.seconds - elapsed(); }

  // Runs `search` for at most `seconds`, and within the limits. False if it was cut short.
  template <class Search>
  bool attempt(double seconds, const Search& search) {
    deadline_ = std::min(elapsed() + seconds, limits_.seconds);
    try {
      check();
      search();
    } catch (const Exhausted&) {
      return false;
    }
    return true;
  }

  void spend(double work) {
    spent_ += work;
    if (spent_ >= next_check_) check();
  }

  // Ends the present attempt.
  [[noreturn]] static void give_up() { throw Exhausted(); }

 private:
  struct Exhausted : std::exception {};
  using Clock = std::chrono::steady_clock;

  double elapsed() const {
    if (limits_.pace > 0) return spent_ / limits_.pace;
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  void check() {
    constexpr double kWorkPerCheck = 1e5;  // beside which reading the clock costs nothing
    next_check_ = spent_ + kWorkPerCheck;
    const double now = elapsed();
    const double due = static_cast<double>(limits_.ticks) * std::min(now / limits_.seconds, 1.0);
    for (; static_cast<double>(ticked_ + 1) <= due; ++ticked_) runtime_.count_model();
    runtime_.poll();
    if (now >= deadline_) give_up();
  }

  const Runtime& runtime_;
  Limits limits_;
  Clock::time_point start_ = Clock::now();
  double deadline_ = kInfinity, spent_ = 0, next_check_ = 0;
  Index ticked_ = 0;
};

}  // namespace sievepath
