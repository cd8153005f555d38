#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>

#include "common/surface.h"
#include "icd/api/file_descriptor.h"
#include "rasterizer/threads/workers.h"

namespace scoria::icd::wsi {

/// Rows of 32-bit pixels with no padding, as window systems take them. Where it can, it lives in a
/// memory file that another process can map, which the size of /dev/shm does not limit.
class PixelBuffer {
 public:
  explicit PixelBuffer(VkExtent2D extent);

  /// Untiles a box of `image` to the same place here.
  void copyFrom(raster::Workers& workers, const Surface& image, const Box& box) const;

  const Surface& pixels() const { return pixels_; }
  size_t bytes() const { return pixels_.slicePitchBytes; }
  /// None if the memory cannot be shared.
  const FileDescriptor& file() const { return file_; }

 private:
  Surface pixels_;
  FileDescriptor file_;
  Mapping mapping_;
};

}  // namespace scoria::icd::wsi
