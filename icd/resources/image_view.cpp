#include "icd/resources/image_view.h"

#include <algorithm>

#include "common/texture_state.h"
#include "icd/device/device.h"
#include "icd/resources/capture_replay.h"
#include "icd/resources/image.h"

namespace scoria::icd {
namespace {

/// A view of depth and stencil has only one of them.
uint32_t planeCountOf(VkFormat view) {
  const FormatInfo& format = formatInfo(view);
  return format.aspects == VK_IMAGE_ASPECT_COLOR_BIT ? format.planeCount : 1;
}

}  // namespace

std::array<VkComponentSwizzle, 4> explicitSwizzle(const VkComponentMapping& mapping) {
  std::array swizzle = {mapping.r, mapping.g, mapping.b, mapping.a};
  for (uint32_t i = 0; i < swizzle.size(); ++i)
    if (swizzle[i] == VK_COMPONENT_SWIZZLE_IDENTITY) swizzle[i] = ViewState().swizzle[i];
  return swizzle;
}

ImageView::ImageView(const VkImageViewCreateInfo& info)
    : image_(*from(info.image)),
      format_(info.format),
      is3d_(info.viewType == VK_IMAGE_VIEW_TYPE_3D),
      range_(info.subresourceRange) {
  // VK_REMAINING_ARRAY_LAYERS stays: in a 2D view of a 3D image it means the remaining slices.
  range_.levelCount = image_.resolve(range_).levelCount;

  const FormatInfo& format = formatInfo(format_);
  const bool color = format.aspects == VK_IMAGE_ASPECT_COLOR_BIT;
  const uint32_t firstPlane = image_.planeOf(range_.aspectMask);
  for (uint32_t i = 0; i < planeCountOf(format_); ++i) planes_[i] = describePlane(firstPlane + i);

  const Surface first = surface(firstPlane, 0);
  const auto* decodeMode = findNext<VkImageViewASTCDecodeModeEXT>(info);
  const VkFormat stored = decodeMode ? withDecodedFormat(format_, decodeMode->decodeMode) : format_;
  ViewState state = {
      .format = color ? stored : first.format,
      .swizzle = explicitSwizzle(info.components),
      .tiled = first.tiled,
      .singleLevel = range_.levelCount == 1,
      .isLarge = first.isSparse()
                     ? image_.sizeBytes() > kMaxOffsetBytes
                     : isBeyond32Bits(surface(firstPlane, range_.levelCount - 1), first.base),
      .isSparse = first.isSparse(),
  };
  const VkExtent2D size = sizeOf(firstPlane, 0);
  descriptor_ = {.data = planes_.data(),
                 .state = internViewState(state),
                 .width = size.width,
                 .height = size.height,
                 .slices = first.slices,
                 .levels = range_.levelCount,
                 .samples = first.samples};
  storageDescriptor_ = descriptor_;
  if (const auto* slices = findNext<VkImageViewSlicedCreateInfoEXT>(info)) sliceForStorage(*slices);

  // Storage access knows no minimum LOD.
  const auto* minLod = findNext<VkImageViewMinLodCreateInfoEXT>(info);
  if (minLod && minLod->minLod > static_cast<float>(range_.baseMipLevel)) {
    planes_[0].minLod = std::min(minLod->minLod - static_cast<float>(range_.baseMipLevel),
                                 static_cast<float>(range_.levelCount - 1));
    state.hasMinLod = 1;
    descriptor_.state = internViewState(state);
  }
  if (info.flags & VK_IMAGE_VIEW_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT)
    makeReplayable(info);
}

void ImageView::makeReplayable(const VkImageViewCreateInfo& info) {
  const CaptureData captured = captureDataOf(info);
  replayablePlanes_ =
      Mapping::anonymous(sizeof(planes_) + sizeof(storagePlane_), {true, captured.address});
  auto* const copies = reinterpret_cast<ImagePlane*>(replayablePlanes_.data());
  ImagePlane* const storageCopy = std::ranges::copy(planes_, copies).out;
  *storageCopy = storagePlane_;
  descriptor_.data = copies;
  storageDescriptor_.data = storageDescriptor_.data == &storagePlane_ ? storageCopy : copies;
  const auto renumber = [](uint32_t& state, uint32_t number) {
    state = internReplayableViewState(viewState(state), number);
  };
  renumber(descriptor_.state, captured.viewStates[0]);
  renumber(storageDescriptor_.state, captured.viewStates[1]);
}

std::span<const ImagePlane> ImageView::planes(VkDescriptorType type) const {
  return {static_cast<const ImagePlane*>(descriptor(type).data), planeCountOf(format_)};
}

Surface ImageView::surface(uint32_t plane, uint32_t level) const {
  const Surface whole = image_.surface(plane, range_.baseMipLevel + level);
  return is3d_ ? whole : slicesOf(whole, range_.baseArrayLayer, range_.layerCount);
}

VkExtent2D ImageView::sizeOf(uint32_t plane, uint32_t level) const {
  const FormatInfo& format = formatInfo(format_);
  if (format.compression != Compression::None) {
    const VkExtent3D pixels = image_.extent(range_.baseMipLevel + level);
    return {pixels.width, pixels.height};
  }
  const Surface texels = surface(plane, level);
  return {texels.width * format.blockWidth, texels.height};
}

ImagePlane ImageView::describePlane(uint32_t plane) const {
  ImagePlane result{};
  for (uint32_t level = 0; level < range_.levelCount; ++level) {
    const VkExtent2D size = sizeOf(plane, level);
    result.setLevel(level, surface(plane, level), size.width, size.height);
  }
  return result;
}

void ImageView::sliceForStorage(const VkImageViewSlicedCreateInfoEXT& slices) {
  const Surface sliced = slicesOf(surface(0, 0), slices.sliceOffset, slices.sliceCount);
  storagePlane_ = planes_[0];
  storagePlane_.base = sliced.base;
  storagePlane_.firstSlice = sliced.sparse.firstSlice;
  storageDescriptor_.data = &storagePlane_;
  storageDescriptor_.slices = sliced.slices;
}

Surface ImageView::attachment(VkImageAspectFlagBits aspect) const {
  if (!(formatInfo(format_).aspects & aspect)) return {};
  if (aspect != VK_IMAGE_ASPECT_COLOR_BIT) return surface(image_.planeOf(aspect), 0);
  Surface color = surface(image_.planeOf(range_.aspectMask), 0);
  color.format = format_;
  return color;
}

VkResult createImageView(Device& device, const VkImageViewCreateInfo& info,
                         const VkAllocationCallbacks* callbacks, VkImageView& handle) {
  return device.create(callbacks, handle, info);
}

void destroyImageView(Device& device, ImageView* view, const VkAllocationCallbacks* callbacks) {
  device.destroy(view, callbacks);
}

}  // namespace scoria::icd
