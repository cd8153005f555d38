#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "query/counters.h"
#include "query/pool.h"

namespace scoria::query {

/// The queries of one queue, used from that queue's thread.
///
/// Draws run long after they are noted, so a query cannot take the difference of running totals
/// without a flush. Instead the work between two changes of the active set counts into Counters of
/// its own, a segment, and a query is the sum of the segments that it spans.
///
/// After each `begin` and `end`, give `counters()` and `countsFragments()` to the renderer. Call
/// `settle` whenever the renderer has nothing left to run: at the end of a rendering, straight
/// after an `end` outside one, and straight after a `writeTimestamp`. Pools must live until then.
class Recorder {
 public:
  void begin(Pool& pool, uint32_t query, uint32_t stream = 0);
  /// `views` is the number of queries that it takes up: 1, or the bits set in the view mask.
  void end(Pool& pool, uint32_t query, uint32_t views = 1);
  void writeTimestamp(Pool& pool, uint32_t query, uint32_t views = 1);

  /// What later work adds to; null when no query is active.
  Counters* counters() { return active_.empty() ? nullptr : &segments_.back(); }
  bool countsFragments() const;

  /// Makes ended queries and timestamps available. Active queries go on, and `counters()` stays.
  void settle();

 private:
  struct Query {
    Pool* pool = nullptr;
    QueryRange range;
    uint32_t stream = 0;
    size_t firstSegment = 0;
    size_t endSegment = 0;
  };

  /// A deque, since the renderer holds pointers into it.
  std::deque<Counters> segments_;
  std::vector<Query> active_;
  std::vector<Query> ended_;
};

}  // namespace scoria::query
