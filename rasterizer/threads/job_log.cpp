#include "rasterizer/threads/job_log.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <utility>

#include "common/log.h"
#include "common/settings.h"

namespace scoria::raster {
namespace {

struct ThreadLog {
  LoggedLoop* loop = nullptr;
  bool countsOnlyParts = false;
  int64_t cpuAfterLastLoopNs = 0;
};

constinit thread_local ThreadLog own;

int64_t nowNs(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

int64_t cpuNs() { return nowNs(CLOCK_THREAD_CPUTIME_ID); }

/// Reading that clock is a system call, which takes longer than some jobs.
int64_t cpuSinceNs(int64_t startNs) {
  const int64_t endNs = cpuNs();
  static const int64_t kReadingNs = [] {
    int64_t leastNs = INT64_MAX;
    for (int i = 0; i < 100; ++i) {
      const int64_t beforeNs = cpuNs();
      leastNs = std::min(leastNs, cpuNs() - beforeNs);
    }
    return leastNs;
  }();
  return std::max<int64_t>(endNs - startNs - kReadingNs, 0);
}

std::string when() { return std::to_string(nowNs(CLOCK_MONOTONIC)); }

std::string listOf(std::initializer_list<Milestone> milestones) {
  std::string list;
  for (const auto& [kind, number, part] : milestones) {
    list +=
        (list.empty() ? "" : ",") + (kind + std::to_string(number)) + "." + std::to_string(part);
  }
  return list.empty() ? "-" : list;
}

void append(const std::string& lines) {
  static const int file = [] {
    const std::string& path = settings().jobFile;
    const int opened = open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (opened < 0) log(Severity::Warning, "SCORIA_JOB_FILE: cannot write " + path);
    return opened;
  }();
  [[maybe_unused]] const ssize_t written = write(file, lines.data(), lines.size());
}

}  // namespace

bool logsJobs() {
  static const bool isOn = !settings().jobFile.empty();
  return isOn;
}

void logSubmission() {
  if (!logsJobs()) return;
  const int64_t startNs = cpuNs();
  append("submission " + when() + "\n");
  own.cpuAfterLastLoopNs += cpuNs() - startNs;
}

LoggedLoop::LoggedLoop(uint32_t width) {
  const int64_t serialNs = cpuSinceNs(own.cpuAfterLastLoopNs);
  lines_ = "loop " + when() + " " + std::to_string(serialNs) + " " + std::to_string(width) + "\n";
}

LoggedLoop::~LoggedLoop() {
  // A loop within a job is part of that job.
  if (own.loop != nullptr) return;
  append(lines_);
  own.cpuAfterLastLoopNs = cpuNs();
}

void LoggedLoop::run(const std::function<void()>& job) {
  if (own.loop != nullptr) return job();
  struct Membership {
    ~Membership() { own.loop = nullptr; }
  } const membership;
  own.loop = this;
  own.countsOnlyParts = false;
  LoggedJob whole("job", LoggedJob::kUnlocked, {}, {});
  job();
  if (own.countsOnlyParts) whole.loop_ = nullptr;
}

void LoggedLoop::countOnlyParts() { own.countsOnlyParts = true; }

void LoggedJob::begin(const char* name, Locked locked, std::initializer_list<Milestone> after,
                      std::initializer_list<Milestone> before) {
  if (own.loop == nullptr) return;
  head_ = std::string("job ") + name + " " + when() + " ";
  tail_ = (locked ? " 1 " : " 0 ") + listOf(after) + " " + listOf(before) + "\n";
  loop_ = own.loop;
  cpuAtStartNs_ = cpuNs();
}

void LoggedJob::end() noexcept try {
  const std::string line = head_ + std::to_string(cpuSinceNs(cpuAtStartNs_)) + tail_;
  const std::scoped_lock lock(loop_->mutex_);
  loop_->lines_ += line;
} catch (const std::bad_alloc&) {
  // The log goes without this job.
}

}  // namespace scoria::raster
