#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

namespace scoria::raster {

/// Hands out each index below a count once, to any number of threads. Each worker starts on a
/// share of the indices of its own, and helps with the others when that is done. With one
/// share, the indices go out in rising order. This is work stealing over a range.
class Shares {
 public:
  /// No thread may be taking meanwhile. `parts` is at least 1.
  void reset(uint32_t count, uint32_t parts) {
    if (parts > parts_.size()) parts_ = std::vector<Part>(parts);
    partCount_ = parts;
    for (uint64_t part = 0; part < parts; ++part) {
      parts_[part].next.store(count * part / parts, std::memory_order_relaxed);
      parts_[part].end = count * (part + 1) / parts;
    }
  }

  std::optional<uint32_t> take(uint32_t workerIndex) {
    for (uint32_t tried = 0; tried < partCount_; ++tried) {
      Part& part = parts_[(workerIndex + tried) % partCount_];
      if (part.next >= part.end) continue;
      if (const uint64_t index = part.next++; index < part.end) return static_cast<uint32_t>(index);
    }
    return std::nullopt;
  }

 private:
  struct alignas(64) Part {
    std::atomic<uint64_t> next = 0;
    uint64_t end = 0;
  };

  std::vector<Part> parts_;
  uint32_t partCount_ = 0;
};

}  // namespace scoria::raster
