#pragma once

#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "rasterizer/geometry/commands.h"
#include "rasterizer/history/events.h"

namespace scoria::raster {

/// Collects events from geometry jobs, which run at once and in any order.
class EventLog {
 public:
  /// Any thread may add. The event stays where it is until `take`.
  Event& add(JobNumber job, Event event) {
    const std::scoped_lock lock(mutex_);
    return entries_.emplace(job, std::move(event))->second;
  }

  /// Empties the log, and returns its events in API order. No job may be running.
  std::vector<Event> take() {
    std::vector<Event> events;
    for (auto& [job, event] : entries_) events.push_back(std::move(event));
    entries_.clear();
    return events;
  }

 private:
  std::mutex mutex_;
  /// The events of one job stay in the order in which it added them.
  std::multimap<JobNumber, Event> entries_;
};

}  // namespace scoria::raster
