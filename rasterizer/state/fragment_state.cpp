#include "rasterizer/state/fragment_state.h"

#include <cmath>

#include "common/format.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

constexpr uint16_t kUnwritten = jit::FragmentInfo::kUnwritten;
constexpr jit::ShaderInfo kNoShader{};

/// Whether samples that fail the stencil test or the depth test change the stencil.
bool writesOnFailure(const VkStencilOpState& face) {
  return (face.writeMask & 0xff) != 0 &&
         (face.failOp != VK_STENCIL_OP_KEEP || face.depthFailOp != VK_STENCIL_OP_KEEP);
}

bool writes(const VkStencilOpState& face) {
  return writesOnFailure(face) ||
         ((face.writeMask & 0xff) != 0 && face.passOp != VK_STENCIL_OP_KEEP);
}

/// What an attachment would hold for `depth`.
float quantize(float depth, DepthFormat format) {
  if (format == DepthFormat::Float) return depth;
  return std::rint(depth * (format == DepthFormat::Unorm16 ? 0xffff : 0xffffff));
}

PreparedTests prepareTests(const DepthStencilState& state, const Framebuffer& framebuffer) {
  PreparedTests tests;
  const DepthFormat format = depthFormatOf(framebuffer);
  if (format != DepthFormat::None) {
    if (state.depthTest) tests.depthCompare = state.depthCompare;
    // What passes an equality test is there already.
    tests.writesDepth =
        state.depthTest && state.depthWrite && state.depthCompare != VK_COMPARE_OP_EQUAL;
    tests.testsBounds = state.depthBoundsTest;
    if (tests.testsBounds) {
      tests.bounds = {quantize(state.minDepthBounds, format),
                      quantize(state.maxDepthBounds, format)};
    }
    if (tests.depthCompare != VK_COMPARE_OP_ALWAYS || tests.writesDepth || tests.testsBounds) {
      tests.depthFormat = format;
    }
  }
  tests.testsStencil = state.stencilTest && framebuffer.rendering.stencil.surface.base != nullptr;
  tests.writesStencil = tests.testsStencil && (writes(state.front) || writes(state.back));
  return tests;
}

/// Vulkan "Fragment Operations": the tests follow the shader unless it asks otherwise, but may run
/// first wherever nothing could tell.
TestTime chooseTestTime(const PreparedState& prepared, const jit::ShaderInfo& shader,
                        const Counting& counting) {
  const jit::FragmentInfo& info = shader.fragment;
  const PreparedTests& tests = prepared.tests;
  if (info.earlyTests) return TestTime::BeforeShader;
  const bool hasTests = tests.depthFormat != DepthFormat::None || tests.testsStencil;
  const bool testsWrite = tests.writesDepth || tests.writesStencil;
  const bool replacesValues =
      info.depthOffsetBytes != kUnwritten || info.stencilOffsetBytes != kUnwritten;
  if ((hasTests && (shader.hasSideEffects || replacesValues)) ||
      (testsWrite && info.readsAttachments)) {
    return TestTime::AfterShader;
  }
  if (!prepared.shading.altersCoverage || (!testsWrite && counting.counters == nullptr)) {
    return TestTime::BeforeShader;
  }
  // A sample that fails now must still fail once the samples before it have written their depths.
  const bool failureIsFinal = !tests.writesDepth || tests.depthCompare != VK_COMPARE_OP_NOT_EQUAL;
  const DepthStencilState& state = prepared.api->depthStencil;
  const bool failureShows =
      counting.countsFragments || info.usesSubgroups ||
      (tests.testsStencil && (writesOnFailure(state.front) || writesOnFailure(state.back)));
  return tests.depthCompare != VK_COMPARE_OP_ALWAYS && failureIsFinal && !failureShows
             ? TestTime::AfterShaderWithPreview
             : TestTime::AfterShader;
}

/// Whether the tests do nothing but keep the depth of the nearest fragment.
bool keepsNearest(const PreparedTests& tests) {
  const VkCompareOp op = tests.depthCompare;
  const bool isOrder = op == VK_COMPARE_OP_LESS || op == VK_COMPARE_OP_LESS_OR_EQUAL ||
                       op == VK_COMPARE_OP_GREATER || op == VK_COMPARE_OP_GREATER_OR_EQUAL;
  return isOrder && tests.writesDepth && !tests.testsStencil && !tests.testsBounds;
}

/// Whether the attachment's old colour counts for nothing where the shader's alpha is 1. A float
/// might be infinite or NaN, which even a factor of 0 does not remove.
bool hidesDestinationAtFullAlpha(const jit::ColorOutputKey& key) {
  const auto hides = [](VkBlendOp op, VkBlendFactor source, VkBlendFactor destination) {
    return op == VK_BLEND_OP_ADD &&
           (source == VK_BLEND_FACTOR_ONE || source == VK_BLEND_FACTOR_SRC_ALPHA) &&
           (destination == VK_BLEND_FACTOR_ZERO ||
            destination == VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA);
  };
  const VkColorBlendEquationEXT& equation = key.equation;
  const Numeric numeric = formatInfo(key.format).numeric;
  return (numeric == Numeric::Unorm || numeric == Numeric::Srgb) &&
         hides(equation.colorBlendOp, equation.srcColorBlendFactor, equation.dstColorBlendFactor) &&
         hides(equation.alphaBlendOp, equation.srcAlphaBlendFactor, equation.dstAlphaBlendFactor);
}

bool keepsSource(const VkColorBlendEquationEXT& equation) {
  return equation.colorBlendOp == VK_BLEND_OP_ADD && equation.alphaBlendOp == VK_BLEND_OP_ADD &&
         equation.srcColorBlendFactor == VK_BLEND_FACTOR_ONE &&
         equation.srcAlphaBlendFactor == VK_BLEND_FACTOR_ONE &&
         equation.dstColorBlendFactor == VK_BLEND_FACTOR_ZERO &&
         equation.dstAlphaBlendFactor == VK_BLEND_FACTOR_ZERO;
}

/// A write mask that names every channel of the format is given as 0xf.
jit::ColorOutputKey outputKey(const PreparedState& prepared, uint32_t attachment,
                              const Surface& surface) {
  const BlendState& state = prepared.api->blend;
  const AttachmentBlend& blend = state.attachments[attachment];
  const FormatInfo& format = formatInfo(surface.format);
  VkColorComponentFlags channels = 0;
  for (uint32_t i = 0; i < 4; ++i) channels |= format.channels[i].bits != 0 ? 1u << i : 0;
  const VkColorComponentFlags written = blend.writeMask & channels;

  jit::ColorOutputKey key = {.format = surface.format,
                             .tiled = surface.tiled,
                             .samples = prepared.samples.count,
                             .writeMask = written == channels ? 0xf : written,
                             .alphaToOne = prepared.api->multisample.alphaToOne};
  if (state.logicOpEnable) {
    key.logicOpEnable = 1;
    key.logicOp = state.logicOp;
  } else if (blend.enable && !format.isInteger() && !keepsSource(blend.equation)) {
    key.blend = 1;
    key.equation = blend.equation;
    if (blend.equation.colorBlendOp > VK_BLEND_OP_MAX) {
      key.srcPremultiplied = blend.srcPremultiplied;
      key.dstPremultiplied = blend.dstPremultiplied;
      key.overlap = blend.overlap;
    }
  }
  return key;
}

/// When a fragment leaves nothing of any colour attachment's old value.
enum class Overwrites : uint8_t { Never, AtFullAlpha, Always };

Overwrites prepareColors(PreparedState& prepared, const Framebuffer& framebuffer,
                         RoutineCache& routines, Arena& arena) {
  const BlendState& state = prepared.api->blend;
  std::array<PreparedColor, kMaxColorAttachments> colors;
  size_t count = 0;
  uint32_t overwritten = 0;
  bool blends = false;
  for (uint32_t rest = framebuffer.colorMask & state.writeEnables; rest != 0; rest &= rest - 1) {
    const auto attachment = static_cast<uint32_t>(std::countr_zero(rest));
    const uint32_t location = state.locations[attachment];
    if (location >= kMaxColorAttachments) continue;
    const uint16_t offsetBytes = prepared.shading.info->colorOffsetBytes[location];
    const jit::ColorOutputKey key =
        outputKey(prepared, attachment, framebuffer.rendering.colors[attachment].surface);
    if (offsetBytes == kUnwritten || key.writeMask == 0) continue;
    colors[count++] = {routines.find(key), attachment, offsetBytes, key.blend != 0};
    prepared.shading.needsLaterColors |= location > 0;
    prepared.shading.unreadOutputs &= ~(1u << location);
    blends |= key.blend != 0;
    if (key.writeMask == 0xf && key.logicOpEnable == 0 &&
        (key.blend == 0 || hidesDestinationAtFullAlpha(key))) {
      overwritten |= 1u << attachment;
    }
  }
  prepared.shading.colors = arena.copy(colors.data(), count);
  if (overwritten != framebuffer.colorMask) return Overwrites::Never;
  return blends ? Overwrites::AtFullAlpha : Overwrites::Always;
}

/// Vulkan "Combining the Fragment Shading Rates".
bool mayBeCoarse(const PreparedState& prepared, const Framebuffer& framebuffer) {
  const ShadingRateState& rate = prepared.api->shadingRate;
  const jit::FragmentInfo& info = *prepared.shading.info;
  if (prepared.shading.perSample || prepared.api->multisample.sampleShading ||
      prepared.samples.count > 4 || prepared.api->multisample.customLocationsEnable ||
      info.interlock || info.depthOffsetBytes != kUnwritten ||
      info.stencilOffsetBytes != kUnwritten) {
    return false;
  }
  constexpr auto kKeep = VK_FRAGMENT_SHADING_RATE_COMBINER_OP_KEEP_KHR;
  return rate.fragmentSize.width > 1 || rate.fragmentSize.height > 1 ||
         (rate.combiners[0] != kKeep && prepared.lastStage->builtIns.shadingRate) ||
         (rate.combiners[1] != kKeep && framebuffer.rendering.shadingRates.base != nullptr);
}

}  // namespace

DepthFormat depthFormatOf(const Framebuffer& framebuffer) {
  const Surface& surface = framebuffer.rendering.depth.surface;
  if (surface.base == nullptr) return DepthFormat::None;
  if (surface.format == VK_FORMAT_D32_SFLOAT) return DepthFormat::Float;
  return surface.texelBytes == 2 ? DepthFormat::Unorm16 : DepthFormat::Unorm24;
}

jit::FragmentLayout fragmentLayout(const SamplePattern& samples, VkExtent2D size) {
  const uint32_t pixels = size.width * size.height;
  jit::FragmentLayout layout = {
      .fullMask = (1u << pixels * samples.count) - 1, .width = size.width, .height = size.height};
  layout.inputX.fill(0.5f * static_cast<float>(size.width));
  layout.inputY.fill(0.5f * static_cast<float>(size.height));
  // Vulkan "Multisampling": the pixels of a fragment come in reverse order in its coverage mask.
  uint32_t bit = 0;
  for (uint32_t y = size.height; y-- > 0;) {
    for (uint32_t x = size.width; x-- > 0;) {
      for (uint32_t i = 0; i < samples.count; ++i, ++bit) {
        layout.sampleX[bit] = static_cast<float>(x) + static_cast<float>(samples.x[i]) / kSubpixels;
        layout.sampleY[bit] = static_cast<float>(y) + static_cast<float>(samples.y[i]) / kSubpixels;
      }
    }
  }
  return layout;
}

void prepareFragments(PreparedState& prepared, const Framebuffer& framebuffer,
                      const Counting& counting, RoutineCache& routines, Arena& arena) {
  const GraphicsState& state = *prepared.api;
  const jit::Shader* shader = state.shaders.fragment;
  PreparedShading& shading = prepared.shading;
  prepared.tests = prepareTests(state.depthStencil, framebuffer);
  shading.info = &kNoShader.fragment;
  if (shader == nullptr) return;

  const jit::FragmentInfo& info = shader->info().fragment;
  shading.info = &info;
  shading.alphaToCoverage =
      state.multisample.alphaToCoverage && info.colorOffsetBytes[0] != kUnwritten;
  if (shading.alphaToCoverage) shading.unreadOutputs &= ~1u;
  shading.altersCoverage =
      info.discards || info.sampleMaskOffsetBytes != kUnwritten || shading.alphaToCoverage;
  prepared.tests.time = chooseTestTime(prepared, shader->info(), counting);
  const Overwrites overwrites = prepareColors(prepared, framebuffer, routines, arena);

  const bool onlyColors = !shader->info().hasSideEffects && !counting.countsFragments &&
                          prepared.tests.time == TestTime::BeforeShader;
  if (onlyColors && shading.colors.empty()) {
    shading.info = &kNoShader.fragment;
    return;
  }
  shading.shader = shader;
  shading.layout = fragmentLayout(prepared.samples, {1, 1});
  // Vulkan "Sample Shading": more invocations than asked for are allowed, so it is one or all.
  const float invocations =
      state.multisample.minSampleShading * static_cast<float>(prepared.samples.count);
  shading.perSample = info.perSample || (state.multisample.sampleShading && invocations > 1.0f);
  if (shading.perSample) {
    std::copy_n(shading.layout.sampleX.begin(), kMaxSamples, shading.layout.inputX.begin());
    std::copy_n(shading.layout.sampleY.begin(), kMaxSamples, shading.layout.inputY.begin());
  }
  shading.ordered = info.readsAttachments || info.interlock;
  shading.coarse = mayBeCoarse(prepared, framebuffer);
  // Hiding some lanes of a subgroup, or some samples of a mask, would show in the others.
  const bool mayBeHidden = !shading.ordered && !info.usesSubgroups && !info.postDepthCoverage;
  shading.deferrable = onlyColors && mayBeHidden;
  shading.opaque =
      shading.deferrable && overwrites == Overwrites::Always && !shading.altersCoverage;
  const bool mayTestEarly = onlyColors || prepared.tests.time == TestTime::AfterShaderWithPreview;
  const bool altersSamples = info.sampleMaskOffsetBytes != kUnwritten || shading.alphaToCoverage;
  shading.mayProveOpaque = !shading.opaque && overwrites != Overwrites::Never && mayTestEarly &&
                           mayBeHidden && keepsNearest(prepared.tests) && !altersSamples &&
                           !shading.coarse && counting.counters == nullptr;
}

}  // namespace scoria::raster
