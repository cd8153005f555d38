#pragma once

#include <algorithm>
#include <cstring>
#include <span>

#include "common/limits.h"
#include "common/surface.h"
#include "tests/unit/support.h"

namespace scoria::test {

/// A surface of random bytes, padding included.
struct Image {
  Image(Random& random, const Surface& description) : surface(description) {
    const uint32_t rowsAtOnce = description.tiled ? kBlockSize : 1;
    surface.rowPitchBytes = (description.width + rowsAtOnce - 1) / rowsAtOnce * rowsAtOnce *
                            rowsAtOnce * description.texelBytes;
    surface.samplePitchBytes =
        uint64_t{surface.rowPitchBytes} * ((description.height + rowsAtOnce - 1) / rowsAtOnce);
    surface.slicePitchBytes = surface.samplePitchBytes * description.samples;
    bytes = random.bytes(surface.slicePitchBytes * description.slices + kOverreadBytes);
    surface.base = bytes.data();
  }

  /// Without the bytes that generated code may read past its end.
  std::span<const std::byte> content() const {
    return {bytes.data(), bytes.size() - kOverreadBytes};
  }

  /// The bytes as they would be with `valueAt(x, y, slice, sample)` stored in a box. It gives null
  /// to leave a texel alone.
  template <typename ValueAt>
  std::vector<std::byte> with(const Box& box, const ValueAt& valueAt) const {
    std::vector<std::byte> result = bytes;
    for (uint32_t z = box.z; z < std::min(box.z + box.depth, surface.slices); ++z) {
      for (uint32_t y = box.y; y < std::min(box.y + box.height, surface.height); ++y) {
        for (uint32_t x = box.x; x < std::min(box.x + box.width, surface.width); ++x) {
          for (uint32_t sample = 0; sample < surface.samples; ++sample) {
            const std::byte* value = valueAt(x - box.x, y - box.y, z - box.z, sample);
            const auto offset = surface.texel(x, y, z, sample) - surface.base;
            if (value != nullptr) std::memcpy(&result[offset], value, surface.texelBytes);
          }
        }
      }
    }
    return result;
  }

  Surface surface;
  std::vector<std::byte> bytes;
};

}  // namespace scoria::test
