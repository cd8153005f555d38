// The work that a queue hands to the rasterizer. What these structs point at must stay unchanged
// until the rendering that they belong to has ended.
#pragma once

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/descriptors.h"
#include "common/surface.h"
#include "rasterizer/work/graphics_state.h"

namespace scoria::raster {

struct Attachment {
  /// Its slices are the view's layers. A null base means that there is no attachment. Stencil and
  /// multisampled surfaces are tiled.
  Surface surface;
  bool clear = false;
  /// Depth is `float32[0]`, stencil `uint32[0]`.
  VkClearColorValue clearValue{};
  /// Nothing needs what lay in the render area before, nor what lies there afterwards, and no
  /// shader reads it in between: the attachment need never reach memory.
  bool transient = false;
  /// An sRGB resolve averages the samples as they are stored.
  bool skipsTransferFunction = false;
  VkResolveModeFlagBits resolveMode = VK_RESOLVE_MODE_NONE;
  Surface resolveTarget;
};

/// What becomes of a depth outside [0, 1] on its way to a floating-point attachment. Vulkan leaves
/// that undefined unless the device has VK_KHR_depth_clamp_zero_one.
enum class DepthOverflow : uint8_t { Undefined, Clamped, Kept };

/// One dynamic rendering instance, or one subpass.
struct Rendering {
  VkRect2D area{};
  /// Ignored under multiview.
  uint32_t layers = 1;
  uint32_t viewMask = 0;
  std::array<Attachment, kMaxColorAttachments> colors;
  Attachment depth;
  Attachment stencil;
  /// A null base means none. Each texel covers a power of two of pixels, 8 to 256 each way.
  Surface shadingRates;
  VkExtent2D shadingRateTexelSize{};
  DepthOverflow depthOverflow = DepthOverflow::Undefined;
};

/// By binding. An unbound or null buffer is empty.
using VertexBuffers = std::array<std::span<const std::byte>, kMaxVertexBindings>;

/// A draw of vertices. Its state is that of its `DrawList`.
struct Draw {
  const Resources* resources = nullptr;
  const VertexBuffers* vertexBuffers = nullptr;
  /// The bound range. Indices past its end read as 0.
  std::span<const std::byte> indices;
  /// 1, 2 or 4; 0 for a draw without indices.
  uint32_t indexBytes = 0;
  /// The first vertex or index, and how many.
  uint32_t first = 0;
  uint32_t count = 0;
  int32_t vertexOffset = 0;
  uint32_t firstInstance = 0;
  uint32_t instanceCount = 1;
  uint32_t drawIndex = 0;
  /// Only its low `indexBytes` count.
  uint32_t restartIndex = UINT32_MAX;
};

/// Draws that follow each other with one state. There is at least one, and none is empty.
struct DrawList {
  /// Takes in the draw that lies next in memory.
  void extend() {
    const Draw& draw = first[count++];
    const uint64_t vertices = uint64_t{draw.count} * draw.instanceCount;
    totalVertices += vertices;
    mostVertices = std::max(mostVertices, vertices);
  }

  /// Lists with the same pointer share the work of preparing it.
  const GraphicsState* state = nullptr;
  const Draw* first = nullptr;
  uint32_t count = 0;
  /// Over all instances: in the whole list, and in its largest draw.
  uint64_t totalVertices = 0;
  uint64_t mostVertices = 0;
};

struct MeshDraw {
  const GraphicsState* state = nullptr;
  const Resources* resources = nullptr;
  std::array<uint32_t, 3> groupCount{};
  uint32_t drawIndex = 0;
};

struct AttachmentClear {
  /// One aspect.
  VkImageAspectFlagBits aspect = VK_IMAGE_ASPECT_COLOR_BIT;
  uint32_t colorAttachment = 0;
  VkClearColorValue value{};
  /// Under multiview, the layers are those of the view mask.
  VkClearRect rect{};
};

struct Dispatch {
  const jit::Shader* shader = nullptr;
  const Resources* resources = nullptr;
  std::array<uint32_t, 3> firstGroup{};
  std::array<uint32_t, 3> groupCount{};
};

struct FeedbackBuffer {
  /// The bound range; empty when unbound.
  std::span<std::byte> range;
  /// Where the next vertex goes, from the start of the range.
  uint64_t offsetBytes = 0;
};

using FeedbackBuffers = std::array<FeedbackBuffer, kMaxFeedbackBuffers>;

}  // namespace scoria::raster
