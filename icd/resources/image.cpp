#include "icd/resources/image.h"

#include <string>
#include <utility>

#include "common/holes.h"
#include "common/log.h"
#include "common/prefetch.h"
#include "icd/device/device.h"
#include "icd/resources/memory.h"
#include "icd/wsi/swapchain.h"

namespace scoria::icd {
namespace {

constexpr VkImageUsageFlags kAttachmentUsage =
    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;

/// With an odd number of cache lines a row, the texels of a column fall in different sets of the
/// cache. A pitch of a power of two would put them all in one.
uint32_t staggeredPitch(uint32_t rowBytes) {
  if (rowBytes < 4 * kCacheLineBytes) return rowBytes;
  return alignUp(rowBytes, kCacheLineBytes) | kCacheLineBytes;
}

VkImageUsageFlags usageOfAnyAspect(const VkImageCreateInfo& info) {
  const auto* stencil = findNext<VkImageStencilUsageCreateInfo>(info);
  return info.usage | (stencil ? stencil->stencilUsage : 0);
}

void describeImageRequirements(const Image& image, VkImageAspectFlags planeAspect,
                               VkMemoryRequirements2& requirements) {
  const bool onePlane = (image.flags() & VK_IMAGE_CREATE_DISJOINT_BIT) && planeAspect;
  describeRequirements(onePlane ? image.planeBytes(image.planeOf(planeAspect)) : image.sizeBytes(),
                       image.isSparse(), requirements);
}

std::unique_ptr<SparseRange> addressesFor(const Image& image) {
  if (!image.isSparse()) return nullptr;
  return std::make_unique<SparseRange>(
      image.sizeBytes(), image.isPartlyResident() ? SparseRange::Kind::PartlyResidentImage
                                                  : SparseRange::Kind::FullyResident);
}

std::byte* memoryToBind(const VkBindImageMemoryInfo& info) {
  const auto* shared = findNext<VkBindImageMemorySwapchainInfoKHR>(info);
  if (shared && shared->swapchain) return from(shared->swapchain)->memory(shared->imageIndex);
  return from(info.memory)->data() + info.memoryOffset;
}

}  // namespace

Image::Image(const VkImageCreateInfo& info)
    : format_(formatInfo(info.format)),
      type_(info.imageType),
      tiling_(info.tiling),
      flags_(info.flags),
      usage_(usageOfAnyAspect(info)),
      extent_(info.extent),
      levels_(info.mipLevels),
      layers_(info.arrayLayers),
      samples_(info.samples) {
  if (format_.format == VK_FORMAT_UNDEFINED)
    throw Error(VK_ERROR_FORMAT_NOT_SUPPORTED,
                "format " + std::to_string(info.format) + " is not supported");
  if (std::max({extent_.width, extent_.height, extent_.depth}) > kMaxImageSize ||
      levels_ > kMaxMipLevels || layers_ > kMaxLayers || samples_ > kMaxSamples)
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY, "the image is beyond the device's limits");
  if (const auto* external = findNext<VkExternalMemoryImageCreateInfo>(info);
      external && !isSparse())
    paddingBytes_ = paddingBytes(external->handleTypes);

  for (uint32_t plane = 0; plane < format_.planeCount; ++plane) addPlane(format_.planes[plane]);
  if (const auto* layout = findNext<VkImageDrmFormatModifierExplicitCreateInfoEXT>(info))
    placePlanes(*layout);
}

Image::Image(const VkImageCreateInfo& info, std::unique_ptr<SparseRange> addresses) : Image(info) {
  sparse_ = std::move(addresses);
  if (sparse_) bind(sparse_->data());
}

bool Image::suitsTiles(const FormatInfo& plane) const {
  if (samples_ > 1 || plane.aspects == VK_IMAGE_ASPECT_STENCIL_BIT) return true;
  // Images that alias a sparse block must agree on its layout, whatever their usage.
  if (isPartlyResident()) return plane.aspects == VK_IMAGE_ASPECT_DEPTH_BIT;
  const bool isRead = usage_ & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT);
  if (plane.aspects == VK_IMAGE_ASPECT_DEPTH_BIT) {
    // Depth in rows is drawn in a tiled copy, which the shaders of the same rendering cannot see.
    return !isRead || (usage_ & (VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT |
                                 VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT));
  }
  return tiling_ == VK_IMAGE_TILING_OPTIMAL && type_ != VK_IMAGE_TYPE_1D && !isCompressed() &&
         !isRead;
}

void Image::addPlane(const FormatPlane& format) {
  Plane plane = {.format = format,
                 .tiled = suitsTiles(formatInfo(format.format)),
                 .offsetBytes = sizeBytes() - paddingBytes_};
  isPartlyResident() ? placeSparseLevels(plane) : placeLevels(plane);
  if (isSparse()) plane.bytes = alignUp(plane.bytes, kSparseBlockBytes);
  planes_[planeCount_++] = plane;
}

void Image::placeLevels(Plane& plane) const {
  for (uint32_t level = 0; level < levels_; ++level) {
    const Surface surface = layoutOf(plane, level);
    plane.levelOffsetBytes[level] = plane.bytes;
    plane.bytes += alignUp(surface.slicePitchBytes * surface.slices, kMemoryAlignment);
  }
}

Surface Image::layoutOf(const Plane& plane, uint32_t level) const {
  const FormatInfo& format = formatInfo(plane.format.format);
  const VkExtent3D pixels = extent(level);
  Surface surface = {
      .format = format.format,
      .texelBytes = format.texelBytes,
      .width = divideUp(pixels.width, plane.format.widthDivisor * format.blockWidth),
      .height = divideUp(pixels.height, plane.format.heightDivisor * format.blockHeight),
      .slices = is3d() ? pixels.depth : layers_,
      .samples = samples_,
      .tiled = plane.tiled,
  };
  if (plane.tiled) {
    surface.rowPitchBytes =
        divideUp(surface.width, kBlockSize) * kBlockSize * kBlockSize * surface.texelBytes;
    const uint64_t blockRows = divideUp(surface.height, kBlockSize);
    surface.samplePitchBytes = alignUp(blockRows * surface.rowPitchBytes, kMemoryAlignment);
  } else {
    const uint32_t multiple = usage_ & kAttachmentUsage ? kBlockSize : 1;
    surface.rowPitchBytes =
        alignUp(alignUp(surface.width, multiple) * surface.texelBytes, kRowAlignment);
    if (tiling_ == VK_IMAGE_TILING_OPTIMAL && !isCompressed())
      surface.rowPitchBytes = staggeredPitch(surface.rowPitchBytes);
    if (plane.givenRowPitchBytes != 0) surface.rowPitchBytes = plane.givenRowPitchBytes;
    surface.samplePitchBytes = alignUp(surface.height, multiple) * surface.rowPitchBytes;
  }
  surface.slicePitchBytes = surface.samplePitchBytes * samples_;
  if (isPartlyResident()) cutIntoSparseBlocks(surface, plane, level);
  return surface;
}

VkExtent3D Image::extent(uint32_t level) const {
  return {std::max(extent_.width >> level, 1u), std::max(extent_.height >> level, 1u),
          std::max(extent_.depth >> level, 1u)};
}

uint64_t Image::sizeBytes() const {
  uint64_t end = 0;
  for (const Plane& plane : planes_) end = std::max(end, plane.offsetBytes + plane.bytes);
  return end + paddingBytes_;
}

void Image::bind(std::byte* memory) {
  for (Plane& plane : planes_) plane.base = memory + plane.offsetBytes;
}

uint32_t Image::planeOf(VkImageAspectFlags aspect) const {
  switch (aspect) {
    case VK_IMAGE_ASPECT_STENCIL_BIT: return format_.planeCount - 1;
    case VK_IMAGE_ASPECT_MEMORY_PLANE_1_BIT_EXT:
    case VK_IMAGE_ASPECT_PLANE_1_BIT: return 1;
    case VK_IMAGE_ASPECT_MEMORY_PLANE_2_BIT_EXT:
    case VK_IMAGE_ASPECT_PLANE_2_BIT: return 2;
    default: return 0;
  }
}

Surface Image::surface(uint32_t plane, uint32_t level) const {
  Surface surface = layoutOf(planes_[plane], level);
  if (planes_[plane].base)
    surface.base = planes_[plane].base + planes_[plane].levelOffsetBytes[level];
  return surface;
}

VkSubresourceLayout Image::subresourceLayout(const VkImageSubresource& subresource) const {
  const Plane& plane = planes_[planeOf(subresource.aspectMask)];
  const Surface surface = layoutOf(plane, subresource.mipLevel);
  if (isPartlyResident()) {
    // Only VK_HOST_IMAGE_COPY_MEMCPY has a use for this, and it packs the texels.
    const uint64_t sliceBytes = uint64_t{surface.width} * surface.height * surface.texelBytes;
    return {.size = sliceBytes * (is3d() ? surface.slices : 1)};
  }
  const uint64_t planeOffsetBytes = flags_ & VK_IMAGE_CREATE_DISJOINT_BIT ? 0 : plane.offsetBytes;
  return {.offset = planeOffsetBytes + plane.levelOffsetBytes[subresource.mipLevel] +
                    subresource.arrayLayer * surface.slicePitchBytes,
          .size = surface.slicePitchBytes * (is3d() ? surface.slices : 1),
          .rowPitch = surface.rowPitchBytes,
          .arrayPitch = surface.slicePitchBytes,
          .depthPitch = surface.slicePitchBytes};
}

Box Image::boxOf(const VkImageSubresourceRange& range, uint32_t level) const {
  Box box = wholeBox(layoutOf(planes_[0], level));
  if (!is3d()) {
    box.z = range.baseArrayLayer;
    box.depth = resolve(range).layerCount;
  }
  return box;
}

VkImageSubresourceRange Image::resolve(VkImageSubresourceRange range) const {
  if (range.levelCount == VK_REMAINING_MIP_LEVELS) range.levelCount = levels_ - range.baseMipLevel;
  if (range.layerCount == VK_REMAINING_ARRAY_LAYERS)
    range.layerCount = layers_ - range.baseArrayLayer;
  return range;
}

Surface slicesOf(Surface surface, uint32_t first, uint32_t count) {
  first = std::min(first, surface.slices);
  if (surface.isSparse())
    surface.sparse.firstSlice += first;
  else if (surface.base)
    surface.base += first * surface.slicePitchBytes;
  surface.slices = std::min(count, surface.slices - first);
  return surface;
}

VkResult createImage(Device& device, const VkImageCreateInfo& info,
                     const VkAllocationCallbacks* callbacks, VkImage& handle) {
  const Image measured(info);
  if (measured.sizeBytes() > kMaxAllocationBytes)
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY, "the image is over maxResourceSize");
  return device.create(callbacks, handle, info, addressesFor(measured));
}

void destroyImage(Device& device, Image* image, const VkAllocationCallbacks* callbacks) {
  device.destroy(image, callbacks);
}

void getImageMemoryRequirements2(Device&, const VkImageMemoryRequirementsInfo2& info,
                                 VkMemoryRequirements2& requirements) {
  const auto* plane = findNext<VkImagePlaneMemoryRequirementsInfo>(info);
  describeImageRequirements(*from(info.image), plane ? plane->planeAspect : 0, requirements);
}

void getImageMemoryRequirements(Device& device, Image& image, VkMemoryRequirements& requirements) {
  auto newer = blank<VkMemoryRequirements2>();
  getImageMemoryRequirements2(device, {.image = handleOf(&image)}, newer);
  requirements = newer.memoryRequirements;
}

void getDeviceImageMemoryRequirements(Device&, const VkDeviceImageMemoryRequirements& info,
                                      VkMemoryRequirements2& requirements) {
  describeImageRequirements(Image(*info.pCreateInfo), info.planeAspect, requirements);
}

VkResult bindImageMemory2(Device&, std::span<const VkBindImageMemoryInfo> infos) {
  for (const VkBindImageMemoryInfo& info : infos) {
    Image& image = *from(info.image);
    std::byte* memory = memoryToBind(info);
    if (const auto* plane = findNext<VkBindImagePlaneMemoryInfo>(info))
      image.bindPlane(image.planeOf(plane->planeAspect), memory);
    else
      image.bind(memory);
    reportBound(info);
  }
  return VK_SUCCESS;
}

VkResult bindImageMemory(Device& device, Image& image, DeviceMemory& memory, VkDeviceSize offset) {
  const VkBindImageMemoryInfo info = {
      .image = handleOf(&image), .memory = handleOf(&memory), .memoryOffset = offset};
  return bindImageMemory2(device, {&info, 1});
}

void getImageSubresourceLayout2(Device&, Image& image, const VkImageSubresource2& subresource,
                                VkSubresourceLayout2& layout) {
  layout.subresourceLayout = image.subresourceLayout(subresource.imageSubresource);
  if (auto* hostCopy = findOutput<VkSubresourceHostMemcpySize>(layout))
    hostCopy->size = layout.subresourceLayout.size;
}

void getImageSubresourceLayout(Device&, Image& image, const VkImageSubresource& subresource,
                               VkSubresourceLayout& layout) {
  layout = image.subresourceLayout(subresource);
}

void getDeviceImageSubresourceLayout(Device& device, const VkDeviceImageSubresourceInfo& info,
                                     VkSubresourceLayout2& layout) {
  Image image(*info.pCreateInfo);
  getImageSubresourceLayout2(device, image, *info.pSubresource, layout);
}

}  // namespace scoria::icd
