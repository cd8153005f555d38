#include "icd/resources/image_copy.h"

#include "icd/resources/memory.h"
#include "rasterizer/transfer/copy.h"
#include "rasterizer/transfer/pieces.h"

namespace scoria::icd {
namespace {

/// A buffer's 24-bit depths come with a byte of anything, and equal images should have equal bytes.
void clearUnusedBits(raster::Workers*, const raster::Piece& depths, const Box& part) {
  const Box box = depths.local(part);
  for (uint32_t z = box.z; z < box.z + box.depth; ++z)
    for (uint32_t y = box.y; y < box.y + box.height; ++y)
      for (uint32_t x = box.x; x < box.x + box.width; ++x)
        depths.surface.texel(x, y, z)[3] = std::byte{0};
}

}  // namespace

ImageRegion::ImageRegion(const Image& image, const VkImageSubresourceLayers& layers,
                         const VkOffset3D& offset, const VkExtent3D& extent)
    : surface(image.surface(image.planeOf(layers.aspectMask), layers.mipLevel)) {
  const FormatInfo& format = formatInfo(surface.format);
  const uint32_t layerCount = std::min(layers.layerCount, image.layers() - layers.baseArrayLayer);
  box = {.x = static_cast<uint32_t>(offset.x) / format.blockWidth,
         .y = static_cast<uint32_t>(offset.y) / format.blockHeight,
         .z = image.is3d() ? static_cast<uint32_t>(offset.z) : layers.baseArrayLayer,
         .width = divideUp(extent.width, format.blockWidth),
         .height = divideUp(extent.height, format.blockHeight),
         .depth = image.is3d() ? extent.depth : layerCount};
}

VkOffset3D ImageRegion::offset() const {
  return {static_cast<int32_t>(box.x), static_cast<int32_t>(box.y), static_cast<int32_t>(box.z)};
}

Surface ImageRegion::inMemory(const void* data, uint32_t rowLength, uint32_t imageHeight) const {
  const FormatInfo& format = formatInfo(surface.format);
  const uint32_t rowPitchBytes =
      (rowLength ? divideUp(rowLength, format.blockWidth) : box.width) * surface.texelBytes;
  const uint64_t rows = imageHeight ? divideUp(imageHeight, format.blockHeight) : box.height;
  return {.base = static_cast<std::byte*>(const_cast<void*>(data)),
          .format = surface.format,
          .texelBytes = surface.texelBytes,
          .width = box.width,
          .height = box.height,
          .slices = box.depth,
          .rowPitchBytes = rowPitchBytes,
          .samplePitchBytes = rows * rowPitchBytes,
          .slicePitchBytes = rows * rowPitchBytes};
}

void copyToImage(raster::Workers* workers, const ImageRegion& target, const Surface& source,
                 const Box& sourceBox) {
  raster::copyTexels(workers, target.surface, target.offset(), source, sourceBox);
  // Between formats with different blocks, it is the source that says how many there are.
  const Box written = {target.box.x,    target.box.y,     target.box.z,
                       sourceBox.width, sourceBox.height, sourceBox.depth};
  if (target.surface.format == VK_FORMAT_X8_D24_UNORM_PACK32 && !source.tiled)
    raster::writePieces(nullptr, target.surface, written, clearUnusedBits);
}

void copyToMemory(raster::Workers* workers, const Surface& target, const ImageRegion& source) {
  raster::copyTexels(workers, target, {}, source.surface, source.box);
}

}  // namespace scoria::icd
