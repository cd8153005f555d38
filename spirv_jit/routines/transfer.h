// Blits and resolves: routines that compute each 4x4 block of a rectangle from another image.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

namespace scoria::jit {

enum class TransferKind : uint32_t {
  Nearest,
  Linear,
  /// Linear, between slices too.
  LinearVolume,
  /// Linear, where target texel (x, y) covers the source's four from (2 x, 2 y). In rows, the
  /// source's texels have 1, 2, 4 or 8 bytes.
  Halve,
  // Resolves.
  FirstSample,
  Average,
  Least,
  Greatest,
};

struct TransferKey {
  TransferKind kind = TransferKind::Nearest;
  VkFormat sourceFormat = VK_FORMAT_UNDEFINED;
  VkFormat targetFormat = VK_FORMAT_UNDEFINED;
  uint32_t sourceTiled = 1;
  uint32_t targetTiled = 1;
  uint32_t samples = 1;
  /// A resolve whose source blocks line up with the target's.
  uint32_t aligned = 0;
  /// An image spans more bytes than a signed 32-bit offset reaches.
  uint32_t isLarge = 0;

  bool operator==(const TransferKey&) const = default;
};

/// Fills a rectangle of one slice, which is not empty. Pitches are those of `Surface`.
struct Transfer {
  std::byte* target = nullptr;
  uint32_t targetRowPitchBytes = 0;
  /// The first texel, and the one past the last.
  std::array<int32_t, 2> begin{};
  std::array<int32_t, 2> end{};

  /// The source's slice, or its first for LinearVolume.
  const std::byte* source = nullptr;
  uint32_t sourceRowPitchBytes = 0;
  /// To the next sample for a resolve, otherwise to the next slice.
  uint64_t sourcePicturePitchBytes = 0;
  std::array<uint32_t, 3> sourceSize{};

  /// A resolve reads target texel t from t - targetOrigin + sourceOrigin. A blit reads it from
  /// (t + 1/2 - targetOrigin) * scale + sourceOrigin, at `depth`.
  std::array<int32_t, 2> targetOrigin{};
  std::array<int32_t, 2> sourceOrigin{};
  std::array<float, 2> scale{};
  float depth = 0;
};

using TransferRoutine = void (*)(const Transfer* transfer);

/// Throws Error.
TransferRoutine transferRoutine(const TransferKey& key);

}  // namespace scoria::jit
