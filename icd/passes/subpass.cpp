// Records the subpasses of a render pass as dynamic renderings.
#include "icd/commands/command_buffer.h"
#include "icd/commands/copy.h"
#include "icd/passes/render_pass.h"
#include "icd/queue/executor.h"
#include "icd/resources/image_copy.h"
#include "icd/resources/image_view.h"

namespace scoria::icd {
namespace {

class SubpassRecorder {
 public:
  explicit SubpassRecorder(CommandBuffer& commands)
      : commands_(commands),
        progress_(commands.state().pass),
        pass_(*progress_.pass),
        subpass_(pass_.subpasses().at(progress_.subpass)) {}

  void begin() const;
  bool mayMergeWithNext() const;

 private:
  /// A subpass without multiview counts as having one view, of all the layers.
  static uint32_t viewsOf(const Subpass& subpass) { return std::max(subpass.viewMask, 1u); }

  /// Vulkan "Render Pass Load Operations": each view is loaded by the first subpass to use it.
  uint32_t viewsToLoad(uint32_t attachment) const;
  bool isUsedLater(uint32_t attachment) const;
  VkImageView viewOf(uint32_t attachment) const {
    return itemOr(progress_.views, attachment, VK_NULL_HANDLE);
  }
  VkAttachmentLoadOp loadOpOf(uint32_t attachment, VkImageAspectFlagBits aspect) const;
  bool skipsTransferFunction(const SubpassTarget& target) const;

  void clearBeforehand(uint32_t attachment, VkImageAspectFlagBits aspect) const;
  VkRenderingAttachmentInfo describe(const SubpassTarget& target,
                                     VkImageAspectFlagBits aspect) const;

  CommandBuffer& commands_;
  const PassProgress& progress_;
  const RenderPass& pass_;
  const Subpass& subpass_;
};

uint32_t SubpassRecorder::viewsToLoad(uint32_t attachment) const {
  uint32_t views = subpass_.uses(attachment) ? viewsOf(subpass_) : 0;
  for (const Subpass& earlier : std::span(pass_.subpasses()).first(progress_.subpass))
    if (views && earlier.uses(attachment)) views &= ~viewsOf(earlier);
  return views;
}

bool SubpassRecorder::isUsedLater(uint32_t attachment) const {
  return std::ranges::any_of(std::span(pass_.subpasses()).subspan(progress_.subpass + 1),
                             [&](const Subpass& later) { return later.uses(attachment); });
}

VkAttachmentLoadOp SubpassRecorder::loadOpOf(uint32_t attachment,
                                             VkImageAspectFlagBits aspect) const {
  const PassAttachment& description = pass_.attachments()[attachment];
  return aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? description.stencilLoadOp : description.loadOp;
}

/// The flag is on the single-sampled end of the resolve, even where the other end is implicit.
bool SubpassRecorder::skipsTransferFunction(const SubpassTarget& target) const {
  const uint32_t resolved = target.resolveAttachment != VK_ATTACHMENT_UNUSED
                                ? target.resolveAttachment
                                : target.attachment;
  return resolved < pass_.attachments().size() &&
         (pass_.attachments()[resolved].flags &
          VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR);
}

/// A rendering can only clear all its views of what it renders to. This does the other clears.
void SubpassRecorder::clearBeforehand(uint32_t attachment, VkImageAspectFlagBits aspect) const {
  if (loadOpOf(attachment, aspect) != VK_ATTACHMENT_LOAD_OP_CLEAR) return;
  const uint32_t views = viewsToLoad(attachment);
  if (views == viewsOf(subpass_) && subpass_.rendersTo(attachment)) return;
  // A colour resolve replaces all that a clear would.
  if (std::ranges::any_of(subpass_.colors, [&](const SubpassTarget& color) {
        return color.resolveAttachment == attachment && viewOf(color.attachment);
      }))
    return;
  const Surface surface = from(viewOf(attachment))->attachment(aspect);
  const VkClearColorValue value =
      clearValueOf(itemOr(progress_.clearValues, attachment, {}), aspect);
  for (uint32_t view = 0; view < 32; ++view)
    if (views >> view & 1)
      recordFill(commands_, surface,
                 boxOf(progress_.area, view, subpass_.viewMask ? 1 : progress_.layers), value);
}

VkRenderingAttachmentInfo SubpassRecorder::describe(const SubpassTarget& target,
                                                    VkImageAspectFlagBits aspect) const {
  const uint32_t attachment = target.attachment;
  if (!(pass_.aspectsOf(attachment) & aspect)) return {};
  const PassAttachment& description = pass_.attachments()[attachment];
  const bool stencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
  VkRenderingAttachmentInfo info = {
      .imageView = viewOf(attachment),
      .imageLayout = target.layout,
      .resolveMode = stencil ? subpass_.stencilResolveMode : subpass_.depthResolveMode,
      .resolveImageView = viewOf(target.resolveAttachment),
      .loadOp = loadOpOf(attachment, aspect),
      .storeOp = stencil ? description.stencilStoreOp : description.storeOp,
      .clearValue = itemOr(progress_.clearValues, attachment, {}),
  };
  if (aspect == VK_IMAGE_ASPECT_COLOR_BIT) info.resolveMode = colorResolveMode(description.format);
  if (viewsToLoad(attachment) != viewsOf(subpass_)) info.loadOp = VK_ATTACHMENT_LOAD_OP_LOAD;
  if (isUsedLater(attachment)) info.storeOp = VK_ATTACHMENT_STORE_OP_STORE;
  return info;
}

/// Some programs call a dependency local and then sample other pixels, which most GPUs forgive. So
/// no subpass merges past an attachment that can be sampled.
bool SubpassRecorder::mayMergeWithNext() const {
  for (uint32_t attachment = 0; attachment < pass_.attachments().size(); ++attachment) {
    if (pass_.attachments()[attachment].flags & VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT)
      return false;
    if (subpass_.uses(attachment) && viewOf(attachment) &&
        (from(viewOf(attachment))->image().usage() &
         (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT)))
      return false;
  }
  return subpass_.mayMergeWithNext;
}

void SubpassRecorder::begin() const {
  for (uint32_t attachment = 0; attachment < pass_.attachments().size(); ++attachment)
    forEachAspect(pass_.aspectsOf(attachment),
                  [&](VkImageAspectFlagBits aspect) { clearBeforehand(attachment, aspect); });

  std::array<VkRenderingAttachmentInfo, kMaxColorAttachments> colors{};
  auto skipping = blank<VkRenderingAttachmentFlagsInfoKHR>();
  skipping.flags = VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR;
  for (size_t i = 0; i < subpass_.colors.size(); ++i) {
    colors[i] = describe(subpass_.colors[i], VK_IMAGE_ASPECT_COLOR_BIT);
    if (skipsTransferFunction(subpass_.colors[i])) colors[i].pNext = &skipping;
  }
  const VkRenderingAttachmentInfo depth =
      describe(subpass_.depthStencil, VK_IMAGE_ASPECT_DEPTH_BIT);
  const VkRenderingAttachmentInfo stencil =
      describe(subpass_.depthStencil, VK_IMAGE_ASPECT_STENCIL_BIT);

  auto implicit = blank<VkMultisampledRenderToSingleSampledInfoEXT>();
  implicit.multisampledRenderToSingleSampledEnable = VK_TRUE;
  implicit.rasterizationSamples = subpass_.implicitSamples;
  auto rates = blank<VkRenderingFragmentShadingRateAttachmentInfoKHR>();
  rates.pNext = &implicit;
  rates.imageView = viewOf(subpass_.shadingRates);
  rates.shadingRateAttachmentTexelSize = subpass_.shadingRateTexelSize;

  cmdBeginRendering(commands_, {.pNext = &rates,
                                .renderArea = progress_.area,
                                .layerCount = progress_.layers,
                                .viewMask = subpass_.viewMask,
                                .colorAttachmentCount = countOf(subpass_.colors),
                                .pColorAttachments = colors.data(),
                                .pDepthAttachment = &depth,
                                .pStencilAttachment = &stencil});
}

}  // namespace

void cmdBeginRenderPass2(CommandBuffer& commands, const VkRenderPassBeginInfo& info,
                         const VkSubpassBeginInfo&) {
  const Framebuffer& framebuffer = *from(info.framebuffer);
  std::span<const VkImageView> views = framebuffer.views();
  const auto* imageless = findNext<VkRenderPassAttachmentBeginInfo>(info);
  if (imageless && views.empty())
    views = commands.arena().copy(imageless->pAttachments, imageless->attachmentCount);
  const RenderPass& pass = *from(info.renderPass);
  commands.state().pass = {
      .pass = &pass,
      .area = info.renderArea,
      .layers = framebuffer.layers(),
      .views = views,
      .clearValues = commands.arena().copy(info.pClearValues,
                                           std::min(info.clearValueCount, pass.clearValueCount()))};
  SubpassRecorder(commands).begin();
}

void cmdNextSubpass2(CommandBuffer& commands, const VkSubpassBeginInfo&, const VkSubpassEndInfo&) {
  if (SubpassRecorder(commands).mayMergeWithNext()) {
    commands.record([](Executor& executor) { executor.endMergingSubpass(); });
  } else {
    cmdEndRendering(commands);
  }
  ++commands.state().pass.subpass;
  SubpassRecorder(commands).begin();
}

void cmdEndRenderPass2(CommandBuffer& commands, const VkSubpassEndInfo&) {
  cmdEndRendering(commands);
}

void cmdBeginRenderPass(CommandBuffer& commands, const VkRenderPassBeginInfo& info,
                        VkSubpassContents contents) {
  cmdBeginRenderPass2(commands, info, {.contents = contents});
}

void cmdNextSubpass(CommandBuffer& commands, VkSubpassContents contents) {
  cmdNextSubpass2(commands, {.contents = contents}, {});
}

void cmdEndRenderPass(CommandBuffer& commands) { cmdEndRenderPass2(commands, {}); }

}  // namespace scoria::icd
