// Dynamic rendering. A suspended rendering ends like any other, but stores all and resolves
// nothing; a resumed one loads all.
#include "icd/commands/command_buffer.h"
#include "icd/commands/copy.h"
#include "icd/queue/executor.h"
#include "icd/resources/image_copy.h"
#include "icd/resources/image_view.h"

namespace scoria::icd {
namespace {

bool shadersMayRead(const VkRenderingAttachmentInfo& info) {
  VkImageUsageFlags reads =
      VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT | VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
  if (info.imageLayout == VK_IMAGE_LAYOUT_GENERAL)
    reads |= VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT;
  return from(info.imageView)->image().usage() & reads;
}

raster::Attachment describe(const VkRenderingAttachmentInfo* info, VkImageAspectFlagBits aspect,
                            VkRenderingFlags flags) {
  if (!info || !info->imageView) return {};
  const bool starts = !(flags & VK_RENDERING_RESUMING_BIT);
  const bool ends = !(flags & VK_RENDERING_SUSPENDING_BIT);
  raster::Attachment attachment = {.surface = from(info->imageView)->attachment(aspect)};
  if (!attachment.surface.base) return {};
  attachment.clear = starts && info->loadOp == VK_ATTACHMENT_LOAD_OP_CLEAR;
  if (attachment.clear) attachment.clearValue = clearValueOf(info->clearValue, aspect);
  const bool startsAfresh =
      attachment.clear || (starts && info->loadOp == VK_ATTACHMENT_LOAD_OP_DONT_CARE);
  attachment.transient = startsAfresh && ends &&
                         info->storeOp == VK_ATTACHMENT_STORE_OP_DONT_CARE &&
                         !shadersMayRead(*info);
  if (ends && info->resolveMode != VK_RESOLVE_MODE_NONE && info->resolveImageView)
    attachment.resolveTarget = from(info->resolveImageView)->attachment(aspect);
  // An attachment that is single-sampled keeps its mode for an implicit multisampled image.
  attachment.resolveMode = info->resolveMode;
  if (const auto* more = findNext<VkRenderingAttachmentFlagsInfoKHR>(*info))
    attachment.skipsTransferFunction =
        more->flags & VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR;
  return attachment;
}

}  // namespace

void getRenderingAreaGranularity(Device&, const VkRenderingAreaInfo&, VkExtent2D& granularity) {
  granularity = {kBlockSize, kBlockSize};
}

void cmdBeginRendering(CommandBuffer& commands, const VkRenderingInfo& info) {
  raster::Rendering rendering = {
      .area = info.renderArea,
      .layers = info.layerCount,
      .viewMask = info.viewMask,
      .depth = describe(info.pDepthAttachment, VK_IMAGE_ASPECT_DEPTH_BIT, info.flags),
      .stencil = describe(info.pStencilAttachment, VK_IMAGE_ASPECT_STENCIL_BIT, info.flags)};
  for (uint32_t i = 0; i < info.colorAttachmentCount; ++i) {
    rendering.colors.at(i) =
        describe(&info.pColorAttachments[i], VK_IMAGE_ASPECT_COLOR_BIT, info.flags);
  }
  const auto* group = findNext<VkDeviceGroupRenderPassBeginInfo>(info);
  if (group && group->deviceRenderAreaCount) rendering.area = group->pDeviceRenderAreas[0];
  const auto* rates = findNext<VkRenderingFragmentShadingRateAttachmentInfoKHR>(info);
  if (rates && rates->imageView) {
    rendering.shadingRates = from(rates->imageView)->attachment(VK_IMAGE_ASPECT_COLOR_BIT);
    rendering.shadingRateTexelSize = rates->shadingRateAttachmentTexelSize;
  }
  const auto* implicit = findNext<VkMultisampledRenderToSingleSampledInfoEXT>(info);
  const uint32_t samples = implicit && implicit->multisampledRenderToSingleSampledEnable
                               ? implicit->rasterizationSamples
                               : 1;
  commands.record(
      [rendering, samples](Executor& executor) { executor.beginRendering(rendering, samples); });
  cmdSetRenderingAttachmentLocations(commands, {});
}

void cmdEndRendering2(CommandBuffer& commands, const VkRenderingEndInfoKHR*) {
  commands.record([](Executor& executor) { executor.endRendering(); });
}

void cmdEndRendering(CommandBuffer& commands) { cmdEndRendering2(commands, nullptr); }

void cmdClearAttachments(CommandBuffer& commands, std::span<const VkClearAttachment> attachments,
                         std::span<const VkClearRect> rects) {
  for (const VkClearAttachment& attachment : attachments) {
    const bool color = attachment.aspectMask == VK_IMAGE_ASPECT_COLOR_BIT;
    if (color && attachment.colorAttachment >= kMaxColorAttachments) continue;
    forEachAspect(attachment.aspectMask, [&](VkImageAspectFlagBits aspect) {
      for (const VkClearRect& rect : rects) {
        const raster::AttachmentClear clear = {aspect, color ? attachment.colorAttachment : 0,
                                               clearValueOf(attachment.clearValue, aspect), rect};
        commands.record([clear](Executor& executor) {
          if (!executor.discards()) executor.renderer().clear(clear);
        });
      }
    });
  }
}

}  // namespace scoria::icd
