// Graphics pipelines for dynamic rendering, and compute pipelines.
#pragma once

#include <span>
#include <vector>

#include "examples/kit/descriptors.h"

namespace kit {

/// Every pipeline has this many bytes of push constants, visible to every stage.
inline constexpr uint32_t kPushConstantBytes = 128;

/// A SPIR-V module whose entry point is "main". It does not own the words.
struct Shader {
  /// The stage is read from the module.
  Shader(std::span<const uint32_t> words);
  template <size_t Count>
  Shader(const uint32_t (&words)[Count]) : Shader(std::span<const uint32_t>(words)) {}

  std::span<const uint32_t> words;
  VkShaderStageFlagBits stage;
};

struct VertexAttribute {
  VkFormat format{};
  uint32_t offsetBytes = 0;
};

/// One interleaved vertex buffer. Attributes take locations from 0.
struct VertexLayout {
  uint32_t strideBytes = 0;
  std::vector<VertexAttribute> attributes;
  VkVertexInputRate rate = VK_VERTEX_INPUT_RATE_VERTEX;
};

inline constexpr VkColorComponentFlags kAllComponents = 0xF;

constexpr VkPipelineColorBlendAttachmentState blending(VkBlendFactor source,
                                                       VkBlendFactor destination,
                                                       VkBlendOp operation = VK_BLEND_OP_ADD) {
  return {VK_TRUE, source, destination, operation, source, destination, operation, kAllComponents};
}

/// The viewport and the scissor are always dynamic; Commands::beginPass sets them.
struct GraphicsInfo {
  std::vector<Shader> shaders;
  /// Sets like those that will be bound, from set 0 on.
  std::vector<DescriptorSet> sets;
  /// Specialization constants, by id.
  std::vector<uint32_t> constants;

  VertexLayout vertices;
  VkPrimitiveTopology topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
  bool primitiveRestart = false;
  uint32_t patchVertices = 3;

  bool rasterizerDiscard = false;
  VkPolygonMode polygonMode = VK_POLYGON_MODE_FILL;
  /// Front faces are counter-clockwise.
  VkCullModeFlags cull = VK_CULL_MODE_NONE;
  bool provokingVertexLast = false;
  VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
  bool sampleShading = false;
  bool alphaToCoverage = false;

  std::vector<VkFormat> colorFormats = {VK_FORMAT_R8G8B8A8_UNORM};
  /// For every colour attachment.
  VkPipelineColorBlendAttachmentState blend = {.colorWriteMask = kAllComponents};
  /// With a depth attachment, depth is tested.
  VkFormat depthFormat = VK_FORMAT_UNDEFINED;
  VkCompareOp depthCompare = VK_COMPARE_OP_LESS;
  bool depthWrite = true;
  uint32_t viewMask = 0;

  std::vector<VkDynamicState> dynamicStates;
  VkPipelineCreateFlags flags = 0;
  /// The parts that a pipeline library holds.
  VkGraphicsPipelineLibraryFlagsEXT libraryParts = 0;
  VkPipelineCache cache{};
};

struct ComputeInfo {
  Shader shader;
  std::vector<DescriptorSet> sets;
  std::vector<uint32_t> constants;
  VkPipelineCreateFlags flags = 0;
  VkPipelineCache cache{};
};

/// The handle is null if the flags forbade compiling and the cache missed.
struct Pipeline {
  VkPipeline handle{};
  VkPipelineLayout layout{};
  VkPipelineBindPoint bindPoint{};
};

Pipeline createGraphicsPipeline(Device& device, const GraphicsInfo& info);
Pipeline createComputePipeline(Device& device, const ComputeInfo& info);

}  // namespace kit
