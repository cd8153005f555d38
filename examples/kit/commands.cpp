#include "examples/kit/commands.h"

namespace kit {
namespace {

constexpr VkAccessFlags kAnyAccess = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;

VkRenderingAttachmentInfo describe(const Attachment& attachment, VkClearValue clear) {
  return {
      .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
      .imageView = attachment.image.view,
      .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
      .resolveMode = attachment.resolve.view ? VK_RESOLVE_MODE_AVERAGE_BIT : VK_RESOLVE_MODE_NONE,
      .resolveImageView = attachment.resolve.view,
      .resolveImageLayout = VK_IMAGE_LAYOUT_GENERAL,
      .loadOp = attachment.load,
      .storeOp = attachment.store,
      .clearValue = clear};
}

VkImageSubresourceLayers wholeLevel(const Image& image, uint32_t level,
                                    VkImageAspectFlags aspect = 0) {
  return {aspect ? aspect : aspectsOf(image.format), level, 0, image.layers};
}

VkOffset3D farCorner(const Image& image, uint32_t level) {
  const VkExtent3D extent = image.extent(level);
  return {static_cast<int32_t>(extent.width), static_cast<int32_t>(extent.height),
          static_cast<int32_t>(extent.depth)};
}

}  // namespace

void Commands::beginPass(const Pass& pass) const {
  std::vector<VkRenderingAttachmentInfo> colors;
  colors.reserve(pass.colors.size());
  for (const Attachment& color : pass.colors) {
    colors.push_back(describe(color, {.color = color.clearColor}));
  }
  const VkRenderingAttachmentInfo depth =
      describe(pass.depth, {.depthStencil = {pass.depth.clearDepth, 0}});
  const VkImageAspectFlags aspects = aspectsOf(pass.depth.image.format);
  const Image& first = pass.colors.empty() ? pass.depth.image : pass.colors.front().image;
  const VkRenderingInfo info{
      .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
      .pNext = pass.next,
      .flags = pass.flags,
      .renderArea = {{0, 0}, {first.width, first.height}},
      .layerCount = first.layers,
      .viewMask = pass.viewMask,
      .colorAttachmentCount = static_cast<uint32_t>(colors.size()),
      .pColorAttachments = colors.data(),
      .pDepthAttachment = aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? &depth : nullptr,
      .pStencilAttachment = aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? &depth : nullptr};
  setViewportAndScissor(first.width, first.height);
  vkCmdBeginRendering(handle_, &info);
}

void Commands::endPass() const {
  vkCmdEndRendering(handle_);
  barrier();
}

void Commands::setViewportAndScissor(uint32_t width, uint32_t height) const {
  const VkViewport viewport{0, 0, static_cast<float>(width), static_cast<float>(height), 0, 1};
  const VkRect2D scissor{{0, 0}, {width, height}};
  vkCmdSetViewport(handle_, 0, 1, &viewport);
  vkCmdSetScissor(handle_, 0, 1, &scissor);
}

void Commands::bind(const Pipeline& pipeline) const {
  vkCmdBindPipeline(handle_, pipeline.bindPoint, pipeline.handle);
}

void Commands::bind(const Pipeline& pipeline, const DescriptorSet& set, uint32_t index) const {
  vkCmdBindDescriptorSets(handle_, pipeline.bindPoint, pipeline.layout, index, 1, &set.handle, 0,
                          nullptr);
}

void Commands::bindVertices(const Buffer& buffer) const {
  const VkDeviceSize offset = 0;
  vkCmdBindVertexBuffers(handle_, 0, 1, &buffer.handle, &offset);
}

void Commands::barrier() const {
  const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, kAnyAccess, kAnyAccess};
  vkCmdPipelineBarrier(handle_, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                       &memory, 0, nullptr, 0, nullptr);
}

void Commands::transition(const Image& image, VkImageLayout from, VkImageLayout to) const {
  const VkImageMemoryBarrier change{
      .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
      .srcAccessMask = kAnyAccess,
      .dstAccessMask = kAnyAccess,
      .oldLayout = from,
      .newLayout = to,
      .image = image.handle,
      .subresourceRange = {aspectsOf(image.format), 0, image.levels, 0, image.layers}};
  vkCmdPipelineBarrier(handle_, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1, &change);
}

void Commands::copy(const Buffer& from, const Image& to, uint32_t level) const {
  const VkBufferImageCopy region{.imageSubresource = wholeLevel(to, level),
                                 .imageExtent = to.extent(level)};
  vkCmdCopyBufferToImage(handle_, from.handle, to.handle, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
}

void Commands::copy(const Image& from, const Buffer& to, uint32_t level,
                    VkImageAspectFlags aspect) const {
  const VkBufferImageCopy region{.imageSubresource = wholeLevel(from, level, aspect),
                                 .imageExtent = from.extent(level)};
  vkCmdCopyImageToBuffer(handle_, from.handle, VK_IMAGE_LAYOUT_GENERAL, to.handle, 1, &region);
}

void Commands::generateMips(const Image& image) const {
  for (uint32_t level = 1; level < image.levels; ++level) {
    const VkImageBlit region{.srcSubresource = wholeLevel(image, level - 1),
                             .srcOffsets = {{}, farCorner(image, level - 1)},
                             .dstSubresource = wholeLevel(image, level),
                             .dstOffsets = {{}, farCorner(image, level)}};
    barrier();
    vkCmdBlitImage(handle_, image.handle, VK_IMAGE_LAYOUT_GENERAL, image.handle,
                   VK_IMAGE_LAYOUT_GENERAL, 1, &region, VK_FILTER_LINEAR);
  }
  barrier();
}

VkCommandBuffer record(Device& device, const Recorder& recorder) {
  const VkCommandBufferAllocateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                         .commandPool = device.commandPool,
                                         .commandBufferCount = 1};
  VkCommandBuffer handle{};
  KIT_CHECK(vkAllocateCommandBuffers(device.handle, &info, &handle));
  device.defer(
      [&device, handle] { vkFreeCommandBuffers(device.handle, device.commandPool, 1, &handle); });

  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  KIT_CHECK(vkBeginCommandBuffer(handle, &begin));
  const Commands commands(handle);
  recorder(commands);
  commands.barrier();
  KIT_CHECK(vkEndCommandBuffer(handle));
  return handle;
}

void submit(const Device& device, VkCommandBuffer commands, VkFence fence) {
  const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                          .commandBufferCount = 1,
                          .pCommandBuffers = &commands};
  KIT_CHECK(vkQueueSubmit(device.queue, 1, &info, fence));
}

void run(Device& device, const Recorder& recorder) {
  const Device::Scope scope(device);
  submit(device, record(device, recorder));
  KIT_CHECK(vkQueueWaitIdle(device.queue));
}

void upload(Device& device, const Image& image, const void* texels, size_t bytes, uint32_t level) {
  const Device::Scope scope(device);
  const Buffer staging = createBuffer(device, bytes, texels);
  run(device, [&](const Commands& commands) { commands.copy(staging, image, level); });
}

}  // namespace kit
