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

}  // namespace

const FormatInfo& formatInfo(VkFormat format) {
  if (static_cast<uint32_t>(format) <= kLastIndexedFormat) return kFormats[format];
  const auto* row = std::ranges::lower_bound(kFormats, format, {}, &FormatInfo::format);
  return row != kFormats.end() && row->format == format ? *row : kFormats[VK_FORMAT_UNDEFINED];
}

std::span<const FormatInfo> allFormats() { return std::span(kFormats).subspan(1); }

}  // namespace scoria
