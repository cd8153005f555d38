#pragma once

#include <array>
#include <span>

#include "common/descriptors.h"
#include "common/surface.h"
#include "icd/api/file_descriptor.h"
#include "icd/api/object.h"

namespace scoria::icd {

class ImageView : public Object {
 public:
  explicit ImageView(const VkImageViewCreateInfo& info);

  const Image& image() const { return image_; }
  VkFormat format() const { return format_; }
  const VkImageSubresourceRange& range() const { return range_; }

  /// What a descriptor of this type holds. It points into the view.
  const ImageDescriptor& descriptor(VkDescriptorType type) const {
    return type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE ? storageDescriptor_ : descriptor_;
  }
  /// What that descriptor points at.
  std::span<const ImagePlane> planes(VkDescriptorType type) const;

  /// One aspect of the view's first level, to render to; it has a null base if the format lacks the
  /// aspect. An attachment has all the aspects of its format, whichever the view names.
  Surface attachment(VkImageAspectFlagBits aspect) const;

 private:
  /// The view's slices of one of its levels.
  Surface surface(uint32_t plane, uint32_t level) const;
  /// In texels of the view's format, where the surface counts its blocks.
  VkExtent2D sizeOf(uint32_t plane, uint32_t level) const;
  ImagePlane describePlane(uint32_t plane) const;
  void sliceForStorage(const VkImageViewSlicedCreateInfoEXT& slices);
  /// Makes the bytes of the descriptors those that another process can have: see capture_replay.h.
  void makeReplayable(const VkImageViewCreateInfo& info);

  const Image& image_;
  VkFormat format_;
  bool is3d_;
  VkImageSubresourceRange range_;
  std::array<ImagePlane, 3> planes_{};
  ImageDescriptor descriptor_{};
  /// Storage access alone sees the slices of VK_EXT_image_sliced_view_of_3d.
  ImagePlane storagePlane_{};
  ImageDescriptor storageDescriptor_{};
  /// The descriptors of a replayable view point at a copy of their planes in here.
  Mapping replayablePlanes_;
};

/// A mapping with each VK_COMPONENT_SWIZZLE_IDENTITY spelled out.
std::array<VkComponentSwizzle, 4> explicitSwizzle(const VkComponentMapping& mapping);

}  // namespace scoria::icd
