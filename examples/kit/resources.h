// Buffers, images, samplers and query pools, all owned by their device.
#pragma once

#include <span>
#include <vector>

#include "examples/kit/device.h"

namespace kit {

/// A mapped buffer that may be put to any use.
struct Buffer {
  VkBuffer handle{};
  size_t bytes = 0;
  void* data = nullptr;

  template <typename T>
  std::span<T> as() const {
    return {static_cast<T*>(data), bytes / sizeof(T)};
  }

  template <typename T>
  std::vector<T> read() const {
    return {as<T>().begin(), as<T>().end()};
  }
};

/// Starts as a copy of `content`, or as zeros.
Buffer createBuffer(Device& device, size_t bytes, const void* content = nullptr,
                    VkBufferUsageFlags extraUsage = 0);

template <typename T>
Buffer createBuffer(Device& device, const std::vector<T>& content) {
  return createBuffer(device, content.size() * sizeof(T), content.data());
}

struct ImageInfo {
  VkFormat format = VK_FORMAT_R8G8B8A8_UNORM;
  uint32_t width = 1;
  uint32_t height = 1;
  /// Besides copies, which are always allowed.
  VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT;
  uint32_t levels = 1;
  uint32_t layers = 1;
  uint32_t depth = 1;
  VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
  VkImageViewType viewType = VK_IMAGE_VIEW_TYPE_2D;
};

/// An optimally tiled image in the general layout, and a view of the whole of it.
struct Image : ImageInfo {
  VkImage handle{};
  VkImageView view{};

  VkExtent3D extent(uint32_t level = 0) const;
};

Image createImage(Device& device, const ImageInfo& info);

/// One layer of the first level of an image, as a 2D view to render to.
Image viewOfLayer(Device& device, const Image& image, uint32_t layer);

/// A colour or depth attachment, by its format.
Image createAttachment(Device& device, VkFormat format, uint32_t width, uint32_t height,
                       VkImageUsageFlags extraUsage = 0,
                       VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT);

VkImageAspectFlags aspectsOf(VkFormat format);

/// The number of levels in a full mip chain.
uint32_t levelsFor(uint32_t size);

struct SamplerInfo {
  /// Within a level and between levels.
  VkFilter filter = VK_FILTER_LINEAR;
  VkSamplerAddressMode address = VK_SAMPLER_ADDRESS_MODE_REPEAT;
  float anisotropy = 1.0f;
  /// Anything but NEVER makes a depth-comparison sampler.
  VkCompareOp compare = VK_COMPARE_OP_NEVER;
  VkBorderColor border = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE;
};

VkSampler createSampler(Device& device, const SamplerInfo& info = {});

/// The queries are reset and ready to begin.
VkQueryPool createQueryPool(Device& device, VkQueryType type, uint32_t count = 1,
                            VkQueryPipelineStatisticFlags statistics = 0);

/// Waits for a query that has `valueCount` values, and returns them.
std::vector<uint64_t> readQuery(const Device& device, VkQueryPool pool, uint32_t query = 0,
                                uint32_t valueCount = 1);

}  // namespace kit
