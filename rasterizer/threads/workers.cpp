// Work is posted on a board. Helpers take from it until it has been empty for a moment, so a run of
// short loops wakes them once. The thread that posts a loop never waits for a helper to arrive.
#include "rasterizer/threads/workers.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include "common/float_state.h"
#include "common/trace.h"
#include "rasterizer/threads/helper_threads.h"
#include "rasterizer/threads/job_log.h"
#include "rasterizer/threads/shares.h"
#include "rasterizer/threads/spin.h"
#include "spirv_jit/side_work.h"

namespace scoria::raster {
namespace {

using Job = std::function<void(uint32_t workerIndex, uint32_t index)>;
using Backlog = std::deque<std::function<void()>>;

/// Each helper wakes more of them, so the cost of waking many does not fall on one thread.
constexpr uint32_t kWakeFanOut = 2;

/// One call of `forEach`.
struct Loop {
  uint64_t unclaimed() const { return count - std::min<uint64_t>(next, count); }

  void run(uint32_t workerIndex) {
    try {
      for (uint64_t index = next++; index < count; index = next++) {
        job(workerIndex, static_cast<uint32_t>(index));
      }
    } catch (...) {
      next = count;
      if (!failed.test_and_set()) failure = std::current_exception();
    }
  }

  const Job& job;
  const uint32_t count;
  /// A helper leaves only when no index is left, so it never gets a second worker index.
  uint32_t workersJoined = 1;
  std::atomic<uint32_t> helpersInside = 0;
  std::atomic_flag failed;
  std::exception_ptr failure;
  alignas(64) std::atomic<uint64_t> next = 0;
};

class Board : public std::enable_shared_from_this<Board> {
 public:
  void open(uint32_t helpers) {
    threads_ = HelperThreads::create(helpers, [board = shared_from_this()] { board->help(); });
    sleepers_ = helpers;
  }

  void close() {
    std::unique_lock lock(mutex_);
    const auto dropped = std::exchange(background_, {});
    while (runAsGuest(eventual_, lock)) {
    }
    const auto threads = std::move(threads_);
    lock.unlock();
    awaitZero(backgroundRunning_);
  }

  void run(Loop& loop) {
    {
      const std::scoped_lock lock(mutex_);
      loops_.push_back(&loop);
      ++announcements_;
      recruit(loop.count - 1);
    }
    loop.run(0);
    {
      const std::scoped_lock lock(mutex_);
      std::erase(loops_, &loop);
    }
    awaitZero(loop.helpersInside);
  }

  void post(std::function<void()> job, bool isUrgent) {
    const std::scoped_lock lock(mutex_);
    (isUrgent ? background_ : eventual_).push_back(std::move(job));
    ++announcements_;
    recruit(1);
  }

  bool helpInBackground() {
    std::unique_lock lock(mutex_);
    return runAsGuest(background_, lock);
  }

 private:
  /// Wakes helpers if fewer than `wanted` are idle. The caller holds the lock.
  void recruit(uint64_t wanted) {
    for (uint32_t i = 0; i < kWakeFanOut && threads_ && sleepers_ != 0 && idle_ < wanted; ++i) {
      try {
        threads_->wakeOne();
      } catch (const std::exception&) {
        return;  // The work gets done with fewer threads.
      }
      --sleepers_;
      ++idle_;
    }
  }

  void help() {
    const DefaultFloatState floatState;
    const jit::SideWork sideWork([this] { return helpInBackground(); });
    std::unique_lock lock(mutex_);
    while (helpLoop(lock) || runOldest(background_, lock) || runOldest(eventual_, lock) ||
           linger(lock)) {
    }
    --idle_;
    ++sleepers_;
  }

  bool helpLoop(std::unique_lock<std::mutex>& lock) {
    const auto found = std::ranges::find_if(loops_, &Loop::unclaimed);
    if (found == loops_.end()) return false;
    Loop& loop = **found;
    const uint32_t workerIndex = loop.workersJoined++;
    recruit(loop.unclaimed());
    work(lock, loop.helpersInside, [&] { loop.run(workerIndex); });
    return true;
  }

  /// For this one job the caller counts as a helper.
  bool runAsGuest(Backlog& backlog, std::unique_lock<std::mutex>& lock) {
    ++idle_;
    const bool ran = runOldest(backlog, lock);
    --idle_;
    return ran;
  }

  bool runOldest(Backlog& backlog, std::unique_lock<std::mutex>& lock) {
    if (backlog.empty()) return false;
    std::function<void()> job = std::move(backlog.front());
    recruit(backlog.size());
    backlog.pop_front();
    work(lock, backgroundRunning_, [&] {
      try {
        std::exchange(job, {})();
      } catch (...) {
        return;  // Whoever needs the result does the work, and meets the same failure.
      }
    });
    return true;
  }

  /// Calls `body` without the lock, counted in `running`.
  template <typename Body>
  void work(std::unique_lock<std::mutex>& lock, std::atomic<uint32_t>& running, const Body& body) {
    --idle_;
    ++running;
    lock.unlock();
    body();
    if (--running == 0) {
      ++completions_;
      completions_.notify_all();
    }
    lock.lock();
    ++idle_;
  }

  /// Returns whether new work was posted within a moment.
  bool linger(std::unique_lock<std::mutex>& lock) {
    const uint32_t seen = announcements_;
    lock.unlock();
    spinUntil([&] { return announcements_ != seen; });
    lock.lock();
    return announcements_ != seen;
  }

  /// Sleeps on the board's own counter, since `running` may be gone as soon as it is zero.
  void awaitZero(const std::atomic<uint32_t>& running) {
    if (spinUntil([&] { return running == 0; })) return;
    for (uint32_t seen = completions_; running != 0; seen = completions_) completions_.wait(seen);
  }

  std::mutex mutex_;
  std::unique_ptr<HelperThreads> threads_;
  std::vector<Loop*> loops_;
  Backlog background_;
  Backlog eventual_;
  uint32_t sleepers_ = 0;
  /// Helpers that are on their way or looking for work.
  uint32_t idle_ = 0;
  std::atomic<uint32_t> backgroundRunning_ = 0;
  std::atomic<uint32_t> completions_ = 0;
  alignas(64) std::atomic<uint32_t> announcements_ = 0;
};

}  // namespace

struct Workers::Parts {
  void run(uint32_t count, const Job& job) const {
    const DefaultFloatState floatState;
    const jit::SideWork sideWork([this] { return board->helpInBackground(); });
    if (count <= 1 || threads == 1) {
      for (uint32_t index = 0; index < count; ++index) job(0, index);
      return;
    }
    const TraceScope scope("parallel loop");
    Loop loop{.job = job, .count = count};
    board->run(loop);
    if (loop.failure) std::rethrow_exception(loop.failure);
  }

  uint32_t threads = 1;
  pid_t process = getpid();
  /// Shared with the helpers, one of which may arrive after the workers are gone.
  std::shared_ptr<Board> board = std::make_shared<Board>();
};

Workers::Workers(uint32_t threads) : parts_(std::make_unique<Parts>()) {
  parts_->threads = std::max(threads, 1u);
  parts_->board->open(parts_->threads - 1);
}

Workers::~Workers() {
  // A forked child has none of its parent's helpers to wait for.
  if (getpid() == parts_->process) parts_->board->close();
}

uint32_t Workers::threads() const { return parts_->threads; }

void Workers::forEach(uint32_t count, const Job& job) {
  if (!logsJobs()) return parts_->run(count, job);
  LoggedLoop logged(std::min(count, threads()));
  parts_->run(count, [&](uint32_t workerIndex, uint32_t index) {
    logged.run([&] { job(workerIndex, index); });
  });
}

void Workers::forEachApart(uint32_t count, const Job& job) {
  const uint32_t parts = std::clamp(count, 1u, parts_->threads);
  Shares shares;
  shares.reset(count, parts);
  forEach(count, [&](uint32_t workerIndex, uint32_t) {
    if (const std::optional<uint32_t> index = shares.take(workerIndex)) job(workerIndex, *index);
  });
}

void Workers::inBackground(std::function<void()> job) {
  if (parts_->threads > 1) parts_->board->post(std::move(job), true);
}

void Workers::eventually(std::function<void()> job) { parts_->board->post(std::move(job), false); }

bool Workers::helpInBackground() { return parts_->board->helpInBackground(); }

}  // namespace scoria::raster
