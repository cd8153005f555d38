// Dynamic state: each command sets fields of the one `GraphicsState`.
#include "icd/commands/command_buffer.h"
#include "icd/pipeline/state_preset.h"

namespace scoria::icd {
namespace {

template <typename Edit>
void editStencil(CommandBuffer& commands, VkStencilFaceFlags faces, Edit edit) {
  raster::DepthStencilState& state = commands.editGraphics().depthStencil;
  if (faces & VK_STENCIL_FACE_FRONT_BIT) edit(state.front);
  if (faces & VK_STENCIL_FACE_BACK_BIT) edit(state.back);
}

raster::AttachmentBlend& editBlend(CommandBuffer& commands, size_t attachment) {
  return commands.editGraphics().blend.attachments.at(attachment);
}

}  // namespace

// Input

void cmdSetVertexInput(CommandBuffer& commands,
                       std::span<const VkVertexInputBindingDescription2EXT> bindings,
                       std::span<const VkVertexInputAttributeDescription2EXT> attributes) {
  raster::InputState& input = commands.editGraphics().input;
  input.attributes = attributesByLocation(attributes);
  for (const VkVertexInputBindingDescription2EXT& source : bindings) {
    raster::VertexBinding& binding = input.bindings.at(source.binding);
    binding.strideBytes = source.stride;
    binding.perInstance = source.inputRate == VK_VERTEX_INPUT_RATE_INSTANCE;
    binding.divisor = source.divisor;
  }
}

void cmdSetPrimitiveTopology(CommandBuffer& commands, VkPrimitiveTopology topology) {
  commands.editGraphics().input.topology = topology;
}

void cmdSetPrimitiveRestartEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().input.primitiveRestart = enable;
}

void cmdSetPatchControlPoints(CommandBuffer& commands, uint32_t count) {
  commands.editGraphics().input.patchControlPoints = count;
}

void cmdSetTessellationDomainOrigin(CommandBuffer& commands, VkTessellationDomainOrigin origin) {
  commands.editGraphics().input.domainOrigin = origin;
}

// Viewports

void cmdSetViewport(CommandBuffer& commands, uint32_t first,
                    std::span<const VkViewport> viewports) {
  for (const VkViewport& viewport : viewports)
    commands.editGraphics().viewport.viewports.at(first++) = viewport;
}

void cmdSetViewportWithCount(CommandBuffer& commands, std::span<const VkViewport> viewports) {
  cmdSetViewport(commands, 0, viewports);
  commands.editGraphics().viewport.count = countOf(viewports);
}

void cmdSetScissor(CommandBuffer& commands, uint32_t first, std::span<const VkRect2D> scissors) {
  for (const VkRect2D& scissor : scissors)
    commands.editGraphics().viewport.scissors.at(first++) = scissor;
}

// A draw needs as many scissors as viewports, so one count serves both.
void cmdSetScissorWithCount(CommandBuffer& commands, std::span<const VkRect2D> scissors) {
  cmdSetScissor(commands, 0, scissors);
}

void cmdSetDepthClipNegativeOneToOne(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().viewport.depthNegativeOneToOne = enable;
}

// Rasterization

void cmdSetRasterizerDiscardEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().rasterization.discard = enable;
}

void cmdSetRasterizationStream(CommandBuffer& commands, uint32_t stream) {
  commands.editGraphics().rasterization.stream = stream;
}

void cmdSetDepthClampEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().rasterization.depthClamp = enable;
}

void cmdSetPolygonMode(CommandBuffer& commands, VkPolygonMode mode) {
  commands.editGraphics().rasterization.polygonMode = mode;
}

void cmdSetCullMode(CommandBuffer& commands, VkCullModeFlags mode) {
  commands.editGraphics().rasterization.cullMode = mode;
}

void cmdSetFrontFace(CommandBuffer& commands, VkFrontFace face) {
  commands.editGraphics().rasterization.frontFace = face;
}

void cmdSetProvokingVertexMode(CommandBuffer& commands, VkProvokingVertexModeEXT mode) {
  commands.editGraphics().rasterization.provokingVertex = mode;
}

void cmdSetLineWidth(CommandBuffer& commands, float width) {
  commands.editGraphics().rasterization.lineWidth = width;
}

void cmdSetLineRasterizationMode(CommandBuffer& commands, VkLineRasterizationMode mode) {
  commands.editGraphics().rasterization.lineMode = mode;
}

void cmdSetLineStippleEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().rasterization.lineStippleEnable = enable;
}

void cmdSetDepthBiasEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().rasterization.depthBiasEnable = enable;
}

void cmdSetDepthBias2(CommandBuffer& commands, const VkDepthBiasInfoEXT& info) {
  commands.editGraphics().rasterization.depthBias = depthBiasOf(info);
}

void cmdSetDepthBias(CommandBuffer& commands, float constantFactor, float clamp,
                     float slopeFactor) {
  cmdSetDepthBias2(commands, {.depthBiasConstantFactor = constantFactor,
                              .depthBiasClamp = clamp,
                              .depthBiasSlopeFactor = slopeFactor});
}

void cmdSetDepthClipEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().rasterization.depthClip = depthClipOf(enable);
}

void cmdSetLineStipple(CommandBuffer& commands, uint32_t factor, uint16_t pattern) {
  commands.editGraphics().rasterization.lineStippleFactor = factor;
  commands.editGraphics().rasterization.lineStipplePattern = pattern;
}

void cmdSetConservativeRasterizationMode(CommandBuffer& commands,
                                         VkConservativeRasterizationModeEXT mode) {
  commands.editGraphics().rasterization.conservativeMode = mode;
}

void cmdSetExtraPrimitiveOverestimationSize(CommandBuffer& commands, float pixels) {
  commands.editGraphics().rasterization.extraOverestimationPixels = pixels;
}

void cmdSetFragmentShadingRate(CommandBuffer& commands, const VkExtent2D& size,
                               const VkFragmentShadingRateCombinerOpKHR* combiners) {
  commands.editGraphics().shadingRate = {size, {combiners[0], combiners[1]}};
}

// Multisampling

void cmdSetRasterizationSamples(CommandBuffer& commands, VkSampleCountFlagBits samples) {
  commands.editGraphics().multisample.samples = samples;
}

void cmdSetAlphaToCoverageEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().multisample.alphaToCoverage = enable;
}

void cmdSetAlphaToOneEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().multisample.alphaToOne = enable;
}

void cmdSetSampleLocationsEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().multisample.customLocationsEnable = enable;
}

void cmdSetSampleLocations(CommandBuffer& commands, const VkSampleLocationsInfoEXT& info) {
  commands.editGraphics().multisample.customLocations = sampleLocationsOf(info);
}

void cmdSetSampleMask(CommandBuffer& commands, VkSampleCountFlagBits, const VkSampleMask* mask) {
  commands.editGraphics().multisample.sampleMask = mask ? *mask : ~0u;
}

// Depth and stencil

void cmdSetDepthTestEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().depthStencil.depthTest = enable;
}

void cmdSetDepthWriteEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().depthStencil.depthWrite = enable;
}

void cmdSetDepthCompareOp(CommandBuffer& commands, VkCompareOp op) {
  commands.editGraphics().depthStencil.depthCompare = op;
}

void cmdSetDepthBoundsTestEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().depthStencil.depthBoundsTest = enable;
}

void cmdSetStencilTestEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().depthStencil.stencilTest = enable;
}

void cmdSetDepthBounds(CommandBuffer& commands, float min, float max) {
  commands.editGraphics().depthStencil.minDepthBounds = min;
  commands.editGraphics().depthStencil.maxDepthBounds = max;
}

void cmdSetStencilOp(CommandBuffer& commands, VkStencilFaceFlags faces, VkStencilOp failOp,
                     VkStencilOp passOp, VkStencilOp depthFailOp, VkCompareOp compareOp) {
  editStencil(commands, faces, [&](VkStencilOpState& face) {
    face.failOp = failOp;
    face.passOp = passOp;
    face.depthFailOp = depthFailOp;
    face.compareOp = compareOp;
  });
}

void cmdSetStencilCompareMask(CommandBuffer& commands, VkStencilFaceFlags faces, uint32_t mask) {
  editStencil(commands, faces, [&](VkStencilOpState& face) { face.compareMask = mask; });
}

void cmdSetStencilWriteMask(CommandBuffer& commands, VkStencilFaceFlags faces, uint32_t mask) {
  editStencil(commands, faces, [&](VkStencilOpState& face) { face.writeMask = mask; });
}

void cmdSetStencilReference(CommandBuffer& commands, VkStencilFaceFlags faces, uint32_t reference) {
  editStencil(commands, faces, [&](VkStencilOpState& face) { face.reference = reference; });
}

// Colour output

void cmdSetLogicOpEnable(CommandBuffer& commands, VkBool32 enable) {
  commands.editGraphics().blend.logicOpEnable = enable;
}

void cmdSetLogicOp(CommandBuffer& commands, VkLogicOp op) {
  commands.editGraphics().blend.logicOp = op;
}

void cmdSetBlendConstants(CommandBuffer& commands, const float* constants) {
  std::copy_n(constants, 4, commands.editGraphics().blend.constants.begin());
}

void cmdSetColorBlendEnable(CommandBuffer& commands, uint32_t first,
                            std::span<const VkBool32> enables) {
  for (const VkBool32 enable : enables) editBlend(commands, first++).enable = enable;
}

void cmdSetColorBlendEquation(CommandBuffer& commands, uint32_t first,
                              std::span<const VkColorBlendEquationEXT> equations) {
  for (const VkColorBlendEquationEXT& equation : equations)
    editBlend(commands, first++).equation = equation;
}

void cmdSetColorBlendAdvanced(CommandBuffer& commands, uint32_t first,
                              std::span<const VkColorBlendAdvancedEXT> operations) {
  for (const VkColorBlendAdvancedEXT& advanced : operations) {
    raster::AttachmentBlend& blend = editBlend(commands, first++);
    blend.equation.colorBlendOp = blend.equation.alphaBlendOp = advanced.advancedBlendOp;
    blend.srcPremultiplied = advanced.srcPremultiplied;
    blend.dstPremultiplied = advanced.dstPremultiplied;
    blend.overlap = advanced.blendOverlap;
  }
}

void cmdSetColorWriteMask(CommandBuffer& commands, uint32_t first,
                          std::span<const VkColorComponentFlags> masks) {
  for (const VkColorComponentFlags mask : masks) editBlend(commands, first++).writeMask = mask;
}

void cmdSetColorWriteEnable(CommandBuffer& commands, std::span<const VkBool32> enables) {
  commands.editGraphics().blend.writeEnables = writeEnablesOf(enables);
}

void cmdSetRenderingAttachmentLocations(CommandBuffer& commands,
                                        const VkRenderingAttachmentLocationInfo& info) {
  const auto given = spanOf(info.pColorAttachmentLocations, info.colorAttachmentCount);
  for (uint32_t i = 0; i < kMaxColorAttachments; ++i)
    commands.editGraphics().blend.locations[i] = itemOr(given, i, i);
}

// Shaders read attachments from memory through their descriptors, like any other image.
void cmdSetRenderingInputAttachmentIndices(CommandBuffer&,
                                           const VkRenderingInputAttachmentIndexInfo&) {}
void cmdSetAttachmentFeedbackLoopEnable(CommandBuffer&, VkImageAspectFlags) {}

}  // namespace scoria::icd
