// Prepares the state that comes before fragments.
#include "rasterizer/state/prepared_state.h"

#include <cmath>
#include <limits>

#include "common/format.h"
#include "rasterizer/state/fragment_state.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

const jit::Shader* lastStageOf(const Shaders& shaders) {
  if (shaders.mesh != nullptr) return shaders.mesh;
  if (shaders.geometry != nullptr) return shaders.geometry;
  return shaders.tessEvaluation != nullptr ? shaders.tessEvaluation : shaders.vertex;
}

std::span<const PreparedAttribute> prepareAttributes(const GraphicsState& state,
                                                     RoutineCache& routines, Arena& arena) {
  if (state.shaders.mesh != nullptr) return {};
  const jit::VertexInfo& info = state.shaders.vertex->info().vertex;
  std::array<PreparedAttribute, kMaxVertexAttributes> prepared;
  size_t count = 0;
  for (uint32_t location = 0; location < kMaxVertexAttributes; ++location) {
    VertexAttribute attribute = state.input.attributes[location];
    if (attribute.format == VK_FORMAT_UNDEFINED && info.components[location] == 0) continue;
    const bool spillsOver =
        location + 1 < kMaxVertexAttributes && formatInfo(attribute.format).texelBytes > 16;
    const uint32_t own = info.components[location];
    const uint32_t next = spillsOver ? info.components[location + 1] : 0;
    const uint32_t inputOffsetBytes = own != 0 || next == 0
                                          ? info.inputOffsetBytes[location]
                                          : info.inputOffsetBytes[location + 1] - 4 * kVectorBytes;
    if (spillsOver) ++location;
    if ((own | next) == 0) continue;
    // An input that has no attribute reads from beyond any buffer, which gives zeroes.
    if (attribute.format == VK_FORMAT_UNDEFINED) {
      attribute = {VK_FORMAT_R32G32B32A32_UINT, 0, UINT32_MAX};
    }
    prepared[count++] = {routines.find(jit::VertexFetchKey{attribute.format, own | next << 4}),
                         attribute.binding % kMaxVertexBindings, attribute.offsetBytes,
                         inputOffsetBytes, formatInfo(attribute.format).texelBytes};
  }
  return arena.copy(prepared.data(), count);
}

/// The first pixel whose centre is not before `position`.
int32_t firstPixelFrom(float position) {
  const float bounded = position > 0.0f ? std::min(position, float{kMaxImageSize}) : 0.0f;
  return (static_cast<int32_t>(bounded * kSubpixels) + kSubpixels / 2 - 1) >> kSubpixelBits;
}

PreparedViewport prepareViewport(const PreparedState& prepared, uint32_t index,
                                 const Framebuffer& framebuffer) {
  const GraphicsState& state = *prepared.api;
  const VkViewport& viewport = state.viewport.viewports[index];
  const float depthSize = viewport.maxDepth - viewport.minDepth;
  const bool symmetric = state.viewport.depthNegativeOneToOne;
  const PixelRect scissor = PixelRect::of(state.viewport.scissors[index]) & framebuffer.area;
  const float endY = viewport.y + viewport.height;
  const PixelRect inViewport = {firstPixelFrom(viewport.x),
                                firstPixelFrom(std::min(viewport.y, endY)),
                                firstPixelFrom(viewport.x + viewport.width) - 1,
                                firstPixelFrom(std::max(viewport.y, endY)) - 1};

  const DepthRange range = {std::min(viewport.minDepth, viewport.maxDepth),
                            std::max(viewport.minDepth, viewport.maxDepth)};
  const DepthOverflow overflow = framebuffer.rendering.depthOverflow;
  // Where only rounding or extrapolation can take a depth out of [0, 1], it is always brought back.
  const bool mayLeaveRange = !prepared.clipsDepth || state.rasterization.depthBiasEnable;
  const bool restricted = range.lowest >= 0.0f && range.highest <= 1.0f &&
                          !(overflow == DepthOverflow::Kept && mayLeaveRange);
  const auto clampTo = [&](bool zeroToOne) {
    if (state.rasterization.depthClamp) return range;
    return zeroToOne ? DepthRange{0.0f, 1.0f} : DepthRange{-kInfinity, kInfinity};
  };
  return {
      .scaleX = viewport.width * (0.5f * kSubpixels),
      .scaleY = viewport.height * (0.5f * kSubpixels),
      .centerX = (viewport.x + 0.5f * viewport.width) * kSubpixels,
      .centerY = (viewport.y + 0.5f * viewport.height) * kSubpixels,
      .depthScale = symmetric ? 0.5f * depthSize : depthSize,
      .depthOffset = symmetric ? viewport.minDepth + 0.5f * depthSize : viewport.minDepth,
      .bounds = scissor & inViewport,
      .depthClamp = clampTo(restricted),
      .shaderDepthClamp = clampTo(overflow == DepthOverflow::Clamped),
  };
}

SamplePattern prepareSamples(const MultisampleState& state, uint32_t maxSamples) {
  // Vulkan "Standard Sample Locations" in sixteenths: the pattern of n samples starts at n - 1.
  static constexpr std::array<uint8_t, 15> kX = {8, 12, 4, 6, 14, 2, 10, 9, 7, 13, 5, 3, 1, 11, 15};
  static constexpr std::array<uint8_t, 15> kY = {8, 12, 4, 2, 6, 10, 14, 5, 11, 9, 3, 13, 7, 15, 1};
  const auto sixteenths = [](float place) {
    return place > 0.0f ? static_cast<int32_t>(std::rint(std::min(place * 16.0f, 15.0f))) : 0;
  };
  SamplePattern pattern;
  pattern.count = std::bit_floor(std::max(std::min(state.samples, maxSamples), 1u));
  pattern.minX = pattern.minY = kSubpixels;
  for (uint32_t i = 0; i < pattern.count; ++i) {
    const bool custom = state.customLocationsEnable;
    const VkSampleLocationEXT& location = state.customLocations[i];
    pattern.x[i] = 16 * (custom ? sixteenths(location.x) : kX[pattern.count - 1 + i]);
    pattern.y[i] = 16 * (custom ? sixteenths(location.y) : kY[pattern.count - 1 + i]);
    pattern.minX = std::min(pattern.minX, pattern.x[i]);
    pattern.minY = std::min(pattern.minY, pattern.y[i]);
    pattern.maxX = std::max(pattern.maxX, pattern.x[i]);
    pattern.maxY = std::max(pattern.maxY, pattern.y[i]);
  }
  return pattern;
}

void prepareConservative(const RasterizationState& state, PreparedState& prepared) {
  constexpr int32_t kHalfPixel = kSubpixels / 2;
  if (state.conservativeMode == VK_CONSERVATIVE_RASTERIZATION_MODE_DISABLED_EXT) return;
  int32_t reach = -(kHalfPixel + kSnappingMarginSubpixels);
  if (state.conservativeMode == VK_CONSERVATIVE_RASTERIZATION_MODE_OVERESTIMATE_EXT) {
    const float asked = state.extraOverestimationPixels;
    const float extra = asked > 0.0f ? std::min(asked, kMaxExtraOverestimationPixels) : 0.0f;
    reach =
        kHalfPixel + kSnappingMarginSubpixels + static_cast<int32_t>(std::ceil(extra * kSubpixels));
  }
  prepared.reachSubpixels = reach;
  // Setup leaves out a sample on a shape's right or bottom extreme, and here a touch there counts.
  prepared.samples.minX = prepared.samples.minY = kHalfPixel - reach - 1;
  prepared.samples.maxX = prepared.samples.maxY = kHalfPixel + reach;
}

PreparedDepthBias prepareDepthBias(const RasterizationState& state, DepthFormat format) {
  if (!state.depthBiasEnable) return {};
  const DepthBias& bias = state.depthBias;
  const bool byExponent =
      format == DepthFormat::Float &&
      bias.representation == VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORMAT_EXT;
  float unit = format == DepthFormat::Unorm16 ? 0x1p-16f : 0x1p-24f;
  // A fixed-point attachment's least difference could be lost to rounding, and twice that is
  // allowed. A float below 1 always resolves it.
  if (!bias.exact && format != DepthFormat::Float) unit *= 2.0f;
  if (byExponent) unit = 0x1p-23f;
  if (bias.representation == VK_DEPTH_BIAS_REPRESENTATION_FLOAT_EXT) unit = 1.0f;
  return {.enable = true,
          .scalesWithDepth = byExponent,
          .constant = bias.constantFactor * unit,
          .slopeFactor = bias.slopeFactor,
          .clamp = {bias.clamp < 0.0f ? bias.clamp : -kInfinity,
                    bias.clamp > 0.0f ? bias.clamp : kInfinity}};
}

}  // namespace

uint32_t unreadOutputsOf(const jit::Shader& shader, const PreparedState& prepared) {
  const Shaders& shaders = prepared.api->shaders;
  const jit::Shader* next = prepared.shading.shader;
  if (&shader != shaders.geometry && shaders.geometry != nullptr) next = shaders.geometry;
  if (&shader == shaders.vertex && shaders.tessControl != nullptr) next = shaders.tessControl;
  return next != nullptr ? ~next->info().inputLocations : ~0u;
}

const PreparedState* prepareState(const GraphicsState& state, const Framebuffer& framebuffer,
                                  const Counting& counting, RoutineCache& routines, Arena& arena) {
  PreparedState* prepared = prepareRasterization(state, lastStageOf(state.shaders)->info(),
                                                 framebuffer, counting, routines, arena);
  prepared->attributes = prepareAttributes(state, routines, arena);
  return prepared;
}

PreparedState* prepareRasterization(const GraphicsState& state, const jit::ShaderInfo& lastStage,
                                    const Framebuffer& framebuffer, const Counting& counting,
                                    RoutineCache& routines, Arena& arena) {
  PreparedState& prepared = *arena.copy(PreparedState{.api = &state, .lastStage = &lastStage});
  const RasterizationState& rasterization = state.rasterization;
  if (rasterization.discard) return &prepared;

  prepared.clipsDepth = rasterization.depthClip == DepthClip::UnlessClamped
                            ? !rasterization.depthClamp
                            : rasterization.depthClip == DepthClip::On;
  prepared.nearPlane = state.viewport.depthNegativeOneToOne ? -1.0f : 0.0f;
  const auto viewports = arena.uninitialized<PreparedViewport>(
      prepared.lastStage->builtIns.viewportIndex
          ? std::clamp(state.viewport.count, 1u, kMaxViewports)
          : 1);
  for (uint32_t i = 0; i < viewports.size(); ++i) {
    viewports[i] = prepareViewport(prepared, i, framebuffer);
  }
  prepared.viewports = viewports;
  prepared.samples = prepareSamples(state.multisample, framebuffer.maxSamples);
  prepareConservative(rasterization, prepared);
  prepared.depthBias = prepareDepthBias(rasterization, depthFormatOf(framebuffer));
  prepareFragments(prepared, framebuffer, counting, routines, arena);
  return &prepared;
}

}  // namespace scoria::raster
