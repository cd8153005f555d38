#include "examples/kit/pipeline.h"

namespace kit {
namespace {

template <typename T>
uint32_t countOf(const std::vector<T>& items) {
  return static_cast<uint32_t>(items.size());
}

/// The stage of a module's first OpEntryPoint.
VkShaderStageFlagBits stageOf(std::span<const uint32_t> words) {
  constexpr size_t kHeaderWords = 5;
  constexpr uint32_t kOpEntryPoint = 15;
  constexpr uint32_t kModelTask = 5364;
  constexpr uint32_t kModelMesh = 5365;
  for (size_t at = kHeaderWords; at + 1 < words.size() && words[at] >> 16; at += words[at] >> 16) {
    if ((words[at] & 0xFFFF) != kOpEntryPoint) continue;
    const uint32_t model = words[at + 1];
    if (model == kModelTask) return VK_SHADER_STAGE_TASK_BIT_EXT;
    if (model == kModelMesh) return VK_SHADER_STAGE_MESH_BIT_EXT;
    // The execution models from Vertex to GLCompute are in the order of their stage bits.
    return static_cast<VkShaderStageFlagBits>(1u << model);
  }
  throw Error(VK_ERROR_UNKNOWN, "finding a shader's entry point");
}

/// The stages of one pipeline, and all that they point at.
class Stages {
 public:
  Stages(Device& device, const std::vector<Shader>& shaders,
         const std::vector<uint32_t>& constants) {
    for (uint32_t id = 0; id < constants.size(); ++id) entries_.push_back({id, id * 4, 4});
    specialization_ = {countOf(entries_), entries_.data(), constants.size() * 4, constants.data()};
    for (const Shader& shader : shaders) {
      VkShaderModule module = device.create(vkCreateShaderModule, vkDestroyShaderModule,
                                            {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                             .codeSize = shader.words.size_bytes(),
                                             .pCode = shader.words.data()});
      infos.push_back({.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                       .stage = shader.stage,
                       .module = module,
                       .pName = "main",
                       .pSpecializationInfo = &specialization_});
    }
  }

  std::vector<VkPipelineShaderStageCreateInfo> infos;

 private:
  std::vector<VkSpecializationMapEntry> entries_;
  VkSpecializationInfo specialization_{};
};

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

VkPipelineLayout createLayout(Device& device, const std::vector<DescriptorSet>& sets) {
  std::vector<VkDescriptorSetLayout> layouts;
  layouts.reserve(sets.size());
  for (const DescriptorSet& set : sets) layouts.push_back(set.layout);
  const VkPushConstantRange range{VK_SHADER_STAGE_ALL, 0, kPushConstantBytes};
  return device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                       {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                        .setLayoutCount = countOf(layouts),
                        .pSetLayouts = layouts.data(),
                        .pushConstantRangeCount = 1,
                        .pPushConstantRanges = &range});
}

template <typename Make, typename Info>
VkPipeline createOwned(Device& device, Make make, VkPipelineCache cache, const Info& info) {
  VkPipeline pipeline{};
  check(make(device.handle, cache, 1, &info, device.allocator(), &pipeline), "creating a pipeline");
  device.defer(
      [&device, pipeline] { vkDestroyPipeline(device.handle, pipeline, device.allocator()); });
  return pipeline;
}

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
