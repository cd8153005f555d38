#include "common/stats.h"

#include <unistd.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <map>
#include <numeric>
#include <optional>
#include <string_view>
#include <vector>

#include "common/process_wide.h"
#include "common/settings.h"

namespace scoria {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

struct Total {
  uint64_t count = 0;
  std::optional<Milliseconds> time;
};

struct Stats {
  pid_t process = getpid();
  std::map<std::string_view, Total> totals;
  std::optional<Clock::time_point> lastFrame;
  std::vector<double> frameMs;
};

void printFrameTimes(std::vector<double>& frameMs) {
  if (frameMs.empty()) return;
  std::ranges::sort(frameMs);
  const size_t count = frameMs.size();
  std::fprintf(stderr,
               "  frame time: mean %.2f ms, median %.2f, 99th percentile %.2f, worst %.2f\n",
               std::reduce(frameMs.begin(), frameMs.end()) / count, frameMs[count / 2],
               frameMs[count * 99 / 100], frameMs.back());
}

/// Not through atexit, which the driver turns off for itself.
[[gnu::destructor]] void printStats() {
  if (!keepingStats()) return;
  const ProcessWide<Stats> stats;
  if (getpid() != stats->process) return;
  std::fprintf(stderr, "Scoria statistics (times are summed over threads, and some nest):\n");
  printFrameTimes(stats->frameMs);
  for (const auto& [name, total] : stats->totals) {
    std::fprintf(stderr, "  %-28s %12" PRIu64, name.data(), total.count);
    if (total.time) std::fprintf(stderr, " %12.2f ms", total.time->count());
    std::fputc('\n', stderr);
  }
}

}  // namespace

bool keepingStats() {
  static const bool on = settings().debug.stats;
  return on;
}

void countEvent(const char* name, uint64_t times) {
  if (keepingStats()) ProcessWide<Stats>()->totals[name].count += times;
}

void countTime(const char* name, std::chrono::nanoseconds time) {
  if (!keepingStats()) return;
  const ProcessWide<Stats> stats;
  Total& total = stats->totals[name];
  ++total.count;
  total.time = total.time.value_or(Milliseconds(0)) + time;
}

void countFrame() {
  if (!keepingStats()) return;
  countEvent("frames");
  const ProcessWide<Stats> stats;
  const Clock::time_point now = Clock::now();
  if (stats->lastFrame) stats->frameMs.push_back(Milliseconds(now - *stats->lastFrame).count());
  stats->lastFrame = now;
}

}  // namespace scoria
