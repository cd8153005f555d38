#include "query/counters.h"

#include <atomic>

namespace scoria::query {

void Counters::merge(const Counters& other) {
  for (size_t i = 0; i < values_.size(); ++i) {
    if (other.values_[i] == 0) continue;
    std::atomic_ref(values_[i]).fetch_add(other.values_[i], std::memory_order_relaxed);
  }
}

}  // namespace scoria::query
