// What each format can be used for, derived from its row of the format table.
#include <bit>
#include <type_traits>
#include <vector>

#include "common/format.h"
#include "common/limits.h"
#include "icd/device/capabilities.h"
#include "icd/resources/dma_buf.h"
#include "icd/resources/drm_modifier.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"
#include "rays/geometry.h"

namespace scoria::icd {
namespace {

constexpr VkFormatFeatureFlags2 kCopies = VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT |
                                          VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT |
                                          VK_FORMAT_FEATURE_2_COPY_IMAGE_INDIRECT_DST_BIT_KHR |
                                          VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT;
constexpr VkFormatFeatureFlags2 kWithoutFormat =
    VK_FORMAT_FEATURE_2_STORAGE_READ_WITHOUT_FORMAT_BIT |
    VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT;
/// The bits that VkFormatFeatureFlags also has.
constexpr VkFormatFeatureFlags2 kOlderFeatures = 0x7fffffff;

bool isDepthOrStencil(const FormatInfo& f) { return f.aspects != VK_IMAGE_ASPECT_COLOR_BIT; }
bool isCompressed(const FormatInfo& f) { return f.compression != Compression::None; }
bool isScaled(const FormatInfo& f) {
  return f.numeric == Numeric::Uscaled || f.numeric == Numeric::Sscaled;
}
bool has64BitChannels(const FormatInfo& f) { return f.channels[0].bits == 64; }
bool hasOneChannel(const FormatInfo& f) { return f.channels[0].bits && !f.channels[1].bits; }

/// Vulkan "Formats Requiring Sampler Y'CbCr Conversion for Color Image Views".
bool needsYcbcrConversion(const FormatInfo& f) {
  if (isDepthOrStencil(f) || isCompressed(f)) return false;
  return f.planeCount > 1 || f.blockWidth > 1 ||
         f.format == VK_FORMAT_R10X6G10X6B10X6A10X6_UNORM_4PACK16 ||
         f.format == VK_FORMAT_R12X4G12X4B12X4A12X4_UNORM_4PACK16;
}

/// Whether generated code can write whole texels of a plain colour format.
bool isWritable(const FormatInfo& f) {
  return (std::has_single_bit(f.texelBytes) || f.texelBytes % 4 == 0) &&
         f.format != VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
}

bool isStorable(const FormatInfo& f) {
  // The CTS cannot check stores to a signed alpha of two bits: its shader writes values out of
  // range.
  if (f.numeric == Numeric::Sint && f.channels[3].bits == 2) return false;
  return isWritable(f) && std::has_single_bit(f.texelBytes) && f.numeric != Numeric::Srgb;
}
bool hasAtomics(const FormatInfo& f) { return hasOneChannel(f) && f.channels[0].bits >= 32; }

/// Of the 64-bit formats, shaders read only those of VK_EXT_shader_image_atomic_int64.
bool isReadable(const FormatInfo& f) {
  if (f.format == VK_FORMAT_UNDEFINED) return false;
  return !has64BitChannels(f) || (hasOneChannel(f) && f.isInteger());
}

VkFormatFeatureFlags2 samplingFeatures(const FormatInfo& f) {
  VkFormatFeatureFlags2 features = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT;
  if (!f.isInteger())
    features |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
                VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_MINMAX_BIT;
  return features;
}

VkFormatFeatureFlags2 ycbcrFeatures(const FormatInfo& f) {
  VkFormatFeatureFlags2 features = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT |
                                   VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
                                   VK_FORMAT_FEATURE_2_MIDPOINT_CHROMA_SAMPLES_BIT |
                                   VK_FORMAT_FEATURE_2_COSITED_CHROMA_SAMPLES_BIT;
  if (f.planeCount > 1)
    features |= VK_FORMAT_FEATURE_2_DISJOINT_BIT |
                VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT;
  return features;
}

VkFormatFeatureFlags2 depthStencilFeatures(const FormatInfo& f) {
  VkFormatFeatureFlags2 features =
      samplingFeatures(f) | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT |
      VK_FORMAT_FEATURE_2_BLIT_SRC_BIT | VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
  if (f.aspects & VK_IMAGE_ASPECT_DEPTH_BIT)
    features |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT;
  return features;
}

VkFormatFeatureFlags2 colorFeatures(const FormatInfo& f) {
  VkFormatFeatureFlags2 features = samplingFeatures(f);
  if (isStorable(f)) features |= VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT | kWithoutFormat;
  if (hasAtomics(f)) features |= VK_FORMAT_FEATURE_2_STORAGE_IMAGE_ATOMIC_BIT;
  if (has64BitChannels(f)) return features;
  features |= VK_FORMAT_FEATURE_2_BLIT_SRC_BIT;
  if (!isWritable(f)) return features;
  features |= VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT;
  // Two signed bits hold only -1, 0 and 1, so the least error in filtering would flip alpha.
  if (f.numeric != Numeric::Snorm || f.channels[3].bits != 2)
    features |= VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
  if (!f.isInteger()) features |= VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT;
  if (f.format == VK_FORMAT_R8_UINT)
    features |= VK_FORMAT_FEATURE_2_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR;
  return features;
}

VkFormatFeatureFlags2 imageFeatures(const FormatInfo& f, VkImageTiling tiling) {
  const bool optimal = tiling == VK_IMAGE_TILING_OPTIMAL;
  if (tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT && (isCompressed(f) || !canMakeDmaBufs()))
    return 0;
  if (!isReadable(f)) return f.isInteger() ? kCopies : 0;
  if (isCompressed(f)) return kCopies | samplingFeatures(f) | VK_FORMAT_FEATURE_2_BLIT_SRC_BIT;
  if (isDepthOrStencil(f)) return optimal ? kCopies | depthStencilFeatures(f) : 0;
  if (needsYcbcrConversion(f)) return kCopies | ycbcrFeatures(f);
  // Texels of 3 and 6 bytes straddle words; applications have better choices.
  if (f.texelBytes == 3 || f.texelBytes == 6) return 0;
  // Vulkan samples and clears scaled formats as floats, but the CTS does both with integers.
  if (isScaled(f)) return kCopies & ~VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT;
  return kCopies | colorFeatures(f);
}

VkFormatFeatureFlags2 bufferFeatures(const FormatInfo& f) {
  if (!isReadable(f) || isCompressed(f) || isDepthOrStencil(f) || needsYcbcrConversion(f)) return 0;
  if (isScaled(f)) return VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT;
  VkFormatFeatureFlags2 features = VK_FORMAT_FEATURE_2_UNIFORM_TEXEL_BUFFER_BIT;
  if (f.numeric != Numeric::Srgb && !has64BitChannels(f))
    features |= VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT;
  if (isStorable(f)) features |= VK_FORMAT_FEATURE_2_STORAGE_TEXEL_BUFFER_BIT | kWithoutFormat;
  if (hasAtomics(f)) features |= VK_FORMAT_FEATURE_2_STORAGE_TEXEL_BUFFER_ATOMIC_BIT;
  return features;
}

VkFormatFeatureFlags2 geometryFeatures(const FormatInfo& f) {
  return rays::isVertexFormat(f) ? VK_FORMAT_FEATURE_2_ACCELERATION_STRUCTURE_VERTEX_BUFFER_BIT_KHR
                                 : 0;
}

constexpr VkFormatFeatureFlags2 kAttachments =
    VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT;

bool allowsUsage(VkFormatFeatureFlags2 features, VkImageUsageFlags usage) {
  struct Need {
    VkImageUsageFlags usage;
    VkFormatFeatureFlags2 anyFeature;
  };
  constexpr std::array<Need, 7> kNeeds = {{
      {VK_IMAGE_USAGE_TRANSFER_DST_BIT, VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
      {VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
      {VK_IMAGE_USAGE_STORAGE_BIT, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT},
      {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT},
      {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
       VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
      {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, kAttachments},
      {VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR,
       VK_FORMAT_FEATURE_2_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR},
  }};
  return std::ranges::all_of(kNeeds, [&](const Need& need) {
    return !(usage & need.usage) || (features & need.anyFeature);
  });
}

/// The features of all the formats that a view of the image may have.
VkFormatFeatureFlags2 viewFeatures(const VkPhysicalDeviceImageFormatInfo2& info) {
  const FormatInfo& image = formatInfo(info.format);
  VkFormatFeatureFlags2 features = imageFeatures(image, info.tiling);
  if (!(info.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) || isDepthOrStencil(image))
    return features;
  if (isCompressed(image) && !(info.flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT))
    return features;
  const uint32_t texelBytes = formatInfo(image.planes[0].format).texelBytes;
  for (const FormatInfo& view : allFormats())
    if (view.texelBytes == texelBytes && !isDepthOrStencil(view))
      features |= imageFeatures(view, info.tiling);
  return features;
}

/// It does not judge the tiling. No valid image has both this and linear tiling, but the CTS asks
/// about that before it creates an optimal one.
bool allowsSparseResidency(const VkPhysicalDeviceImageFormatInfo2& info) {
  const FormatInfo& format = formatInfo(info.format);
  const bool isSubsampledOrPlanar =
      needsYcbcrConversion(format) && (format.planeCount > 1 || format.blockWidth > 1);
  return info.type != VK_IMAGE_TYPE_1D && !isSubsampledOrPlanar;
}

bool allowsDrmModifier(const VkPhysicalDeviceImageFormatInfo2& info) {
  const auto* drm = findNext<VkPhysicalDeviceImageDrmFormatModifierInfoEXT>(info);
  return drm && drm->drmFormatModifier == kLinearModifier && info.type == VK_IMAGE_TYPE_2D &&
         !(info.flags & (VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT));
}

/// Fills in either version of VkDrmFormatModifierPropertiesListEXT, if it is there.
template <typename List>
void listDrmModifiers(const FormatInfo& format, VkFormatFeatureFlags2 mask, List* list) {
  if (!list) return;
  using Item = std::remove_pointer_t<decltype(list->pDrmFormatModifierProperties)>;
  Item linear = {kLinearModifier, format.planeCount};
  linear.drmFormatModifierTilingFeatures =
      imageFeatures(format, VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) & mask;
  enumerate(std::span(&linear, linear.drmFormatModifierTilingFeatures ? 1 : 0),
            list->drmFormatModifierCount, list->pDrmFormatModifierProperties);
}

bool isSupported(const VkPhysicalDeviceImageFormatInfo2& info) {
  const FormatInfo& format = formatInfo(info.format);
  if (!imageFeatures(format, info.tiling) || (info.flags & VK_IMAGE_CREATE_PROTECTED_BIT))
    return false;
  if ((info.flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT) && !allowsSparseResidency(info))
    return false;
  if (info.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT && !allowsDrmModifier(info))
    return false;
  if (needsYcbcrConversion(format) && info.type != VK_IMAGE_TYPE_2D) return false;
  const auto* stencil = findNext<VkImageStencilUsageCreateInfo>(info);
  return allowsUsage(viewFeatures(info), info.usage | (stencil ? stencil->stencilUsage : 0));
}

VkImageFormatProperties imageLimits(const VkPhysicalDeviceImageFormatInfo2& info) {
  const FormatInfo& format = formatInfo(info.format);
  const bool is3d = info.type == VK_IMAGE_TYPE_3D;
  const bool hasModifier = info.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
  // A 3D image may be as long on one side, though it cannot be on all.
  const uint32_t size = kMaxImageSize;
  // Vulkan "Supported Sample Counts".
  const bool multisampled =
      info.tiling == VK_IMAGE_TILING_OPTIMAL && info.type == VK_IMAGE_TYPE_2D &&
      !(info.flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT) &&
      !(info.usage & VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR) &&
      (imageFeatures(format, info.tiling) & kAttachments);
  return {
      .maxExtent = {size, info.type == VK_IMAGE_TYPE_1D ? 1 : size, is3d ? size : 1},
      .maxMipLevels = needsYcbcrConversion(format) || hasModifier
                          ? 1
                          : static_cast<uint32_t>(std::bit_width(size)),
      .maxArrayLayers = is3d || hasModifier ? 1 : kMaxLayers,
      .sampleCounts = multisampled ? kSampleCounts : VkSampleCountFlags{VK_SAMPLE_COUNT_1_BIT},
      .maxResourceSize = kMaxAllocationBytes,
  };
}

/// One for each aspect, or none if such an image cannot have sparse residency.
std::vector<VkSparseImageFormatProperties> sparseBlocksOf(
    const VkPhysicalDeviceSparseImageFormatInfo2& sparse) {
  const VkPhysicalDeviceImageFormatInfo2 info = {
      .format = sparse.format,
      .type = sparse.type,
      .tiling = sparse.tiling,
      .usage = sparse.usage,
      .flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT};
  if (sparse.tiling != VK_IMAGE_TILING_OPTIMAL || !isSupported(info) ||
      !(imageLimits(info).sampleCounts & sparse.samples))
    return {};
  const FormatInfo& format = formatInfo(sparse.format);
  std::vector<VkSparseImageFormatProperties> aspects;
  for (uint32_t plane = 0; plane < format.planeCount; ++plane)
    aspects.push_back(sparseFormatProperties(format, plane, sparse.type, sparse.samples));
  return aspects;
}

}  // namespace

void getPhysicalDeviceFormatProperties2(PhysicalDevice&, VkFormat format,
                                        VkFormatProperties2& properties) {
  const FormatInfo& info = formatInfo(format);
  const VkFormatFeatureFlags2 linear = imageFeatures(info, VK_IMAGE_TILING_LINEAR);
  const VkFormatFeatureFlags2 optimal = imageFeatures(info, VK_IMAGE_TILING_OPTIMAL);
  const VkFormatFeatureFlags2 buffer = bufferFeatures(info) | geometryFeatures(info);
  const auto older = [](VkFormatFeatureFlags2 features) {
    return static_cast<VkFormatFeatureFlags>(features & kOlderFeatures);
  };
  properties.formatProperties = {older(linear), older(optimal), older(buffer)};
  if (auto* newer = findOutput<VkFormatProperties3>(properties)) {
    newer->linearTilingFeatures = linear;
    newer->optimalTilingFeatures = optimal;
    newer->bufferFeatures = buffer;
  }
  listDrmModifiers(info, kOlderFeatures,
                   findOutput<VkDrmFormatModifierPropertiesListEXT>(properties));
  listDrmModifiers(info, UINT64_MAX, findOutput<VkDrmFormatModifierPropertiesList2EXT>(properties));
  if (auto* resolve = findOutput<VkSubpassResolvePerformanceQueryEXT>(properties))
    resolve->optimal = (optimal & kAttachments) != 0;
}

void getPhysicalDeviceFormatProperties(PhysicalDevice& device, VkFormat format,
                                       VkFormatProperties& properties) {
  auto newer = blank<VkFormatProperties2>();
  getPhysicalDeviceFormatProperties2(device, format, newer);
  properties = newer.formatProperties;
}

VkResult getPhysicalDeviceImageFormatProperties2(PhysicalDevice&,
                                                 const VkPhysicalDeviceImageFormatInfo2& info,
                                                 VkImageFormatProperties2& properties) {
  properties.imageFormatProperties = {};
  if (!isSupported(info)) return VK_ERROR_FORMAT_NOT_SUPPORTED;
  const auto* external = findNext<VkPhysicalDeviceExternalImageFormatInfo>(info);
  if (external && external->handleType) {
    const VkExternalMemoryProperties memory = externalMemoryProperties(
        external->handleType, info.flags & VK_IMAGE_CREATE_SPARSE_BINDING_BIT);
    if (!memory.externalMemoryFeatures) return VK_ERROR_FORMAT_NOT_SUPPORTED;
    if (auto* out = findOutput<VkExternalImageFormatProperties>(properties))
      out->externalMemoryProperties = memory;
  }
  properties.imageFormatProperties = imageLimits(info);
  if (auto* ycbcr = findOutput<VkSamplerYcbcrConversionImageFormatProperties>(properties))
    ycbcr->combinedImageSamplerDescriptorCount = 1;
  if (auto* hostCopy = findOutput<VkHostImageCopyDevicePerformanceQuery>(properties))
    hostCopy->optimalDeviceAccess = hostCopy->identicalMemoryLayout = VK_TRUE;
  return VK_SUCCESS;
}

VkResult getPhysicalDeviceImageFormatProperties(PhysicalDevice& device, VkFormat format,
                                                VkImageType type, VkImageTiling tiling,
                                                VkImageUsageFlags usage, VkImageCreateFlags flags,
                                                VkImageFormatProperties& properties) {
  auto newer = blank<VkImageFormatProperties2>();
  const VkResult result = getPhysicalDeviceImageFormatProperties2(
      device, {.format = format, .type = type, .tiling = tiling, .usage = usage, .flags = flags},
      newer);
  properties = newer.imageFormatProperties;
  return result;
}

void getPhysicalDeviceSparseImageFormatProperties2(
    PhysicalDevice&, const VkPhysicalDeviceSparseImageFormatInfo2& info, uint32_t& count,
    VkSparseImageFormatProperties2* properties) {
  enumerate(sparseBlocksOf(info), count, properties,
            [](auto& out, const auto& aspect) { out.properties = aspect; });
}

void getPhysicalDeviceSparseImageFormatProperties(PhysicalDevice&, VkFormat format,
                                                  VkImageType type, VkSampleCountFlagBits samples,
                                                  VkImageUsageFlags usage, VkImageTiling tiling,
                                                  uint32_t& count,
                                                  VkSparseImageFormatProperties* properties) {
  enumerate(
      sparseBlocksOf(
          {.format = format, .type = type, .samples = samples, .usage = usage, .tiling = tiling}),
      count, properties);
}

}  // namespace scoria::icd
