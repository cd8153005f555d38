// Copies, blits, resolves and clears outside a rendering. A region has the same members in the
// older and the newer form of each command, so one template serves both.
#include "icd/commands/copy.h"

#include "common/log.h"
#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"
#include "icd/resources/buffer.h"
#include "icd/resources/image_copy.h"
#include "rasterizer/transfer/blit.h"
#include "rasterizer/transfer/copy.h"

namespace scoria::icd {
namespace {

void copyRange(Executor& executor, std::span<std::byte> target, std::span<const std::byte> source) {
  raster::copyBytes(executor.workers(), target.data(), source.data(),
                    std::min(target.size(), source.size()));
}

void recordByteCopy(CommandBuffer& commands, std::span<std::byte> target,
                    std::span<const std::byte> source) {
  commands.record([target, source](Executor& executor) { copyRange(executor, target, source); });
}

template <typename Region>
void recordBufferCopies(CommandBuffer& commands, const Buffer& source, const Buffer& target,
                        std::span<const Region> regions) {
  for (const Region& region : regions)
    recordByteCopy(commands, target.range(region.dstOffset, region.size),
                   source.range(region.srcOffset, region.size));
}

void recordWordFill(CommandBuffer& commands, std::span<std::byte> range, uint32_t word) {
  commands.record([words = range.first(range.size() / sizeof(word) * sizeof(word)), word](
                      Executor& executor) { raster::fillWords(executor.workers(), words, word); });
}

/// The two ends of a copy between an image and memory, whichever way it goes.
struct MemoryCopy {
  template <typename Region>
  MemoryCopy(const Image& whole, const Region& region, const void* data, uint32_t rowLength,
             uint32_t imageHeight)
      : image(whole, region.imageSubresource, region.imageOffset, region.imageExtent),
        memory(image.inMemory(data, rowLength, imageHeight)) {}

  template <typename Region>
  MemoryCopy(const Image& whole, const Region& region, const Buffer& buffer)
      : MemoryCopy(whole, region, buffer.range(region.bufferOffset).data(), region.bufferRowLength,
                   region.bufferImageHeight) {}

  MemoryCopy(const Image& whole, const VkDeviceMemoryImageCopyKHR& region)
      : MemoryCopy(whole, region, rangeAt(region.addressRange).data(), region.addressRowLength,
                   region.addressImageHeight) {}

  void upload(Executor& executor) const {
    copyToImage(executor.workers(), image, memory, wholeBox(memory));
  }
  void download(Executor& executor) const { copyToMemory(executor.workers(), memory, image); }

  ImageRegion image;
  Surface memory;
};

/// `buffer` is the one that the regions lie in, unless they have addresses of their own.
template <typename Region, typename... OptionalBuffer>
void recordUploads(CommandBuffer& commands, const Image& image, std::span<const Region> regions,
                   const OptionalBuffer&... buffer) {
  for (const Region& region : regions)
    commands.record([copy = MemoryCopy(image, region, buffer...)](Executor& executor) {
      copy.upload(executor);
    });
}

template <typename Region, typename... OptionalBuffer>
void recordDownloads(CommandBuffer& commands, const Image& image, std::span<const Region> regions,
                     const OptionalBuffer&... buffer) {
  for (const Region& region : regions)
    commands.record([copy = MemoryCopy(image, region, buffer...)](Executor& executor) {
      copy.download(executor);
    });
}

template <typename Region>
void recordImageCopies(CommandBuffer& commands, const Image& sourceImage, const Image& targetImage,
                       std::span<const Region> regions) {
  for (const Region& region : regions) {
    forEachAspectPair(region, [&](const auto& sourceLayers, const auto& targetLayers) {
      const ImageRegion source(sourceImage, sourceLayers, region.srcOffset, region.extent);
      const ImageRegion target(targetImage, targetLayers, region.dstOffset, region.extent);
      commands.record([target, source](Executor& executor) {
        copyToImage(executor.workers(), target, source.surface, source.box);
      });
    });
  }
}

/// Without `chosen` modes, the images are colour images.
template <typename Region>
void recordResolves(CommandBuffer& commands, const Image& sourceImage, const Image& targetImage,
                    std::span<const Region> regions,
                    const VkResolveImageModeInfoKHR* chosen = nullptr) {
  const VkResolveImageModeInfoKHR usual = {.resolveMode =
                                               colorResolveMode(sourceImage.format().format)};
  const VkResolveImageModeInfoKHR& modes = chosen ? *chosen : usual;
  const bool skipsTransferFunction = modes.flags & VK_RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION_BIT_KHR;
  for (const Region& region : regions) {
    forEachAspectPair(region, [&](const auto& sourceLayers, const auto& targetLayers) {
      const ImageRegion source(sourceImage, sourceLayers, region.srcOffset, region.extent);
      const ImageRegion target(targetImage, targetLayers, region.dstOffset, region.extent);
      const bool isStencil = sourceLayers.aspectMask == VK_IMAGE_ASPECT_STENCIL_BIT;
      const VkResolveModeFlagBits mode = isStencil ? modes.stencilResolveMode : modes.resolveMode;
      commands.record([target, source, mode, skipsTransferFunction](Executor& executor) {
        raster::resolve(executor.workers(), target.surface, target.offset(), source.surface,
                        source.box, mode, skipsTransferFunction);
      });
    });
  }
}

/// One end of a blit: with array layers as slices from 0.
void describeBlitEnd(const Image& image, const VkImageSubresourceLayers& layers, Surface& surface,
                     std::array<VkOffset3D, 2>& corners) {
  surface = image.surface(image.planeOf(layers.aspectMask), layers.mipLevel);
  if (image.is3d()) return;
  surface = slicesOf(surface, layers.baseArrayLayer, layers.layerCount);
  corners[0].z = 0;
  corners[1].z = static_cast<int32_t>(surface.slices);
}

template <typename Region>
void recordBlits(CommandBuffer& commands, const Image& source, const Image& target,
                 std::span<const Region> regions, VkFilter filter) {
  for (const Region& region : regions) {
    forEachAspectPair(region, [&](const auto& sourceLayers, const auto& targetLayers) {
      raster::Blit blit = {.sourceCorners = std::to_array(region.srcOffsets),
                           .targetCorners = std::to_array(region.dstOffsets),
                           .filter = filter};
      describeBlitEnd(source, sourceLayers, blit.source, blit.sourceCorners);
      describeBlitEnd(target, targetLayers, blit.target, blit.targetCorners);
      const VkExtent3D pixels = source.extent(sourceLayers.mipLevel);
      commands.record([blit, pixels](Executor& executor) {
        raster::blitInParts(*executor.workers(), blit, pixels);
      });
    });
  }
}

void recordClears(CommandBuffer& commands, const Image& image, const VkClearValue& value,
                  std::span<const VkImageSubresourceRange> ranges) {
  for (const VkImageSubresourceRange& range : ranges) {
    forEachAspect(range.aspectMask, [&](VkImageAspectFlagBits aspect) {
      for (uint32_t i = 0; i < image.resolve(range).levelCount; ++i) {
        const uint32_t level = range.baseMipLevel + i;
        recordFill(commands, image.surface(image.planeOf(aspect), level), image.boxOf(range, level),
                   clearValueOf(value, aspect));
      }
    });
  }
}

}  // namespace

void recordFill(CommandBuffer& commands, const Surface& surface, const Box& box,
                const VkClearColorValue& value) {
  commands.record([surface, box, value](Executor& executor) {
    raster::fillTexels(executor.workers(), surface, box, packTexel(surface.format, value));
  });
}

VkClearColorValue clearValueOf(const VkClearValue& value, VkImageAspectFlagBits aspect) {
  switch (aspect) {
    case VK_IMAGE_ASPECT_DEPTH_BIT: return {.float32 = {value.depthStencil.depth}};
    case VK_IMAGE_ASPECT_STENCIL_BIT: return {.uint32 = {value.depthStencil.stencil & 0xff}};
    default: return value.color;
  }
}

VkResolveModeFlagBits colorResolveMode(VkFormat format) {
  return formatInfo(format).isInteger() ? VK_RESOLVE_MODE_SAMPLE_ZERO_BIT
                                        : VK_RESOLVE_MODE_AVERAGE_BIT;
}

void cmdCopyMemory(CommandBuffer& commands, const VkCopyDeviceMemoryInfoKHR* info) {
  if (!info) return;
  for (const VkDeviceMemoryCopyKHR& region : spanOf(info->pRegions, info->regionCount))
    recordByteCopy(commands, rangeAt(region.dstRange), rangeAt(region.srcRange));
}

void cmdCopyMemoryIndirect(CommandBuffer& commands, const VkCopyMemoryIndirectInfoKHR& info) {
  commands.record([list = info.copyAddressRange, count = info.copyCount](Executor& executor) {
    for (uint32_t i = 0; i < count; ++i) {
      const auto copy =
          readIndirect<VkCopyMemoryIndirectCommandKHR>(rangeAt(list), i * list.stride);
      copyRange(executor, rangeAt(copy.dstAddress, copy.size), rangeAt(copy.srcAddress, copy.size));
    }
  });
}

void cmdCopyBuffer2(CommandBuffer& commands, const VkCopyBufferInfo2& info) {
  recordBufferCopies(commands, *from(info.srcBuffer), *from(info.dstBuffer),
                     spanOf(info.pRegions, info.regionCount));
}

void cmdCopyBuffer(CommandBuffer& commands, Buffer& source, Buffer& target,
                   std::span<const VkBufferCopy> regions) {
  recordBufferCopies(commands, source, target, regions);
}

void cmdUpdateMemory(CommandBuffer& commands, const VkDeviceAddressRangeKHR& target,
                     VkAddressCommandFlagsKHR, std::span<const std::byte> data) {
  recordByteCopy(commands, rangeAt(target), commands.arena().copy(data.data(), data.size()));
}

void cmdUpdateBuffer(CommandBuffer& commands, Buffer& target, VkDeviceSize offset,
                     std::span<const std::byte> data) {
  recordByteCopy(commands, target.range(offset, data.size()),
                 commands.arena().copy(data.data(), data.size()));
}

void cmdFillMemory(CommandBuffer& commands, const VkDeviceAddressRangeKHR& target,
                   VkAddressCommandFlagsKHR, uint32_t word) {
  if (target.size == VK_WHOLE_SIZE)
    throw Error(VK_ERROR_UNKNOWN, "a range of addresses cannot have VK_WHOLE_SIZE");
  recordWordFill(commands, rangeAt(target), word);
}

void cmdFillBuffer(CommandBuffer& commands, Buffer& target, VkDeviceSize offset, VkDeviceSize size,
                   uint32_t word) {
  recordWordFill(commands, target.range(offset, size), word);
}

void cmdCopyMemoryToImage(CommandBuffer& commands, const VkCopyDeviceMemoryImageInfoKHR* info) {
  if (info) recordUploads(commands, *from(info->image), spanOf(info->pRegions, info->regionCount));
}

void cmdCopyMemoryToImageIndirect(CommandBuffer& commands,
                                  const VkCopyMemoryToImageIndirectInfoKHR& info) {
  const auto subresources = commands.arena().copy(info.pImageSubresources, info.copyCount);
  commands.record([image = from(info.dstImage), list = info.copyAddressRange,
                   subresources](Executor& executor) {
    for (size_t i = 0; i < subresources.size(); ++i) {
      auto copy =
          readIndirect<VkCopyMemoryToImageIndirectCommandKHR>(rangeAt(list), i * list.stride);
      if (copy.srcAddress == 0) continue;
      // Memory repeats the subresource, but what was recorded cannot have been damaged since.
      const VkImageSubresourceLayers& layers = copy.imageSubresource = subresources[i];
      // In this command alone, layers name the slices of a 3D image.
      copy.imageOffset.z = static_cast<int32_t>(layers.baseArrayLayer);
      copy.imageExtent.depth = std::min(layers.layerCount, image->extent(layers.mipLevel).depth);
      MemoryCopy(*image, copy, reinterpret_cast<const void*>(copy.srcAddress), copy.bufferRowLength,
                 copy.bufferImageHeight)
          .upload(executor);
    }
  });
}

void cmdCopyBufferToImage2(CommandBuffer& commands, const VkCopyBufferToImageInfo2& info) {
  recordUploads(commands, *from(info.dstImage), spanOf(info.pRegions, info.regionCount),
                *from(info.srcBuffer));
}

void cmdCopyBufferToImage(CommandBuffer& commands, Buffer& source, Image& target, VkImageLayout,
                          std::span<const VkBufferImageCopy> regions) {
  recordUploads(commands, target, regions, source);
}

void cmdCopyImageToMemory(CommandBuffer& commands, const VkCopyDeviceMemoryImageInfoKHR* info) {
  if (info)
    recordDownloads(commands, *from(info->image), spanOf(info->pRegions, info->regionCount));
}

void cmdCopyImageToBuffer2(CommandBuffer& commands, const VkCopyImageToBufferInfo2& info) {
  recordDownloads(commands, *from(info.srcImage), spanOf(info.pRegions, info.regionCount),
                  *from(info.dstBuffer));
}

void cmdCopyImageToBuffer(CommandBuffer& commands, Image& source, VkImageLayout, Buffer& target,
                          std::span<const VkBufferImageCopy> regions) {
  recordDownloads(commands, source, regions, target);
}

void cmdCopyImage2(CommandBuffer& commands, const VkCopyImageInfo2& info) {
  recordImageCopies(commands, *from(info.srcImage), *from(info.dstImage),
                    spanOf(info.pRegions, info.regionCount));
}

void cmdCopyImage(CommandBuffer& commands, Image& source, VkImageLayout, Image& target,
                  VkImageLayout, std::span<const VkImageCopy> regions) {
  recordImageCopies(commands, source, target, regions);
}

void cmdResolveImage2(CommandBuffer& commands, const VkResolveImageInfo2& info) {
  recordResolves(commands, *from(info.srcImage), *from(info.dstImage),
                 spanOf(info.pRegions, info.regionCount),
                 findNext<VkResolveImageModeInfoKHR>(info));
}

void cmdResolveImage(CommandBuffer& commands, Image& source, VkImageLayout, Image& target,
                     VkImageLayout, std::span<const VkImageResolve> regions) {
  recordResolves(commands, source, target, regions);
}

void cmdBlitImage2(CommandBuffer& commands, const VkBlitImageInfo2& info) {
  recordBlits(commands, *from(info.srcImage), *from(info.dstImage),
              spanOf(info.pRegions, info.regionCount), info.filter);
}

void cmdBlitImage(CommandBuffer& commands, Image& source, VkImageLayout, Image& target,
                  VkImageLayout, std::span<const VkImageBlit> regions, VkFilter filter) {
  recordBlits(commands, source, target, regions, filter);
}

void cmdClearColorImage(CommandBuffer& commands, Image& image, VkImageLayout,
                        const VkClearColorValue* color,
                        std::span<const VkImageSubresourceRange> ranges) {
  recordClears(commands, image, {.color = *color}, ranges);
}

void cmdClearDepthStencilImage(CommandBuffer& commands, Image& image, VkImageLayout,
                               const VkClearDepthStencilValue& value,
                               std::span<const VkImageSubresourceRange> ranges) {
  recordClears(commands, image, {.depthStencil = value}, ranges);
}

}  // namespace scoria::icd
