#include "common/format.h"

#include <algorithm>

namespace scoria {
namespace {

/// In order of value, so that a Vulkan 1.0 format is its own index.
constexpr auto kFormats = [] {
  auto rows = std::to_array<FormatInfo>({
      {.name = "UNDEFINED"},
#include "generated/format_rows.inc"
  });
  std::ranges::sort(rows, {}, &FormatInfo::format);
  return rows;
}();

constexpr VkFormat kLastIndexedFormat = VK_FORMAT_ASTC_12x12_SRGB_BLOCK;
static_assert(kFormats[kLastIndexedFormat].format == kLastIndexedFormat);

// Vulkan's ASTC formats alternate between UNORM and sRGB.
constexpr VkFormat kFirstAstc = VK_FORMAT_ASTC_4x4_UNORM_BLOCK;
constexpr uint32_t kAstcSizes = (kLastIndexedFormat - kFirstAstc + 1) / 2;
/// The driver's own formats count up from a number that no extension will reach.
constexpr uint32_t kFirstOwnFormat = 0x7fff'0000;

/// Each size of ASTC block with each decode mode but the default.
constexpr auto kOwnFormats = [] {
  constexpr std::array kModes = {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32};
  std::array<FormatInfo, kAstcSizes * kModes.size()> rows;
  for (uint32_t i = 0; i < rows.size(); ++i) {
    rows[i] = kFormats[kFirstAstc + 2 * (i % kAstcSizes)];
    rows[i].format = static_cast<VkFormat>(kFirstOwnFormat + i);
    rows[i].decodedFormat = kModes[i / kAstcSizes];
    rows[i].channels = kFormats[rows[i].decodedFormat].channels;
  }
  return rows;
}();

}  // namespace

VkFormat withDecodedFormat(VkFormat format, VkFormat decodedFormat) {
  const auto* row = std::ranges::find_if(kOwnFormats, [&](const FormatInfo& own) {
    return own.planes[0].format == format && own.decodedFormat == decodedFormat;
  });
  return row != kOwnFormats.end() ? row->format : format;
}

const FormatInfo& formatInfo(VkFormat format) {
  if (static_cast<uint32_t>(format) <= kLastIndexedFormat) return kFormats[format];
  if (const uint32_t own = format - kFirstOwnFormat; own < kOwnFormats.size())
    return kOwnFormats[own];
  const auto* row = std::ranges::lower_bound(kFormats, format, {}, &FormatInfo::format);
  return row != kFormats.end() && row->format == format ? *row : kFormats[VK_FORMAT_UNDEFINED];
}

std::span<const FormatInfo> allFormats() { return std::span(kFormats).subspan(1); }

}  // namespace scoria
