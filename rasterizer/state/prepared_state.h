// Graphics state as the stages want it: combined with the shaders and the framebuffer, with its
// routines found and its fast paths decided.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "common/arena.h"
#include "query/counters.h"
#include "rasterizer/state/framebuffer.h"
#include "rasterizer/state/routine_cache.h"
#include "rasterizer/work/graphics_state.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/shader_info.h"

namespace scoria::raster {

/// Positions are snapped to subpixels.
inline constexpr int32_t kSubpixelBits = 8;
inline constexpr int32_t kSubpixels = 1 << kSubpixelBits;

/// Conservative rasterization grows or shrinks a primitive by this much, which makes up for
/// snapping.
inline constexpr int32_t kSnappingMarginSubpixels = 1;
/// The most that a draw may grow it further. Binning has a margin of four pixels.
inline constexpr float kMaxExtraOverestimationPixels = 2.0f;

struct PreparedAttribute {
  jit::VertexFetchRoutine fetch;
  uint32_t binding;
  uint32_t offsetBytes;
  /// Within the shader's inputs.
  uint32_t inputOffsetBytes;
  uint32_t sizeBytes;
};

struct DepthRange {
  float lowest;
  float highest;
};

struct PreparedViewport {
  /// From normalised device coordinates to subpixels.
  float scaleX;
  float scaleY;
  float centerX;
  float centerY;
  float depthScale;
  float depthOffset;
  /// What the scissor, the render area and the viewport have in common.
  PixelRect bounds;
  /// What interpolated depths and a shader's are clamped to.
  DepthRange depthClamp;
  DepthRange shaderDepthClamp;
};

/// Where the samples lie, in subpixels from the corner of their pixel. All are multiples of 16.
struct SamplePattern {
  uint32_t count = 1;
  std::array<int32_t, kMaxSamples> x{};
  std::array<int32_t, kMaxSamples> y{};
  /// Their bounds. A conservative draw has those that let through the pixels within its reach.
  int32_t minX = 0;
  int32_t minY = 0;
  int32_t maxX = 0;
  int32_t maxY = 0;
};

/// The depth bias of polygons: Vulkan "Depth Bias Computation".
struct PreparedDepthBias {
  bool enable = false;
  /// The constant term is `constant`, times 2 to the exponent of the depth if this is set.
  bool scalesWithDepth = false;
  float constant = 0.0f;
  float slopeFactor = 0.0f;
  DepthRange clamp{};

  /// `slope` is the greatest change of depth a pixel, and `depth` the greatest size of a depth.
  float of(float slope, float depth) const {
    const float scale = std::bit_cast<float>(std::bit_cast<uint32_t>(depth) & 0x7f800000);
    const float bias = slope * slopeFactor + constant * (scalesWithDepth ? scale : 1.0f);
    return std::min(std::max(bias, clamp.lowest), clamp.highest);
  }
};

enum class DepthFormat : uint8_t { None, Unorm16, Unorm24, Float };

/// When the depth bounds, stencil and depth tests run, and samples are counted.
enum class TestTime : uint8_t {
  BeforeShader,
  AfterShader,
  /// What is sure to fail the depth test is also dropped before.
  AfterShaderWithPreview,
};

/// The tests that have an attachment and an effect.
struct PreparedTests {
  TestTime time = TestTime::BeforeShader;
  /// None unless a test reads depth.
  DepthFormat depthFormat = DepthFormat::None;
  VkCompareOp depthCompare = VK_COMPARE_OP_ALWAYS;
  bool writesDepth = false;
  bool testsBounds = false;
  bool testsStencil = false;
  bool writesStencil = false;
  /// In the attachment's precision.
  DepthRange bounds{};
};

struct PreparedColor {
  jit::ColorOutputRoutine write;
  uint32_t attachment;
  /// Within the shader's outputs.
  uint32_t offsetBytes;
  bool blends;
};

/// What happens to fragments.
struct PreparedShading {
  /// Null when running it would change nothing.
  const jit::Shader* shader = nullptr;
  /// Never null.
  const jit::FragmentInfo* info = nullptr;
  jit::FragmentLayout layout;
  /// The shader runs for each sample.
  bool perSample = false;
  std::span<const PreparedColor> colors;
  bool alphaToCoverage = false;
  /// An attachment takes a colour from past location 0.
  bool needsLaterColors = false;
  /// The locations whose colours nothing takes, a bit each.
  uint32_t unreadOutputs = ~0u;
  /// The shader, or alpha to coverage, may take samples away.
  bool altersCoverage = false;
  /// The shader must see all that earlier fragments at its pixel have written.
  bool ordered = false;
  /// Some fragments may span several pixels.
  bool coarse = false;
  /// Nothing but their colours tells whether fragments were shaded, so shading may wait for later
  /// draws, and be left out where they hide it.
  bool deferrable = false;
  /// It is deferrable and replaces all colours.
  bool opaque = false;
  /// It is opaque for as long as no fragment is discarded or lets blending show what lies behind,
  /// and only the depth test decides which fragment a sample ends up with: see `Speculation`.
  bool mayProveOpaque = false;
};

struct PrimitiveEvent;

struct PreparedState {
  const GraphicsState* api = nullptr;
  std::span<const PreparedAttribute> attributes;
  /// The last stage before rasterization.
  const jit::ShaderInfo* lastStage = nullptr;

  bool clipsDepth = true;
  /// The near plane is z = nearPlane * w.
  float nearPlane = 0.0f;
  std::span<const PreparedViewport> viewports;
  SamplePattern samples;
  /// Vulkan "Conservative Rasterization", as one number: a pixel is covered if a primitive comes
  /// within this many subpixels of its centre, in x and in y. It is half a pixel and a little more
  /// to overestimate, the negative of that to underestimate, and 0 for an ordinary draw.
  int32_t reachSubpixels = 0;
  PreparedDepthBias depthBias;
  PreparedTests tests;
  PreparedShading shading;
  /// A primitive that a pixel's history follows has a copy of its draw's state, with this set.
  PrimitiveEvent* event = nullptr;

  bool isConservative() const { return reachSubpixels != 0; }
  bool overestimates() const { return reachSubpixels > 0; }
};

/// The locations that nothing reads of a vertex, tessellation evaluation or geometry shader's
/// outputs, a bit each. Transform feedback is left out: shaders know what it captures.
uint32_t unreadOutputsOf(const jit::Shader& shader, const PreparedState& prepared);

/// Which corner of a primitive provokes, given the order of `Topology`.
inline uint32_t provokingCorner(const GraphicsState& state, uint32_t cornerCount) {
  const bool last = state.rasterization.provokingVertex == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
  return last ? cornerCount - 1 : 0;
}

/// What a draw counts.
struct Counting {
  query::Counters* counters = nullptr;
  /// Every fragment that passes the early tests must run its shader.
  bool countsFragments = false;

  bool operator==(const Counting&) const = default;
};

/// Its parts live in `arena`. Throws Error.
const PreparedState* prepareState(const GraphicsState& state, const Framebuffer& framebuffer,
                                  const Counting& counting, RoutineCache& routines, Arena& arena);

/// The part of that which follows `lastStage`. It leaves `attributes` empty.
PreparedState* prepareRasterization(const GraphicsState& state, const jit::ShaderInfo& lastStage,
                                    const Framebuffer& framebuffer, const Counting& counting,
                                    RoutineCache& routines, Arena& arena);

/// One view of one draw, as its primitives point at it.
struct DrawContext {
  const PreparedState* state;
  const Resources* resources;
  query::Counters* counters;
  uint32_t drawIndex;
  uint32_t viewIndex;

  template <typename StageInvocation>
  StageInvocation invocation(jit::ThreadState& thread) const {
    StageInvocation result;
    static_cast<jit::Invocation&>(result) = {resources, &thread, viewIndex, drawIndex};
    return result;
  }
};

}  // namespace scoria::raster
