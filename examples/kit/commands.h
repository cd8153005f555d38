// Recording and submitting. Commands converts to a VkCommandBuffer, so vkCmd* calls mix in freely.
#pragma once

#include <functional>
#include <vector>

#include "examples/kit/pipeline.h"

namespace kit {

struct Attachment {
  Image image;
  VkAttachmentLoadOp load = VK_ATTACHMENT_LOAD_OP_CLEAR;
  VkAttachmentStoreOp store = VK_ATTACHMENT_STORE_OP_STORE;
  VkClearColorValue clearColor{};
  /// Stencil is always cleared to 0.
  float clearDepth = 1.0f;
  /// Where the average of a colour attachment's samples goes, if anywhere.
  Image resolve;
};

/// An attachment that is cleared for one pass and is not needed afterwards.
inline Attachment transient(const Image& image) {
  return {.image = image, .store = VK_ATTACHMENT_STORE_OP_DONT_CARE};
}

struct Pass {
  std::vector<Attachment> colors;
  Attachment depth;
  uint32_t viewMask = 0;
  VkRenderingFlags flags = 0;
  const void* next = nullptr;
};

class Commands {
 public:
  explicit Commands(VkCommandBuffer handle) : handle_(handle) {}
  operator VkCommandBuffer() const { return handle_; }

  /// Renders to the whole of the attachments, with a viewport and a scissor to match.
  void beginPass(const Pass& pass) const;
  /// Includes a barrier, so what follows sees the result.
  void endPass() const;
  void setViewportAndScissor(uint32_t width, uint32_t height) const;

  void bind(const Pipeline& pipeline) const;
  void bind(const Pipeline& pipeline, const DescriptorSet& set, uint32_t index = 0) const;
  void bindVertices(const Buffer& buffer) const;

  template <typename T>
  void push(const Pipeline& pipeline, const T& constants) const {
    static_assert(sizeof(T) <= kPushConstantBytes);
    vkCmdPushConstants(handle_, pipeline.layout, VK_SHADER_STAGE_ALL, 0, sizeof(T), &constants);
  }

  /// Makes all that came before visible to all that follows, the host included.
  void barrier() const;
  void transition(const Image& image, VkImageLayout from, VkImageLayout to) const;

  /// Copies every layer of one level, tightly packed. No `aspect` means the format's only one.
  void copy(const Buffer& from, const Image& to, uint32_t level = 0) const;
  void copy(const Image& from, const Buffer& to, uint32_t level = 0,
            VkImageAspectFlags aspect = 0) const;
  /// Fills each level after the first by halving the one before.
  void generateMips(const Image& image) const;

 private:
  VkCommandBuffer handle_;
};

using Recorder = std::function<void(const Commands&)>;

/// A primary command buffer, owned by the device, that ends in a barrier.
VkCommandBuffer record(Device& device, const Recorder& recorder);
void submit(const Device& device, VkCommandBuffer commands, VkFence fence = VK_NULL_HANDLE);

/// Records, submits and waits.
void run(Device& device, const Recorder& recorder);

/// Replaces one level of an image with tightly packed texels, and waits.
void upload(Device& device, const Image& image, const void* texels, size_t bytes,
            uint32_t level = 0);

template <typename T>
void upload(Device& device, const Image& image, const std::vector<T>& texels, uint32_t level = 0) {
  upload(device, image, texels.data(), texels.size() * sizeof(T), level);
}

/// The texels of one level, layer by layer and row by row. T has the size of a texel.
template <typename T>
std::vector<T> download(Device& device, const Image& image, uint32_t level = 0,
                        VkImageAspectFlags aspect = 0) {
  const Device::Scope scope(device);
  const VkExtent3D extent = image.extent(level);
  const Buffer staging =
      createBuffer(device, sizeof(T) * extent.width * extent.height * extent.depth * image.layers);
  run(device, [&](const Commands& commands) { commands.copy(image, staging, level, aspect); });
  return staging.read<T>();
}

}  // namespace kit
