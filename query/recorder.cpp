#include "query/recorder.h"

#include <algorithm>

namespace scoria::query {

void Recorder::begin(Pool& pool, uint32_t query, uint32_t stream) {
  active_.push_back(
      {.pool = &pool, .range = {query}, .stream = stream, .firstSegment = segments_.size()});
  segments_.emplace_back();
}

void Recorder::end(Pool& pool, uint32_t query, uint32_t views) {
  const auto found = std::ranges::find_if(active_, [&](const Query& active) {
    return active.pool == &pool && active.range.first == query;
  });
  if (found == active_.end()) return;
  found->range.count = views;
  found->endSegment = segments_.size();
  ended_.push_back(*found);
  active_.erase(found);
  if (!active_.empty()) segments_.emplace_back();
}

void Recorder::writeTimestamp(Pool& pool, uint32_t query, uint32_t views) {
  ended_.push_back({.pool = &pool, .range = {query, views}});
}

bool Recorder::countsFragments() const {
  return std::ranges::any_of(
      active_, [](const Query& query) { return query.pool->counts(Counter::FragmentInvocations); });
}

void Recorder::settle() {
  for (const Query& query : ended_) {
    if (query.pool->type() == VK_QUERY_TYPE_TIMESTAMP) {
      query.pool->publishValue(query.range, deviceTimeNs());
      continue;
    }
    Counters sums;
    for (size_t i = query.firstSegment; i < query.endSegment; ++i) sums.merge(segments_[i]);
    query.pool->publish(query.range, sums, query.stream);
  }
  ended_.clear();
  if (active_.empty()) segments_.clear();
}

}  // namespace scoria::query
