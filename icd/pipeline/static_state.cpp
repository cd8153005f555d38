// Reads a graphics pipeline's create-info into a preset. Where the spec says that a pointer is
// ignored it may hold anything, so each is followed only once it is known to count.
#include "icd/passes/render_pass.h"
#include "icd/pipeline/state_preset.h"

namespace scoria::icd {
namespace {

/// The struct that `pointer` points at, or zeroes where the application may leave it out.
template <typename T>
T valueOr(const T* pointer, const T& otherwise = {}) {
  return pointer ? *pointer : otherwise;
}

/// The attachments that a pipeline renders to.
struct Targets {
  /// A bit an attachment.
  uint32_t colors = 0;
  VkImageAspectFlags depthStencil = 0;
};

Targets targetsOf(const VkGraphicsPipelineCreateInfo& info, bool withOutputPart) {
  Targets targets;
  if (const RenderPass* pass = from(info.renderPass)) {
    const Subpass& subpass = pass->subpasses().at(info.subpass);
    for (size_t i = 0; i < subpass.colors.size(); ++i)
      if (subpass.colors[i].attachment != VK_ATTACHMENT_UNUSED) targets.colors |= 1u << i;
    targets.depthStencil = pass->aspectsOf(subpass.depthStencil.attachment);
    return targets;
  }
  // Only the output part knows the formats of a dynamic rendering.
  if (!withOutputPart)
    return {.depthStencil = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT};
  const auto formats = valueOr(findNext<VkPipelineRenderingCreateInfo>(info));
  const auto colors = spanOf(formats.pColorAttachmentFormats, formats.colorAttachmentCount);
  for (uint32_t i = 0; i < kMaxColorAttachments; ++i)
    if (itemOr(colors, i, VK_FORMAT_UNDEFINED)) targets.colors |= 1u << i;
  if (formats.depthAttachmentFormat) targets.depthStencil |= VK_IMAGE_ASPECT_DEPTH_BIT;
  if (formats.stencilAttachmentFormat) targets.depthStencil |= VK_IMAGE_ASPECT_STENCIL_BIT;
  return targets;
}

class StateReader {
 public:
  StateReader(const VkGraphicsPipelineCreateInfo& info, StatePreset& preset)
      : info_(info), preset_(preset), state_(preset.fields()) {
    if (info.pDynamicState)
      dynamic_ = spanOf(info.pDynamicState->pDynamicStates, info.pDynamicState->dynamicStateCount);
  }

  void readVertexInput();
  void readInputAssembly();
  void readTessellation();
  void readRasterization();
  void readLines(const VkPipelineRasterizationStateCreateInfo& rasterization);
  void readViewports();
  void readShadingRate();
  void readSampleShading();
  void readMultisampling();
  void readDepthStencil(VkImageAspectFlags aspects);
  void readBlending(uint32_t colors);

 private:
  bool isStatic(VkDynamicState state) const {
    return std::ranges::find(dynamic_, state) == dynamic_.end();
  }

  template <typename T>
  void setUnless(VkDynamicState dynamic, T& field, const std::type_identity_t<T>& value) {
    if (isStatic(dynamic)) preset_.set(field, value);
  }

  void readStencilFace(VkStencilOpState& face, const VkStencilOpState& source);
  void readAttachmentBlend(raster::AttachmentBlend& blend,
                           const VkPipelineColorBlendAttachmentState& source);

  const VkGraphicsPipelineCreateInfo& info_;
  StatePreset& preset_;
  raster::GraphicsState& state_;
  std::span<const VkDynamicState> dynamic_;
};

void StateReader::readVertexInput() {
  if (!isStatic(VK_DYNAMIC_STATE_VERTEX_INPUT_EXT)) return;
  const auto source = valueOr(info_.pVertexInputState);
  raster::InputState& input = state_.input;
  preset_.set(input.attributes,
              attributesByLocation(spanOf(source.pVertexAttributeDescriptions,
                                          source.vertexAttributeDescriptionCount)));
  for (const auto& description :
       spanOf(source.pVertexBindingDescriptions, source.vertexBindingDescriptionCount)) {
    raster::VertexBinding& binding = input.bindings.at(description.binding);
    setUnless(VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE, binding.strideBytes,
              description.stride);
    preset_.set(binding.perInstance, description.inputRate == VK_VERTEX_INPUT_RATE_INSTANCE);
    preset_.set(binding.divisor, 1);
  }
  const auto divisors = valueOr(findNext<VkPipelineVertexInputDivisorStateCreateInfo>(source));
  for (const auto& description :
       spanOf(divisors.pVertexBindingDivisors, divisors.vertexBindingDivisorCount))
    preset_.set(input.bindings.at(description.binding).divisor, description.divisor);
}

void StateReader::readInputAssembly() {
  const auto source = valueOr(info_.pInputAssemblyState);
  setUnless(VK_DYNAMIC_STATE_PRIMITIVE_TOPOLOGY, state_.input.topology, source.topology);
  setUnless(VK_DYNAMIC_STATE_PRIMITIVE_RESTART_ENABLE, state_.input.primitiveRestart,
            source.primitiveRestartEnable);
}

void StateReader::readTessellation() {
  const auto source = valueOr(info_.pTessellationState);
  const auto origin = valueOr(findNext<VkPipelineTessellationDomainOriginStateCreateInfo>(source));
  setUnless(VK_DYNAMIC_STATE_PATCH_CONTROL_POINTS_EXT, state_.input.patchControlPoints,
            source.patchControlPoints);
  setUnless(VK_DYNAMIC_STATE_TESSELLATION_DOMAIN_ORIGIN_EXT, state_.input.domainOrigin,
            origin.domainOrigin);
}

void StateReader::readRasterization() {
  const auto source = valueOr(info_.pRasterizationState);
  const auto stream = valueOr(findNext<VkPipelineRasterizationStateStreamCreateInfoEXT>(source));
  const auto provoking =
      valueOr(findNext<VkPipelineRasterizationProvokingVertexStateCreateInfoEXT>(source));
  const auto* clip = findNext<VkPipelineRasterizationDepthClipStateCreateInfoEXT>(source);
  raster::RasterizationState& state = state_.rasterization;
  setUnless(VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE, state.discard,
            source.rasterizerDiscardEnable);
  setUnless(VK_DYNAMIC_STATE_RASTERIZATION_STREAM_EXT, state.stream, stream.rasterizationStream);
  setUnless(VK_DYNAMIC_STATE_DEPTH_CLAMP_ENABLE_EXT, state.depthClamp, source.depthClampEnable);
  setUnless(VK_DYNAMIC_STATE_DEPTH_CLIP_ENABLE_EXT, state.depthClip,
            clip ? depthClipOf(clip->depthClipEnable) : raster::DepthClip::UnlessClamped);
  setUnless(VK_DYNAMIC_STATE_POLYGON_MODE_EXT, state.polygonMode, source.polygonMode);
  setUnless(VK_DYNAMIC_STATE_CULL_MODE, state.cullMode, source.cullMode);
  setUnless(VK_DYNAMIC_STATE_FRONT_FACE, state.frontFace, source.frontFace);
  setUnless(VK_DYNAMIC_STATE_PROVOKING_VERTEX_MODE_EXT, state.provokingVertex,
            provoking.provokingVertexMode);
  setUnless(VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE, state.depthBiasEnable, source.depthBiasEnable);
  setUnless(VK_DYNAMIC_STATE_DEPTH_BIAS, state.depthBias, depthBiasOf(source));
  const auto conservative =
      valueOr(findNext<VkPipelineRasterizationConservativeStateCreateInfoEXT>(source));
  setUnless(VK_DYNAMIC_STATE_CONSERVATIVE_RASTERIZATION_MODE_EXT, state.conservativeMode,
            conservative.conservativeRasterizationMode);
  setUnless(VK_DYNAMIC_STATE_EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT,
            state.extraOverestimationPixels, conservative.extraPrimitiveOverestimationSize);
  readLines(source);
}

void StateReader::readLines(const VkPipelineRasterizationStateCreateInfo& rasterization) {
  const auto source = valueOr(findNext<VkPipelineRasterizationLineStateCreateInfo>(rasterization),
                              {.lineStippleFactor = 1, .lineStipplePattern = 0xffff});
  raster::RasterizationState& state = state_.rasterization;
  setUnless(VK_DYNAMIC_STATE_LINE_WIDTH, state.lineWidth, rasterization.lineWidth);
  setUnless(VK_DYNAMIC_STATE_LINE_RASTERIZATION_MODE_EXT, state.lineMode,
            source.lineRasterizationMode);
  setUnless(VK_DYNAMIC_STATE_LINE_STIPPLE_ENABLE_EXT, state.lineStippleEnable,
            source.stippledLineEnable);
  setUnless(VK_DYNAMIC_STATE_LINE_STIPPLE, state.lineStippleFactor, source.lineStippleFactor);
  setUnless(VK_DYNAMIC_STATE_LINE_STIPPLE, state.lineStipplePattern, source.lineStipplePattern);
}

void StateReader::readViewports() {
  const auto source = valueOr(info_.pViewportState);
  const auto clip = valueOr(findNext<VkPipelineViewportDepthClipControlCreateInfoEXT>(source));
  raster::ViewportState& state = state_.viewport;
  setUnless(VK_DYNAMIC_STATE_DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, state.depthNegativeOneToOne,
            clip.negativeOneToOne);
  setUnless(VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT, state.count,
            std::min(source.viewportCount, kMaxViewports));
  if (isStatic(VK_DYNAMIC_STATE_VIEWPORT) && isStatic(VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT) &&
      source.pViewports)
    for (uint32_t i = 0; i < source.viewportCount; ++i)
      preset_.set(state.viewports.at(i), source.pViewports[i]);
  if (isStatic(VK_DYNAMIC_STATE_SCISSOR) && isStatic(VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT) &&
      source.pScissors)
    for (uint32_t i = 0; i < source.scissorCount; ++i)
      preset_.set(state.scissors.at(i), source.pScissors[i]);
}

void StateReader::readShadingRate() {
  const auto source = valueOr(findNext<VkPipelineFragmentShadingRateStateCreateInfoKHR>(info_),
                              {.fragmentSize = {1, 1}});
  setUnless(VK_DYNAMIC_STATE_FRAGMENT_SHADING_RATE_KHR, state_.shadingRate,
            {source.fragmentSize, std::to_array(source.combinerOps)});
}

void StateReader::readSampleShading() {
  const auto source = valueOr(info_.pMultisampleState);
  preset_.set(state_.multisample.sampleShading, source.sampleShadingEnable);
  preset_.set(state_.multisample.minSampleShading, source.minSampleShading);
}

void StateReader::readMultisampling() {
  const auto source =
      valueOr(info_.pMultisampleState, {.rasterizationSamples = VK_SAMPLE_COUNT_1_BIT});
  const auto custom = valueOr(findNext<VkPipelineSampleLocationsStateCreateInfoEXT>(source));
  raster::MultisampleState& state = state_.multisample;
  setUnless(VK_DYNAMIC_STATE_RASTERIZATION_SAMPLES_EXT, state.samples, source.rasterizationSamples);
  setUnless(VK_DYNAMIC_STATE_ALPHA_TO_COVERAGE_ENABLE_EXT, state.alphaToCoverage,
            source.alphaToCoverageEnable);
  setUnless(VK_DYNAMIC_STATE_ALPHA_TO_ONE_ENABLE_EXT, state.alphaToOne, source.alphaToOneEnable);
  setUnless(VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_ENABLE_EXT, state.customLocationsEnable,
            custom.sampleLocationsEnable);
  if (isStatic(VK_DYNAMIC_STATE_SAMPLE_MASK_EXT))
    preset_.set(state.sampleMask, valueOr(source.pSampleMask, ~0u));
  const bool mayBeCustom =
      custom.sampleLocationsEnable || !isStatic(VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_ENABLE_EXT);
  if (mayBeCustom && isStatic(VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_EXT))
    preset_.set(state.customLocations, sampleLocationsOf(custom.sampleLocationsInfo));
}

void StateReader::readDepthStencil(VkImageAspectFlags aspects) {
  const auto source = valueOr(aspects ? info_.pDepthStencilState : nullptr);
  const bool depth = aspects & VK_IMAGE_ASPECT_DEPTH_BIT;
  const bool stencil = aspects & VK_IMAGE_ASPECT_STENCIL_BIT;
  raster::DepthStencilState& state = state_.depthStencil;
  setUnless(VK_DYNAMIC_STATE_DEPTH_TEST_ENABLE, state.depthTest, depth && source.depthTestEnable);
  setUnless(VK_DYNAMIC_STATE_DEPTH_WRITE_ENABLE, state.depthWrite,
            depth && source.depthWriteEnable);
  setUnless(VK_DYNAMIC_STATE_DEPTH_COMPARE_OP, state.depthCompare, source.depthCompareOp);
  setUnless(VK_DYNAMIC_STATE_DEPTH_BOUNDS_TEST_ENABLE, state.depthBoundsTest,
            depth && source.depthBoundsTestEnable);
  setUnless(VK_DYNAMIC_STATE_DEPTH_BOUNDS, state.minDepthBounds, source.minDepthBounds);
  setUnless(VK_DYNAMIC_STATE_DEPTH_BOUNDS, state.maxDepthBounds, source.maxDepthBounds);
  setUnless(VK_DYNAMIC_STATE_STENCIL_TEST_ENABLE, state.stencilTest,
            stencil && source.stencilTestEnable);
  readStencilFace(state.front, source.front);
  readStencilFace(state.back, source.back);
}

void StateReader::readStencilFace(VkStencilOpState& face, const VkStencilOpState& source) {
  setUnless(VK_DYNAMIC_STATE_STENCIL_OP, face.failOp, source.failOp);
  setUnless(VK_DYNAMIC_STATE_STENCIL_OP, face.passOp, source.passOp);
  setUnless(VK_DYNAMIC_STATE_STENCIL_OP, face.depthFailOp, source.depthFailOp);
  setUnless(VK_DYNAMIC_STATE_STENCIL_OP, face.compareOp, source.compareOp);
  setUnless(VK_DYNAMIC_STATE_STENCIL_COMPARE_MASK, face.compareMask, source.compareMask);
  setUnless(VK_DYNAMIC_STATE_STENCIL_WRITE_MASK, face.writeMask, source.writeMask);
  setUnless(VK_DYNAMIC_STATE_STENCIL_REFERENCE, face.reference, source.reference);
}

void StateReader::readBlending(uint32_t colors) {
  const auto source = valueOr(colors ? info_.pColorBlendState : nullptr);
  const auto writes = valueOr(findNext<VkPipelineColorWriteCreateInfoEXT>(source));
  const auto advanced = valueOr(findNext<VkPipelineColorBlendAdvancedStateCreateInfoEXT>(source),
                                {.srcPremultiplied = VK_TRUE, .dstPremultiplied = VK_TRUE});
  raster::BlendState& state = state_.blend;
  setUnless(VK_DYNAMIC_STATE_LOGIC_OP_ENABLE_EXT, state.logicOpEnable, source.logicOpEnable);
  setUnless(VK_DYNAMIC_STATE_LOGIC_OP_EXT, state.logicOp, source.logicOp);
  setUnless(VK_DYNAMIC_STATE_BLEND_CONSTANTS, state.constants,
            std::to_array(source.blendConstants));
  if (isStatic(VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT))
    preset_.set(state.writeEnables,
                colors & writeEnablesOf(spanOf(writes.pColorWriteEnables, writes.attachmentCount)));

  const bool anyStatic = isStatic(VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT) ||
                         isStatic(VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT) ||
                         isStatic(VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT);
  const auto attachments =
      spanOf(anyStatic ? source.pAttachments : nullptr, source.attachmentCount);
  for (uint32_t i = 0; i < kMaxColorAttachments; ++i) {
    raster::AttachmentBlend& blend = state.attachments[i];
    readAttachmentBlend(blend, itemOr(attachments, i, {}));
    setUnless(VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT, blend.srcPremultiplied,
              advanced.srcPremultiplied);
    setUnless(VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT, blend.dstPremultiplied,
              advanced.dstPremultiplied);
    setUnless(VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT, blend.overlap, advanced.blendOverlap);
  }
}

void StateReader::readAttachmentBlend(raster::AttachmentBlend& blend,
                                      const VkPipelineColorBlendAttachmentState& source) {
  setUnless(VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT, blend.enable, source.blendEnable);
  setUnless(VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT, blend.writeMask, source.colorWriteMask);
  if (!isStatic(VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT)) return;
  setUnless(VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT, blend.equation,
            {source.srcColorBlendFactor, source.dstColorBlendFactor, source.colorBlendOp,
             source.srcAlphaBlendFactor, source.dstAlphaBlendFactor, source.alphaBlendOp});
}

}  // namespace

void readStaticState(const VkGraphicsPipelineCreateInfo& info,
                     VkGraphicsPipelineLibraryFlagsEXT parts, VkShaderStageFlags stages,
                     StatePreset& preset) {
  StateReader reader(info, preset);
  const bool geometry = parts & VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
  const bool fragment = parts & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
  const bool output = parts & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
  if ((parts & VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT) &&
      !(stages & VK_SHADER_STAGE_MESH_BIT_EXT)) {
    reader.readVertexInput();
    reader.readInputAssembly();
  }
  if (geometry && (stages & VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT)) reader.readTessellation();
  if (geometry) reader.readRasterization();

  // A dynamic discard leaves the field at its default, false.
  if (preset.fields().rasterization.discard) return;
  if (geometry) reader.readViewports();
  if (geometry || fragment) reader.readShadingRate();
  if (!fragment && !output) return;
  const Targets targets = targetsOf(info, output);
  if (fragment) {
    reader.readSampleShading();
    reader.readDepthStencil(targets.depthStencil);
  }
  if (output) {
    reader.readMultisampling();
    reader.readBlending(targets.colors);
  }
}

}  // namespace scoria::icd
