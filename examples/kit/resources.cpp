#include "examples/kit/resources.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "examples/kit/commands.h"

namespace kit {
namespace {

VkDeviceMemory allocate(Device& device, const VkMemoryRequirements& needs,
                        VkMemoryPropertyFlags properties, VkMemoryAllocateFlags flags) {
  VkPhysicalDeviceMemoryProperties memory{};
  vkGetPhysicalDeviceMemoryProperties(device.physical, &memory);
  const VkMemoryAllocateFlagsInfo flagsInfo{.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                            .flags = flags};
  for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
    if ((needs.memoryTypeBits >> type & 1) == 0) continue;
    if ((memory.memoryTypes[type].propertyFlags & properties) != properties) continue;
    return device.create(vkAllocateMemory, vkFreeMemory,
                         {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                          .pNext = &flagsInfo,
                          .allocationSize = needs.size,
                          .memoryTypeIndex = type});
  }
  throw Error(VK_ERROR_FEATURE_NOT_PRESENT, "finding a memory type");
}

VkImageType imageTypeOf(VkImageViewType type) {
  switch (type) {
    case VK_IMAGE_VIEW_TYPE_1D:
    case VK_IMAGE_VIEW_TYPE_1D_ARRAY: return VK_IMAGE_TYPE_1D;
    case VK_IMAGE_VIEW_TYPE_3D: return VK_IMAGE_TYPE_3D;
    default: return VK_IMAGE_TYPE_2D;
  }
}

VkImageCreateInfo createInfoOf(const Image& image) {
  const bool cube =
      image.viewType == VK_IMAGE_VIEW_TYPE_CUBE || image.viewType == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
  return {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
          .flags = cube ? VkImageCreateFlags{VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT} : 0,
          .imageType = imageTypeOf(image.viewType),
          .format = image.format,
          .extent = image.extent(),
          .mipLevels = image.levels,
          .arrayLayers = image.layers,
          .samples = image.samples,
          .usage = image.usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
}

}  // namespace

Buffer createBuffer(Device& device, size_t bytes, const void* content,
                    VkBufferUsageFlags extraUsage) {
  constexpr VkBufferUsageFlags kUsage =
      VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
      VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
      VK_BUFFER_USAGE_INDEX_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
      VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;
  Buffer buffer{.bytes = bytes};
  buffer.handle = device.create(
      vkCreateBuffer, vkDestroyBuffer,
      {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = bytes, .usage = kUsage | extraUsage});

  VkMemoryRequirements needs{};
  vkGetBufferMemoryRequirements(device.handle, buffer.handle, &needs);
  const bool addressed = (extraUsage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) != 0;
  VkDeviceMemory memory = allocate(
      device, needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
      addressed ? VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT : 0);
  KIT_CHECK(vkBindBufferMemory(device.handle, buffer.handle, memory, 0));
  KIT_CHECK(vkMapMemory(device.handle, memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));

  if (content) {
    std::memcpy(buffer.data, content, bytes);
  } else {
    std::memset(buffer.data, 0, bytes);
  }
  return buffer;
}

VkExtent3D Image::extent(uint32_t level) const {
  return {std::max(width >> level, 1u), std::max(height >> level, 1u),
          std::max(depth >> level, 1u)};
}

Image createImage(Device& device, const ImageInfo& info) {
  Image image{info};
  image.handle = device.create(vkCreateImage, vkDestroyImage, createInfoOf(image));
  VkMemoryRequirements needs{};
  vkGetImageMemoryRequirements(device.handle, image.handle, &needs);
  VkDeviceMemory memory = allocate(device, needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, 0);
  KIT_CHECK(vkBindImageMemory(device.handle, image.handle, memory, 0));

  image.view =
      device.create(vkCreateImageView, vkDestroyImageView,
                    {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                     .image = image.handle,
                     .viewType = info.viewType,
                     .format = info.format,
                     .subresourceRange = {aspectsOf(info.format), 0, info.levels, 0, info.layers}});
  run(device, [&](const Commands& commands) {
    commands.transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
  });
  return image;
}

Image viewOfLayer(Device& device, const Image& image, uint32_t layer) {
  Image one = image;
  one.levels = one.layers = 1;
  one.viewType = VK_IMAGE_VIEW_TYPE_2D;
  one.view = device.create(vkCreateImageView, vkDestroyImageView,
                           {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                            .image = image.handle,
                            .viewType = one.viewType,
                            .format = image.format,
                            .subresourceRange = {aspectsOf(image.format), 0, 1, layer, 1}});
  return one;
}

Image createAttachment(Device& device, VkFormat format, uint32_t width, uint32_t height,
                       VkImageUsageFlags extraUsage, VkSampleCountFlagBits samples) {
  const VkImageUsageFlags usage = aspectsOf(format) == VK_IMAGE_ASPECT_COLOR_BIT
                                      ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
                                      : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
  return createImage(device, {.format = format,
                              .width = width,
                              .height = height,
                              .usage = usage | extraUsage,
                              .samples = samples});
}

VkImageAspectFlags aspectsOf(VkFormat format) {
  switch (format) {
    case VK_FORMAT_D16_UNORM:
    case VK_FORMAT_X8_D24_UNORM_PACK32:
    case VK_FORMAT_D32_SFLOAT: return VK_IMAGE_ASPECT_DEPTH_BIT;
    case VK_FORMAT_S8_UINT: return VK_IMAGE_ASPECT_STENCIL_BIT;
    case VK_FORMAT_D16_UNORM_S8_UINT:
    case VK_FORMAT_D24_UNORM_S8_UINT:
    case VK_FORMAT_D32_SFLOAT_S8_UINT:
      return VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
    default: return VK_IMAGE_ASPECT_COLOR_BIT;
  }
}

uint32_t levelsFor(uint32_t size) { return std::bit_width(size); }

VkSampler createSampler(Device& device, const SamplerInfo& info) {
  const bool linear = info.filter == VK_FILTER_LINEAR;
  return device.create(
      vkCreateSampler, vkDestroySampler,
      {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
       .magFilter = info.filter,
       .minFilter = info.filter,
       .mipmapMode = linear ? VK_SAMPLER_MIPMAP_MODE_LINEAR : VK_SAMPLER_MIPMAP_MODE_NEAREST,
       .addressModeU = info.address,
       .addressModeV = info.address,
       .addressModeW = info.address,
       .anisotropyEnable = info.anisotropy > 1.0f,
       .maxAnisotropy = info.anisotropy,
       .compareEnable = info.compare != VK_COMPARE_OP_NEVER,
       .compareOp = info.compare,
       .maxLod = VK_LOD_CLAMP_NONE,
       .borderColor = info.border});
}

VkQueryPool createQueryPool(Device& device, VkQueryType type, uint32_t count,
                            VkQueryPipelineStatisticFlags statistics) {
  VkQueryPool pool = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                                   {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                    .queryType = type,
                                    .queryCount = count,
                                    .pipelineStatistics = statistics});
  vkResetQueryPool(device.handle, pool, 0, count);
  return pool;
}

std::vector<uint64_t> readQuery(const Device& device, VkQueryPool pool, uint32_t query,
                                uint32_t valueCount) {
  std::vector<uint64_t> values(valueCount);
  const size_t bytes = valueCount * sizeof(uint64_t);
  KIT_CHECK(vkGetQueryPoolResults(device.handle, pool, query, 1, bytes, values.data(), bytes,
                                  VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WAIT_BIT));
  return values;
}

}  // namespace kit
