#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <ctime>

#include "bench/measure.h"

namespace bench {

class Stopwatch {
 public:
  double wallMs() const { return nowMs(CLOCK_MONOTONIC) - wallStartMs_; }

  Measurement read() const {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return {.wallMs = wallMs(),
            .cpuMs = nowMs(CLOCK_PROCESS_CPUTIME_ID) - cpuStartMs_,
            .peakMegabytes = static_cast<double>(usage.ru_maxrss) / 1024};
  }

 private:
  static double nowMs(clockid_t clock) {
    timespec now{};
    clock_gettime(clock, &now);
    return static_cast<double>(now.tv_sec) * 1e3 + static_cast<double>(now.tv_nsec) / 1e6;
  }

  double wallStartMs_ = nowMs(CLOCK_MONOTONIC);
  double cpuStartMs_ = nowMs(CLOCK_PROCESS_CPUTIME_ID);
};

/// Runs `frame` once to warm up, and then as often as the plan says.
inline Measurement timeFrames(const Plan& plan, const std::function<void()>& frame) {
  frame();
  std::vector<double> timesMs;
  const Stopwatch all;
  const auto wantsMore = [&] {
    if (plan.frames > 0) return timesMs.size() < plan.frames;
    return timesMs.size() < 3 || all.wallMs() < plan.seconds * 1e3;
  };
  while (wantsMore()) {
    const Stopwatch one;
    frame();
    timesMs.push_back(one.wallMs());
  }

  Measurement result = all.read();
  std::ranges::sort(timesMs);
  result.frames = static_cast<uint32_t>(timesMs.size());
  result.wallMs = timesMs[result.frames / 2];
  result.cpuMs /= result.frames;
  return result;
}

}  // namespace bench
