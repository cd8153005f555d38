// The layout of an image with sparse residency. A plane holds its layers in order, each with all
// its levels. Those that would take up only part of one sparse block lie together in the layer's
// mip tail. For 512x256 texels of 32 bits, where a sparse block holds 128x128:
//
//   sparse block   | 0 1 2 3 4 5 6 7 |  8 9  |   10   | 11 ...
//   level          |        0        |   1   | 2 to 9 | 0
//   layer          |               0                  | 1
#include <bit>
#include <vector>

#include "common/holes.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

/// `SparseLayout::bits` along an axis that is not cut.
constexpr auto kUncut = static_cast<uint8_t>(std::bit_width(kMaxImageSize));

/// Vulkan "Standard Sparse Image Block Shapes". The tables follow one rule: the powers of two go
/// round the axes, starting with x, and samples take some back, also starting with x. A texel of 12
/// bytes has no standard shape, and gets that of 16.
std::array<uint8_t, 3> sparseBlockBits(const FormatInfo& plane, bool is3d, uint32_t samples) {
  const int axes = is3d ? 3 : 2;
  const int texelCountBits = kSparseBlockBits - std::bit_width(plane.texelBytes - 1u);
  std::array<uint8_t, 3> bits{};
  for (int i = 0; i < texelCountBits; ++i) ++bits[i % axes];
  for (int i = 0; i < std::countr_zero(samples); ++i) --bits[i % axes];
  return bits;
}

uint32_t boxesAlong(uint32_t texels, uint32_t bits) { return divideUp(texels, 1u << bits); }

template <typename Out, typename Fill>
void listSparseRequirements(const Image& image, uint32_t& count, Out* out, Fill fill) {
  std::vector<VkSparseImageMemoryRequirements> planes;
  for (uint32_t i = 0; image.isPartlyResident() && i < image.format().planeCount; ++i)
    planes.push_back(image.sparseRequirements(i));
  enumerate(planes, count, out, fill);
}

}  // namespace

VkSparseImageFormatProperties sparseFormatProperties(const FormatInfo& format, uint32_t plane,
                                                     VkImageType type, uint32_t samples) {
  const FormatInfo& texels = formatInfo(format.planes[plane].format);
  const auto [x, y, z] = sparseBlockBits(texels, type == VK_IMAGE_TYPE_3D, samples);
  const bool isStandard = std::has_single_bit(texels.texelBytes) && texels.texelBytes <= 16;
  return {.aspectMask = texels.aspects,
          .imageGranularity = {uint32_t{texels.blockWidth} << x, uint32_t{texels.blockHeight} << y,
                               1u << z},
          .flags = isStandard ? 0u : uint32_t{VK_SPARSE_IMAGE_FORMAT_NONSTANDARD_BLOCK_SIZE_BIT}};
}

void Image::placeSparseLevels(Plane& plane) const {
  const VkExtent3D block =
      sparseFormatProperties(format_, planeCount_, type_, samples_).imageGranularity;
  const auto isWithinBlock = [&](const VkExtent3D& size) {
    const bool fits =
        size.width <= block.width && size.height <= block.height && size.depth <= block.depth;
    return fits &&
           (size.width < block.width || size.height < block.height || size.depth < block.depth);
  };
  while (plane.firstTailLevel < levels_ && !isWithinBlock(extent(plane.firstTailLevel)))
    ++plane.firstTailLevel;

  uint64_t bytes = 0;
  for (uint32_t level = 0; level < levels_; ++level) {
    const Surface surface = layoutOf(plane, level);
    const uint32_t depth = extent(level).depth;
    plane.levelOffsetBytes[level] = bytes;
    if (level < plane.firstTailLevel) {
      const SparseLayout& sparse = surface.sparse;
      bytes += uint64_t{sparse.rowPitchBytes} * boxesAlong(surface.height, sparse.bits[1]) *
               boxesAlong(depth, sparse.bits[2]);
      plane.tailOffsetBytes = bytes;
    } else {
      bytes += alignUp(surface.slicePitchBytes * depth, kMemoryAlignment);
    }
  }
  plane.layerPitchBytes = alignUp(bytes, kSparseBlockBytes);
  plane.bytes = plane.layerPitchBytes * layers_;
}

void Image::cutIntoSparseBlocks(Surface& surface, const Plane& plane, uint32_t level) const {
  SparseLayout& sparse = surface.sparse;
  sparse = {.bits = {kUncut, kUncut, is3d() ? kUncut : uint8_t{0}},
            .slicePitchBytes = plane.layerPitchBytes};
  if (level >= plane.firstTailLevel) return;

  sparse.bits = sparseBlockBits(formatInfo(surface.format), is3d(), samples_);
  sparse.rowPitchBytes = boxesAlong(surface.width, sparse.bits[0]) * kSparseBlockBytes;
  if (is3d())
    sparse.slicePitchBytes =
        uint64_t{sparse.rowPitchBytes} * boxesAlong(surface.height, sparse.bits[1]);
  const uint32_t rowBytes = surface.texelBytes << sparse.bits[0];
  surface.rowPitchBytes = rowBytes * (surface.tiled ? kBlockSize : 1);
  surface.samplePitchBytes = rowBytes << sparse.bits[1];
  surface.slicePitchBytes = surface.samplePitchBytes * samples_;
}

VkSparseImageMemoryRequirements Image::sparseRequirements(uint32_t plane) const {
  const Plane& own = planes_[plane];
  return {.formatProperties = sparseFormatProperties(format_, plane, type_, samples_),
          .imageMipTailFirstLod = own.firstTailLevel,
          .imageMipTailSize = own.layerPitchBytes - own.tailOffsetBytes,
          .imageMipTailOffset = own.offsetBytes + own.tailOffsetBytes,
          .imageMipTailStride = own.layerPitchBytes};
}

void getImageSparseMemoryRequirements(Device&, Image& image, uint32_t& count,
                                      VkSparseImageMemoryRequirements* requirements) {
  listSparseRequirements(image, count, requirements,
                         [](auto& out, const auto& plane) { out = plane; });
}

void getImageSparseMemoryRequirements2(Device&, const VkImageSparseMemoryRequirementsInfo2& info,
                                       uint32_t& count,
                                       VkSparseImageMemoryRequirements2* requirements) {
  listSparseRequirements(*from(info.image), count, requirements,
                         [](auto& out, const auto& plane) { out.memoryRequirements = plane; });
}

void getDeviceImageSparseMemoryRequirements(Device& device,
                                            const VkDeviceImageMemoryRequirements& info,
                                            uint32_t& count,
                                            VkSparseImageMemoryRequirements2* requirements) {
  Image image(*info.pCreateInfo);
  getImageSparseMemoryRequirements2(device, {.image = handleOf(&image)}, count, requirements);
}

}  // namespace scoria::icd
