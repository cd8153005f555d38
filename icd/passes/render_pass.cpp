#include "icd/passes/render_pass.h"

#include "common/format.h"
#include "common/limits.h"
#include "common/log.h"
#include "icd/device/device.h"

namespace scoria::icd {
namespace {

template <typename Description>
Subpass readSubpass(const Description& info) {
  if (info.colorAttachmentCount > kMaxColorAttachments)
    throw Error(VK_ERROR_UNKNOWN, "a subpass has more than maxColorAttachments");
  Subpass subpass;
  for (const auto& input : spanOf(info.pInputAttachments, info.inputAttachmentCount))
    subpass.inputs.push_back(input.attachment);
  for (uint32_t i = 0; i < info.colorAttachmentCount; ++i) {
    subpass.colors.push_back(
        {info.pColorAttachments[i].attachment, info.pColorAttachments[i].layout});
    if (info.pResolveAttachments)
      subpass.colors[i].resolveAttachment = info.pResolveAttachments[i].attachment;
  }
  if (const auto* depthStencil = info.pDepthStencilAttachment)
    subpass.depthStencil = {depthStencil->attachment, depthStencil->layout};
  return subpass;
}

void readExtensions(const VkSubpassDescription2& info, Subpass& subpass) {
  subpass.viewMask = info.viewMask;
  if (const auto* resolve = findNext<VkSubpassDescriptionDepthStencilResolve>(info)) {
    subpass.depthResolveMode = resolve->depthResolveMode;
    subpass.stencilResolveMode = resolve->stencilResolveMode;
    if (const auto* target = resolve->pDepthStencilResolveAttachment)
      subpass.depthStencil.resolveAttachment = target->attachment;
  }
  const auto* rates = findNext<VkFragmentShadingRateAttachmentInfoKHR>(info);
  if (rates && rates->pFragmentShadingRateAttachment) {
    subpass.shadingRates = rates->pFragmentShadingRateAttachment->attachment;
    subpass.shadingRateTexelSize = rates->shadingRateAttachmentTexelSize;
  }
  const auto* implicit = findNext<VkMultisampledRenderToSingleSampledInfoEXT>(info);
  if (implicit && implicit->multisampledRenderToSingleSampledEnable)
    subpass.implicitSamples = implicit->rasterizationSamples;
}

/// Vulkan "Framebuffer Region Dependencies".
bool isFramebufferLocal(VkPipelineStageFlags2 stages, VkDependencyFlags flags) {
  constexpr VkPipelineStageFlags2 kFramebufferSpace =
      VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT |
      VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT | VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT;
  return (flags & VK_DEPENDENCY_BY_REGION_BIT) && !(stages & ~kFramebufferSpace);
}

VkPipelineStageFlags2 stagesOf(const VkSubpassDependency& dependency) {
  return dependency.srcStageMask | dependency.dstStageMask;
}

VkPipelineStageFlags2 stagesOf(const VkSubpassDependency2& dependency) {
  const auto* barrier = findNext<VkMemoryBarrier2>(dependency);
  return barrier ? barrier->srcStageMask | barrier->dstStageMask
                 : dependency.srcStageMask | dependency.dstStageMask;
}

}  // namespace

bool Subpass::rendersTo(uint32_t attachment) const {
  return depthStencil.attachment == attachment ||
         std::ranges::count(colors, attachment, &SubpassTarget::attachment);
}

bool Subpass::uses(uint32_t attachment) const {
  return rendersTo(attachment) || std::ranges::count(inputs, attachment) ||
         depthStencil.resolveAttachment == attachment ||
         std::ranges::count(colors, attachment, &SubpassTarget::resolveAttachment) ||
         shadingRates == attachment;
}

template <typename Info>
void RenderPass::read(const Info& info) {
  for (const auto& a : spanOf(info.pAttachments, info.attachmentCount))
    attachments_.push_back(
        {a.format, a.loadOp, a.storeOp, a.stencilLoadOp, a.stencilStoreOp, a.flags});
  for (const auto& subpass : spanOf(info.pSubpasses, info.subpassCount))
    subpasses_.push_back(readSubpass(subpass));
  for (const auto& dependency : spanOf(info.pDependencies, info.dependencyCount)) {
    if (dependency.dstSubpass >= subpasses_.size() ||
        isFramebufferLocal(stagesOf(dependency), dependency.dependencyFlags))
      continue;
    for (uint32_t i = dependency.srcSubpass; i < dependency.dstSubpass; ++i)
      subpasses_[i].mayMergeWithNext = false;
  }
}

RenderPass::RenderPass(const VkRenderPassCreateInfo2& info) {
  read(info);
  for (uint32_t i = 0; i < info.subpassCount; ++i)
    readExtensions(info.pSubpasses[i], subpasses_[i]);
}

RenderPass::RenderPass(const VkRenderPassCreateInfo& info) {
  read(info);
  if (const auto* multiview = findNext<VkRenderPassMultiviewCreateInfo>(info))
    for (uint32_t i = 0; i < multiview->subpassCount; ++i)
      subpasses_.at(i).viewMask = multiview->pViewMasks[i];
}

VkImageAspectFlags RenderPass::aspectsOf(uint32_t attachment) const {
  return attachment < attachments_.size() ? formatInfo(attachments_[attachment].format).aspects : 0;
}

uint32_t RenderPass::clearValueCount() const {
  uint32_t count = 0;
  for (uint32_t i = 0; i < attachments_.size(); ++i) {
    const bool stencil = aspectsOf(i) & VK_IMAGE_ASPECT_STENCIL_BIT;
    if (attachments_[i].loadOp == VK_ATTACHMENT_LOAD_OP_CLEAR ||
        (stencil && attachments_[i].stencilLoadOp == VK_ATTACHMENT_LOAD_OP_CLEAR))
      count = i + 1;
  }
  return count;
}

Framebuffer::Framebuffer(const VkFramebufferCreateInfo& info) : layers_(info.layers) {
  if (!(info.flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT))
    views_.assign(info.pAttachments, info.pAttachments + info.attachmentCount);
}

VkResult createRenderPass2(Device& device, const VkRenderPassCreateInfo2& info,
                           const VkAllocationCallbacks* callbacks, VkRenderPass& handle) {
  return device.create(callbacks, handle, info);
}

VkResult createRenderPass(Device& device, const VkRenderPassCreateInfo& info,
                          const VkAllocationCallbacks* callbacks, VkRenderPass& handle) {
  return device.create(callbacks, handle, info);
}

void destroyRenderPass(Device& device, RenderPass* pass, const VkAllocationCallbacks* callbacks) {
  device.destroy(pass, callbacks);
}

void getRenderAreaGranularity(Device& device, RenderPass&, VkExtent2D& granularity) {
  getRenderingAreaGranularity(device, {}, granularity);
}

VkResult createFramebuffer(Device& device, const VkFramebufferCreateInfo& info,
                           const VkAllocationCallbacks* callbacks, VkFramebuffer& handle) {
  return device.create(callbacks, handle, info);
}

void destroyFramebuffer(Device& device, Framebuffer* framebuffer,
                        const VkAllocationCallbacks* callbacks) {
  device.destroy(framebuffer, callbacks);
}

}  // namespace scoria::icd
