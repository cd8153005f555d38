#pragma once

#include "query/counters.h"

namespace scoria::raster {

/// One thread's counts, which reach the shared counters only now and then.
class Tally {
 public:
  /// Hands over what has been counted, unless later counts go to the same `target`. Null is
  /// nowhere.
  void countInto(query::Counters* target) {
    if (target == target_) return;
    if (target_ != nullptr) target_->merge(own_);
    own_ = {};
    target_ = target;
  }

  void add(query::Counter counter, uint64_t amount, uint32_t stream = 0) {
    own_.at(counter, stream) += amount;
  }

 private:
  query::Counters own_;
  query::Counters* target_ = nullptr;
};

}  // namespace scoria::raster
