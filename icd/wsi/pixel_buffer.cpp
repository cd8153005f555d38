#include "icd/wsi/pixel_buffer.h"

#include "common/log.h"
#include "rasterizer/transfer/copy.h"

namespace scoria::icd::wsi {
namespace {

constexpr uint32_t kPixelBytes = 4;

FileDescriptor tryMemoryFile(size_t bytes) {
  try {
    return FileDescriptor::inMemory(bytes);
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

PixelBuffer::PixelBuffer(VkExtent2D extent)
    : pixels_{.format = VK_FORMAT_R32_UINT,
              .texelBytes = kPixelBytes,
              .width = extent.width,
              .height = extent.height,
              .slices = 1,
              .rowPitchBytes = extent.width * kPixelBytes,
              .slicePitchBytes = uint64_t{extent.width} * extent.height * kPixelBytes},
      file_(tryMemoryFile(bytes())),
      mapping_(file_ ? Mapping::ofFile(file_.get(), bytes()) : Mapping::anonymous(bytes())) {
  pixels_.base = mapping_.data();
}

void PixelBuffer::copyFrom(raster::Workers& workers, const Surface& image, const Box& box) const {
  const VkOffset3D offset = {static_cast<int32_t>(box.x), static_cast<int32_t>(box.y), 0};
  raster::copyTexels(&workers, pixels_, offset, image, box);
}

}  // namespace scoria::icd::wsi
