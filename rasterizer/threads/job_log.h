// SCORIA_JOB_FILE: what each job of each parallel loop cost and waited for, which bench/replay.py
// replays on any number of cores. Costs are CPU time, so threads may outnumber the real cores.
//
//   submission WHEN
//   loop WHEN SERIAL WIDTH        SERIAL: what the posting thread spent since its last loop
//   job NAME START COST LOCKED AFTER BEFORE
//
// Times are in nanoseconds. A job starts after the milestones in AFTER, and a milestone is reached
// when all the loop's jobs that have it in BEFORE are done. Both are lists with commas, or "-".
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <mutex>
#include <string>

namespace scoria::raster {

bool logsJobs();
void logSubmission();

/// Such as {"sealed", 7}, which stands in the file as sealed7.0.
struct Milestone {
  const char* kind;
  uint64_t number;
  uint32_t part = 0;
};

/// Collects the jobs of one loop, and writes them as it ends.
class LoggedLoop {
 public:
  /// `width` is how many threads the loop asks for.
  explicit LoggedLoop(uint32_t width);
  ~LoggedLoop();

  /// Runs one of the loop's jobs, on any thread.
  void run(const std::function<void()>& job);
  /// The job in hand schedules smaller ones, and waits in between. Only those count.
  static void countOnlyParts();

 private:
  friend class LoggedJob;

  std::mutex mutex_;
  std::string lines_;
};

/// Times the rest of a block, if it runs within a `LoggedLoop`. Otherwise it costs one test.
class LoggedJob {
 public:
  enum Locked : bool { kUnlocked, kLocked };

  LoggedJob(const char* name, Locked locked, std::initializer_list<Milestone> after,
            std::initializer_list<Milestone> before) {
    if (logsJobs()) begin(name, locked, after, before);
  }
  ~LoggedJob() {
    if (loop_ != nullptr) end();
  }

 private:
  friend class LoggedLoop;

  void begin(const char* name, Locked locked, std::initializer_list<Milestone> after,
             std::initializer_list<Milestone> before);
  void end() noexcept;

  LoggedLoop* loop_ = nullptr;
  std::string head_;
  std::string tail_;
  int64_t cpuAtStartNs_ = 0;
};

}  // namespace scoria::raster
