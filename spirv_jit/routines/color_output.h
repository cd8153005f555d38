// Blends a fragment shader's colours into one attachment.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "spirv_jit/abi.h"

namespace scoria::jit {

/// Members that do not apply keep their defaults, so that equal states share code.
struct ColorOutputKey {
  VkFormat format = VK_FORMAT_UNDEFINED;
  uint32_t tiled = 1;
  uint32_t samples = 1;
  VkColorComponentFlags writeMask = 0xf;
  uint32_t alphaToOne = 0;
  uint32_t blend = 0;
  VkColorBlendEquationEXT equation{};
  uint32_t srcPremultiplied = 1;
  uint32_t dstPremultiplied = 1;
  VkBlendOverlapEXT overlap = VK_BLEND_OVERLAP_UNCORRELATED_EXT;
  /// It turns blending off, and applies only to the formats that take it.
  uint32_t logicOpEnable = 0;
  VkLogicOp logicOp = VK_LOGIC_OP_COPY;
};

/// Writes the `coverage` of `count` packets, at least one, in order. Their fragments are one pixel
/// each. No texel outside the coverage is changed, though one in the same block may be
/// rewritten as it is.
struct ColorOutput {
  const FragmentPacket* packets = nullptr;
  uint32_t count = 0;
  /// The first packet's colour and dual-source colour, and the bytes to the next packet's.
  uint32_t colorStrideBytes = 0;
  const std::byte* colors = nullptr;
  const std::byte* secondColors = nullptr;
  /// Where pixel (0, 0) of the layer lies, or would lie, with pitches as in `Surface`.
  std::byte* base = nullptr;
  uint32_t rowPitchBytes = 0;
  uint64_t samplePitchBytes = 0;
  std::array<float, 4> blendConstants{};
};

using ColorOutputRoutine = void (*)(const ColorOutput* output);

/// Throws Error.
ColorOutputRoutine colorOutputRoutine(const ColorOutputKey& key);

}  // namespace scoria::jit
