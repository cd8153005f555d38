#include "examples/kit/pipeline.h"

#include "examples/kit/pipeline_parts.h"

namespace kit {
namespace {

/// The stage of a module's first OpEntryPoint.
VkShaderStageFlagBits stageOf(std::span<const uint32_t> words) {
  constexpr size_t kHeaderWords = 5;
  constexpr uint32_t kOpEntryPoint = 15;
  constexpr uint32_t kModelRayGeneration = 5313;
  constexpr uint32_t kModelTask = 5364;
  constexpr uint32_t kModelMesh = 5365;
  constexpr VkShaderStageFlagBits kRayStages[] = {
      VK_SHADER_STAGE_RAYGEN_BIT_KHR,  VK_SHADER_STAGE_INTERSECTION_BIT_KHR,
      VK_SHADER_STAGE_ANY_HIT_BIT_KHR, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR,
      VK_SHADER_STAGE_MISS_BIT_KHR,    VK_SHADER_STAGE_CALLABLE_BIT_KHR};
  for (size_t at = kHeaderWords; at + 1 < words.size() && words[at] >> 16; at += words[at] >> 16) {
    if ((words[at] & 0xFFFF) != kOpEntryPoint) continue;
    const uint32_t model = words[at + 1];
    if (model == kModelTask) return VK_SHADER_STAGE_TASK_BIT_EXT;
    if (model == kModelMesh) return VK_SHADER_STAGE_MESH_BIT_EXT;
    if (model - kModelRayGeneration < std::size(kRayStages))
      return kRayStages[model - kModelRayGeneration];
    // The execution models from Vertex to GLCompute are in the order of their stage bits.
    return static_cast<VkShaderStageFlagBits>(1u << model);
  }
  throw Error(VK_ERROR_UNKNOWN, "finding a shader's entry point");
}

/// A GraphicsInfo's fixed-function state in Vulkan's structures, which point at each other.
struct FixedFunction {
  explicit FixedFunction(const GraphicsInfo& info) {
    describeInput(info);
    describeRasterization(info);
    describeOutput(info);
    dynamicStates.insert(dynamicStates.end(), info.dynamicStates.begin(), info.dynamicStates.end());
    dynamic.dynamicStateCount = countOf(dynamicStates);
    dynamic.pDynamicStates = dynamicStates.data();
  }

  void describeInput(const GraphicsInfo& info) {
    binding = {0, info.vertices.strideBytes, info.vertices.rate};
    for (const VertexAttribute& attribute : info.vertices.attributes) {
      attributes.push_back({countOf(attributes), 0, attribute.format, attribute.offsetBytes});
    }
    vertexInput.vertexBindingDescriptionCount = attributes.empty() ? 0 : 1;
    vertexInput.pVertexBindingDescriptions = &binding;
    vertexInput.vertexAttributeDescriptionCount = countOf(attributes);
    vertexInput.pVertexAttributeDescriptions = attributes.data();
    assembly.topology = info.topology;
    assembly.primitiveRestartEnable = info.primitiveRestart;
    tessellation.patchControlPoints = info.patchVertices;
  }

  void describeRasterization(const GraphicsInfo& info) {
    viewport.viewportCount = viewport.scissorCount = 1;
    provoking.provokingVertexMode = VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
    rasterization.pNext = info.provokingVertexLast ? &provoking : nullptr;
    rasterization.rasterizerDiscardEnable = info.rasterizerDiscard;
    rasterization.polygonMode = info.polygonMode;
    rasterization.cullMode = info.cull;
    rasterization.lineWidth = 1.0f;
    multisample.rasterizationSamples = info.samples;
    multisample.sampleShadingEnable = info.sampleShading;
    multisample.minSampleShading = 1.0f;
    multisample.alphaToCoverageEnable = info.alphaToCoverage;
  }

  void describeOutput(const GraphicsInfo& info) {
    const VkImageAspectFlags aspects = aspectsOf(info.depthFormat);
    const bool hasDepth = (aspects & VK_IMAGE_ASPECT_DEPTH_BIT) != 0;
    depthStencil.depthTestEnable = hasDepth;
    depthStencil.depthWriteEnable = hasDepth && info.depthWrite;
    depthStencil.depthCompareOp = info.depthCompare;
    blends.assign(info.colorFormats.size(), info.blend);
    blend.attachmentCount = countOf(blends);
    blend.pAttachments = blends.data();
    rendering.viewMask = info.viewMask;
    rendering.colorAttachmentCount = countOf(info.colorFormats);
    rendering.pColorAttachmentFormats = info.colorFormats.data();
    if (hasDepth) rendering.depthAttachmentFormat = info.depthFormat;
    if (aspects & VK_IMAGE_ASPECT_STENCIL_BIT) rendering.stencilAttachmentFormat = info.depthFormat;
  }

  VkVertexInputBindingDescription binding{};
  std::vector<VkVertexInputAttributeDescription> attributes;
  std::vector<VkPipelineColorBlendAttachmentState> blends;
  std::vector<VkDynamicState> dynamicStates{VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};

  VkPipelineVertexInputStateCreateInfo vertexInput{
      VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
  VkPipelineInputAssemblyStateCreateInfo assembly{
      VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO};
  VkPipelineTessellationStateCreateInfo tessellation{
      VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_STATE_CREATE_INFO};
  VkPipelineViewportStateCreateInfo viewport{VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO};
  VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking{
      VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT};
  VkPipelineRasterizationStateCreateInfo rasterization{
      VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO};
  VkPipelineMultisampleStateCreateInfo multisample{
      VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO};
  VkPipelineDepthStencilStateCreateInfo depthStencil{
      VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO};
  VkPipelineColorBlendStateCreateInfo blend{
      VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO};
  VkPipelineDynamicStateCreateInfo dynamic{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO};
  VkPipelineRenderingCreateInfo rendering{VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO};
};

}  // namespace

Shader::Shader(std::span<const uint32_t> words) : words(words), stage(stageOf(words)) {}

Pipeline createGraphicsPipeline(Device& device, const GraphicsInfo& info) {
  const Stages stages(device, info.shaders, info.constants);
  const FixedFunction state(info);
  const VkGraphicsPipelineLibraryCreateInfoEXT library{
      VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, &state.rendering,
      info.libraryParts};
  VkPipelineLayout layout = createLayout(device, info.sets);
  const VkGraphicsPipelineCreateInfo createInfo{
      .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
      .pNext = info.libraryParts ? &library : library.pNext,
      .flags = info.flags,
      .stageCount = countOf(stages.infos),
      .pStages = stages.infos.data(),
      .pVertexInputState = &state.vertexInput,
      .pInputAssemblyState = &state.assembly,
      .pTessellationState = &state.tessellation,
      .pViewportState = &state.viewport,
      .pRasterizationState = &state.rasterization,
      .pMultisampleState = &state.multisample,
      .pDepthStencilState = &state.depthStencil,
      .pColorBlendState = &state.blend,
      .pDynamicState = &state.dynamic,
      .layout = layout};
  return {createOwned(device, vkCreateGraphicsPipelines, info.cache, createInfo), layout,
          VK_PIPELINE_BIND_POINT_GRAPHICS};
}

Pipeline createComputePipeline(Device& device, const ComputeInfo& info) {
  const Stages stages(device, {info.shader}, info.constants);
  VkPipelineLayout layout = createLayout(device, info.sets);
  const VkComputePipelineCreateInfo createInfo{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .flags = info.flags,
      .stage = stages.infos.front(),
      .layout = layout};
  return {createOwned(device, vkCreateComputePipelines, info.cache, createInfo), layout,
          VK_PIPELINE_BIND_POINT_COMPUTE};
}

}  // namespace kit
