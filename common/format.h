// One row a format, generated from vk.xml. Sampling, storage, blending, vertex fetch, copies and
// feature bits all derive from it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace scoria {

enum class Numeric : uint8_t { Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Ufloat, Sfloat, Srgb };
enum class Compression : uint8_t { None, Bc, Etc2, Eac, Astc };

/// Where a channel lies in a texel read as one little-endian number. Absent if it has no bits.
struct Channel {
  uint8_t bits = 0;
  uint8_t shift = 0;
};

struct FormatPlane {
  VkFormat format = VK_FORMAT_UNDEFINED;
  uint8_t widthDivisor = 1;
  uint8_t heightDivisor = 1;
};

struct FormatInfo {
  VkFormat format = VK_FORMAT_UNDEFINED;
  const char* name = "";
  /// The size of a texel, or of a block where `blockWidth` is over 1.
  uint8_t texelBytes = 0;
  uint8_t blockWidth = 1;
  uint8_t blockHeight = 1;
  /// For a format with depth and stencil, that of its depth.
  Numeric numeric = Numeric::Unorm;
  /// Red, green, blue, alpha. Lone depth or stencil is red. In a packed 4:2:2 block, green is the
  /// first texel's and the second's lies half a block on. Only `bits` holds for several planes,
  /// where stencil is green, and for compressed formats, where it is that of the decoded channel.
  std::array<Channel, 4> channels{};
  /// Under each channel of a format such as R10X6, in the same 16-bit word.
  uint8_t paddingBits = 0;
  /// Colour, depth or stencil; never a plane.
  VkImageAspectFlags aspects = 0;
  Compression compression = Compression::None;
  /// What the blocks of a compressed format decode to.
  VkFormat decodedFormat = VK_FORMAT_UNDEFINED;
  /// Depth and stencil are always separate planes, in that order. Any plain format is its own
  /// single plane.
  uint8_t planeCount = 1;
  std::array<FormatPlane, 3> planes{};

  bool isInteger() const { return numeric == Numeric::Uint || numeric == Numeric::Sint; }
};

/// The row of `format`; that of VK_FORMAT_UNDEFINED for one that the driver does not know.
const FormatInfo& formatInfo(VkFormat format);
/// Every row but that one.
std::span<const FormatInfo> allFormats();

/// VK_EXT_astc_decode_mode: a format of the driver's own, which is like an ASTC UNORM `format` but
/// has this `decodedFormat`. Any other format stays as it is.
VkFormat withDecodedFormat(VkFormat format, VkFormat decodedFormat);

/// The bytes of one texel, of up to four 64-bit channels.
using Texel = std::array<std::byte, 32>;

/// Converts a clear value to a texel of a plain format. Depth is `float32[0]`, stencil `uint32[0]`.
Texel packTexel(VkFormat format, const VkClearColorValue& value);

}  // namespace scoria
