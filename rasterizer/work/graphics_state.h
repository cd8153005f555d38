// All graphics state, and all of it dynamic. A pipeline is shaders plus preset fields.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

#include "common/limits.h"

namespace scoria::jit {
class Shader;
}

namespace scoria::raster {

/// Absent stages are null. A mesh shader takes precedence over a vertex shader.
struct Shaders {
  const jit::Shader* vertex = nullptr;
  const jit::Shader* tessControl = nullptr;
  const jit::Shader* tessEvaluation = nullptr;
  const jit::Shader* geometry = nullptr;
  const jit::Shader* task = nullptr;
  const jit::Shader* mesh = nullptr;
  const jit::Shader* fragment = nullptr;

  std::array<const jit::Shader*, 7> all() const {
    return {vertex, tessControl, tessEvaluation, geometry, task, mesh, fragment};
  }
};

struct VertexAttribute {
  /// VK_FORMAT_UNDEFINED where the location has no attribute.
  VkFormat format = VK_FORMAT_UNDEFINED;
  uint32_t binding = 0;
  uint32_t offsetBytes = 0;
};

struct VertexBinding {
  uint32_t strideBytes = 0;
  bool perInstance = false;
  uint32_t divisor = 1;
};

struct InputState {
  /// By location.
  std::array<VertexAttribute, kMaxVertexAttributes> attributes{};
  std::array<VertexBinding, kMaxVertexBindings> bindings{};
  VkPrimitiveTopology topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
  bool primitiveRestart = false;
  uint32_t patchControlPoints = 1;
  VkTessellationDomainOrigin domainOrigin = VK_TESSELLATION_DOMAIN_ORIGIN_UPPER_LEFT;
};

struct ViewportState {
  uint32_t count = 1;
  std::array<VkViewport, kMaxViewports> viewports{};
  std::array<VkRect2D, kMaxViewports> scissors{};
  bool depthNegativeOneToOne = false;
};

/// Unless it is set, depth clipping is on exactly when depth clamping is off.
enum class DepthClip : uint8_t { UnlessClamped, On, Off };

struct DepthBias {
  float constantFactor = 0.0f;
  float clamp = 0.0f;
  float slopeFactor = 0.0f;
  VkDepthBiasRepresentationEXT representation =
      VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORMAT_EXT;
  bool exact = false;
};

struct RasterizationState {
  bool discard = false;
  uint32_t stream = 0;
  bool depthClamp = false;
  DepthClip depthClip = DepthClip::UnlessClamped;
  VkPolygonMode polygonMode = VK_POLYGON_MODE_FILL;
  VkCullModeFlags cullMode = VK_CULL_MODE_NONE;
  VkFrontFace frontFace = VK_FRONT_FACE_COUNTER_CLOCKWISE;
  VkProvokingVertexModeEXT provokingVertex = VK_PROVOKING_VERTEX_MODE_FIRST_VERTEX_EXT;
  bool depthBiasEnable = false;
  DepthBias depthBias;
  float lineWidth = 1.0f;
  VkLineRasterizationMode lineMode = VK_LINE_RASTERIZATION_MODE_DEFAULT;
  bool lineStippleEnable = false;
  uint32_t lineStippleFactor = 1;
  uint16_t lineStipplePattern = 0xffff;
  VkConservativeRasterizationModeEXT conservativeMode =
      VK_CONSERVATIVE_RASTERIZATION_MODE_DISABLED_EXT;
  float extraOverestimationPixels = 0.0f;
};

struct ShadingRateState {
  VkExtent2D fragmentSize = {1, 1};
  std::array<VkFragmentShadingRateCombinerOpKHR, 2> combiners{};
};

struct MultisampleState {
  uint32_t samples = 1;
  uint32_t sampleMask = ~0u;
  bool sampleShading = false;
  float minSampleShading = 0.0f;
  bool alphaToCoverage = false;
  bool alphaToOne = false;
  bool customLocationsEnable = false;
  /// The grid is one pixel.
  std::array<VkSampleLocationEXT, kMaxSamples> customLocations{};
};

struct DepthStencilState {
  bool depthTest = false;
  bool depthWrite = false;
  VkCompareOp depthCompare = VK_COMPARE_OP_NEVER;
  bool depthBoundsTest = false;
  float minDepthBounds = 0.0f;
  float maxDepthBounds = 1.0f;
  bool stencilTest = false;
  VkStencilOpState front{};
  VkStencilOpState back{};
};

struct AttachmentBlend {
  bool enable = false;
  /// For an advanced operation, it is both `colorBlendOp` and `alphaBlendOp`.
  VkColorBlendEquationEXT equation{};
  bool srcPremultiplied = true;
  bool dstPremultiplied = true;
  VkBlendOverlapEXT overlap = VK_BLEND_OVERLAP_UNCORRELATED_EXT;
  VkColorComponentFlags writeMask = 0xf;
};

struct BlendState {
  std::array<AttachmentBlend, kMaxColorAttachments> attachments{};
  /// VK_EXT_color_write_enable: a bit an attachment.
  uint32_t writeEnables = ~0u;
  bool logicOpEnable = false;
  VkLogicOp logicOp = VK_LOGIC_OP_COPY;
  std::array<float, 4> constants{};
  /// The fragment output location that each attachment takes, or VK_ATTACHMENT_UNUSED.
  std::array<uint32_t, kMaxColorAttachments> locations = {0, 1, 2, 3, 4, 5, 6, 7};
};

struct GraphicsState {
  Shaders shaders;
  InputState input;
  ViewportState viewport;
  RasterizationState rasterization;
  ShadingRateState shadingRate;
  MultisampleState multisample;
  DepthStencilState depthStencil;
  BlendState blend;
};

}  // namespace scoria::raster
