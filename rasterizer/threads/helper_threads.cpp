#include "rasterizer/threads/helper_threads.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

#include "common/signals.h"

namespace scoria::raster {
namespace {

/// When oneTBB fails while starting up, as it does without memory, its next caller spins for ever.
/// So after one failure it is not called again.
std::atomic<bool>& tbbHasFailed() {
  static std::atomic<bool> failed = false;
  return failed;
}

class ArenaThreads final : public HelperThreads {
 public:
  // No thread of ours enters the arena, so no place in it is reserved.
  ArenaThreads(uint32_t count, std::function<void()> help)
      : arena_(static_cast<int>(count), 0), help_(std::move(help)) {
    try {
      arena_.initialize();
    } catch (const std::exception&) {
      tbbHasFailed() = true;
    }
  }

  void wakeOne() override {
    if (tbbHasFailed()) throw std::runtime_error("oneTBB has failed");
    try {
      // oneTBB starts its workers from here, and they start the others.
      const BlockedSignals blocked;
      arena_.enqueue(help_);
    } catch (const std::exception&) {
      tbbHasFailed() = true;
      throw;
    }
  }

 private:
  tbb::task_arena arena_;
  std::function<void()> help_;
};

class PlainThreads final : public HelperThreads {
 public:
  PlainThreads(uint32_t count, std::function<void()> help) : count_(count), help_(std::move(help)) {
    // A running thread that could not be stored would end the process.
    threads_.reserve(count);
  }

  ~PlainThreads() override {
    {
      const std::scoped_lock lock(mutex_);
      stopping_ = true;
    }
    called_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  void wakeOne() override {
    {
      const std::scoped_lock lock(mutex_);
      if (stopping_) return;
      if (calls_ >= sleepers_ && threads_.size() < count_) {
        threads_.push_back(startThread("scoria-helper", [this] { run(); }));
      }
      ++calls_;
    }
    called_.notify_one();
  }

 private:
  void run() {
    std::unique_lock lock(mutex_);
    while (true) {
      ++sleepers_;
      called_.wait(lock, [&] { return stopping_ || calls_ != 0; });
      if (stopping_) return;
      --sleepers_;
      --calls_;
      lock.unlock();
      help_();
      lock.lock();
    }
  }

  uint32_t count_;
  std::function<void()> help_;
  std::mutex mutex_;
  std::condition_variable called_;
  std::vector<std::thread> threads_;
  uint32_t calls_ = 0;
  uint32_t sleepers_ = 0;
  bool stopping_ = false;
};

/// ThreadSanitizer cannot see into the system's oneTBB, and takes each task's hand-over for a race.
/// A portable build does without it too.
#ifdef SCORIA_WITHOUT_TBB
constexpr bool kMayUseTbb = false;
#else
constexpr bool kMayUseTbb = true;
#endif

bool tbbCanGive(uint32_t count) {
  // A forked child inherits oneTBB's list of its workers, but not the workers.
  static const pid_t kFirstUser = getpid();
  using Control = tbb::global_control;
  return kMayUseTbb && getpid() == kFirstUser && !tbbHasFailed() &&
         count < Control::active_value(Control::max_allowed_parallelism);
}

}  // namespace

std::unique_ptr<HelperThreads> HelperThreads::create(uint32_t count, std::function<void()> help) {
  if (count != 0 && tbbCanGive(count))
    return std::make_unique<ArenaThreads>(count, std::move(help));
  return std::make_unique<PlainThreads>(count, std::move(help));
}

}  // namespace scoria::raster
