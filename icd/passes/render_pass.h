// Render passes and framebuffers. Each subpass is recorded as a dynamic rendering of its own.
// Where their dependencies allow it, the renderer draws the tiles of several together.
#pragma once

#include <cstdint>
#include <vector>

#include "icd/api/object.h"

namespace scoria::icd {

struct PassAttachment {
  VkFormat format;
  VkAttachmentLoadOp loadOp;
  VkAttachmentStoreOp storeOp;
  VkAttachmentLoadOp stencilLoadOp;
  VkAttachmentStoreOp stencilStoreOp;
  VkAttachmentDescriptionFlags flags;
};

/// An attachment that a subpass renders to.
struct SubpassTarget {
  uint32_t attachment = VK_ATTACHMENT_UNUSED;
  VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;
  uint32_t resolveAttachment = VK_ATTACHMENT_UNUSED;
};

struct Subpass {
  uint32_t viewMask = 0;
  std::vector<uint32_t> inputs;
  std::vector<SubpassTarget> colors;
  SubpassTarget depthStencil;
  VkResolveModeFlagBits depthResolveMode = VK_RESOLVE_MODE_NONE;
  VkResolveModeFlagBits stencilResolveMode = VK_RESOLVE_MODE_NONE;
  uint32_t shadingRates = VK_ATTACHMENT_UNUSED;
  VkExtent2D shadingRateTexelSize{};
  /// Over 1 when multisampling into single-sampled attachments.
  VkSampleCountFlagBits implicitSamples = VK_SAMPLE_COUNT_1_BIT;

  /// Later subpasses depend on this and the earlier ones only pixel by pixel, if at all.
  bool mayMergeWithNext = true;

  bool rendersTo(uint32_t attachment) const;
  bool uses(uint32_t attachment) const;
};

class RenderPass : public Object {
 public:
  explicit RenderPass(const VkRenderPassCreateInfo2& info);
  explicit RenderPass(const VkRenderPassCreateInfo& info);

  const std::vector<PassAttachment>& attachments() const { return attachments_; }
  const std::vector<Subpass>& subpasses() const { return subpasses_; }
  /// 0 for VK_ATTACHMENT_UNUSED.
  VkImageAspectFlags aspectsOf(uint32_t attachment) const;
  /// How many clear values count: the array of them may end with the last that is used.
  uint32_t clearValueCount() const;

 private:
  /// What the two forms of the create-info have in common.
  template <typename Info>
  void read(const Info& info);

  std::vector<PassAttachment> attachments_;
  std::vector<Subpass> subpasses_;
};

class Framebuffer : public Object {
 public:
  explicit Framebuffer(const VkFramebufferCreateInfo& info);

  /// Empty for an imageless framebuffer.
  std::span<const VkImageView> views() const { return views_; }
  uint32_t layers() const { return layers_; }

 private:
  std::vector<VkImageView> views_;
  uint32_t layers_;
};

}  // namespace scoria::icd
