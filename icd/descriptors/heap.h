// What descriptor heaps need the device and its images to keep.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <vector>

namespace scoria::icd {

/// An image descriptor points at its view's planes, but in a heap it has no view object. So the
/// image keeps a copy of each distinct list of planes. Any thread may call it.
class KeptPlanes {
 public:
  /// Equal bytes get the same address, which holds for as long as this object lives.
  const void* keep(std::span<const std::byte> planes);

 private:
  std::mutex mutex_;
  std::set<std::vector<std::byte>> kept_;
};

/// The indices of registered custom border colours. A sampler's descriptor holds the colour itself,
/// so they only have to be distinct. Any thread may call any member.
class BorderColorIndices {
 public:
  /// Takes `wanted`, or else the lowest index that is free. None if that is taken or over `limit`.
  std::optional<uint32_t> take(std::optional<uint32_t> wanted, uint32_t limit);
  void release(uint32_t index);

 private:
  std::mutex mutex_;
  std::vector<bool> taken_;
};

}  // namespace scoria::icd
