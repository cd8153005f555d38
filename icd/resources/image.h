#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "common/format.h"
#include "common/limits.h"
#include "common/surface.h"
#include "icd/api/object.h"
#include "icd/descriptors/heap.h"
#include "icd/resources/sparse_range.h"

namespace scoria::icd {

/// An image is up to three planes: depth and stencil, or those of a Y'CbCr format. A plane holds
/// its mip levels in order, each with all its slices. Its usage decides whether it lies in rows or
/// is tiled: see common/surface.h. Sparse residency has another order: see sparse_image.cpp.
class Image : public Object {
 public:
  /// Throws Error for an unknown format, or a size beyond the limits.
  explicit Image(const VkImageCreateInfo& info);
  /// A sparse image that is to be used needs addresses, of `sizeBytes`. Any other gets null.
  Image(const VkImageCreateInfo& info, std::unique_ptr<SparseRange> addresses);

  const FormatInfo& format() const { return format_; }
  bool isCompressed() const { return format_.compression != Compression::None; }
  bool is3d() const { return type_ == VK_IMAGE_TYPE_3D; }
  VkImageCreateFlags flags() const { return flags_; }
  bool isSparse() const { return flags_ & VK_IMAGE_CREATE_SPARSE_BINDING_BIT; }
  bool isPartlyResident() const {
    return isSparse() && (flags_ & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT);
  }
  /// Of any aspect.
  VkImageUsageFlags usage() const { return usage_; }
  uint32_t levels() const { return levels_; }
  uint32_t layers() const { return layers_; }
  uint32_t samples() const { return samples_; }
  /// In pixels.
  VkExtent3D extent(uint32_t level = 0) const;

  uint64_t sizeBytes() const;
  uint64_t planeBytes(uint32_t plane) const { return planes_[plane].bytes + paddingBytes_; }
  /// `memory` is aligned to kMemoryAlignment, and has kOverreadBytes after the image.
  void bind(std::byte* memory);
  void bindPlane(uint32_t plane, std::byte* memory) { planes_[plane].base = memory; }

  SparseRange* sparseRange() const { return sparse_.get(); }
  /// Of a partly resident image.
  VkSparseImageMemoryRequirements sparseRequirements(uint32_t plane) const;

  uint32_t planeOf(VkImageAspectFlags aspect) const;
  /// All the slices of one level.
  Surface surface(uint32_t plane = 0, uint32_t level = 0) const;
  VkSubresourceLayout subresourceLayout(const VkImageSubresource& subresource) const;
  /// The layers of `range` at one level; all the slices of a 3D image.
  Box boxOf(const VkImageSubresourceRange& range, uint32_t level) const;
  /// Replaces VK_REMAINING_* by numbers.
  VkImageSubresourceRange resolve(VkImageSubresourceRange range) const;

  KeptPlanes& keptPlanes() { return keptPlanes_; }

 private:
  /// In bytes. Every row of texels starts at a multiple of it.
  static constexpr uint32_t kRowAlignment = 16;

  struct Plane {
    FormatPlane format;
    bool tiled = false;
    std::byte* base = nullptr;
    uint64_t offsetBytes = 0;
    uint64_t bytes = 0;
    std::array<uint64_t, kMaxMipLevels> levelOffsetBytes{};
    /// From an explicit DRM layout, or else 0.
    uint32_t givenRowPitchBytes = 0;
    // Of a partly resident image.
    uint32_t firstTailLevel = 0;
    uint64_t tailOffsetBytes = 0;
    uint64_t layerPitchBytes = 0;
  };

  void addPlane(const FormatPlane& format);
  bool suitsTiles(const FormatInfo& plane) const;
  /// The surface of a level, without its base.
  Surface layoutOf(const Plane& plane, uint32_t level) const;
  /// Moves the planes to where an exporter has them. Throws Error if they cannot be used there.
  void placePlanes(const VkImageDrmFormatModifierExplicitCreateInfoEXT& info);
  void placeLevels(Plane& plane) const;
  void placeSparseLevels(Plane& plane) const;
  /// Turns what `layoutOf` would give for another image into the surface of a partly resident one.
  void cutIntoSparseBlocks(Surface& surface, const Plane& plane, uint32_t level) const;

  const FormatInfo& format_;
  VkImageType type_;
  VkImageTiling tiling_;
  VkImageCreateFlags flags_;
  VkImageUsageFlags usage_;
  VkExtent3D extent_;
  uint32_t levels_;
  uint32_t layers_;
  uint32_t samples_;
  uint32_t paddingBytes_ = 0;
  uint32_t planeCount_ = 0;
  std::array<Plane, 3> planes_;
  KeptPlanes keptPlanes_;
  std::unique_ptr<SparseRange> sparse_;
};

/// The sparse image block of one plane of a format.
VkSparseImageFormatProperties sparseFormatProperties(const FormatInfo& format, uint32_t plane,
                                                     VkImageType type, uint32_t samples);

/// `count` slices of `surface`, from `first` on.
Surface slicesOf(Surface surface, uint32_t first, uint32_t count);

/// The box of all that a surface holds.
inline Box wholeBox(const Surface& surface) {
  return {.width = surface.width, .height = surface.height, .depth = surface.slices};
}

}  // namespace scoria::icd
