#include "rasterizer/geometry/tessellation_stage.h"

#include <algorithm>

namespace scoria::raster {
namespace {

using Info = jit::TessellationInfo;

constexpr uint32_t kGatheredPrimitives = 256;

TessMode modeOf(const GraphicsState& state) {
  const Info& control = state.shaders.tessControl->info().tessellation;
  const Info& evaluation = state.shaders.tessEvaluation->info().tessellation;
  const auto either = [&](auto member) {
    return static_cast<int>(evaluation.*member) != 0 ? evaluation.*member : control.*member;
  };
  TessMode mode = {.pointMode = control.pointMode || evaluation.pointMode};
  if (either(&Info::domain) == Info::Domain::Quads) mode.domain = TessDomain::Quads;
  if (either(&Info::domain) == Info::Domain::Isolines) mode.domain = TessDomain::Isolines;
  const Info::Spacing spacing = either(&Info::spacing);
  if (spacing == Info::Spacing::FractionalEven) mode.spacing = TessSpacing::FractionalEven;
  if (spacing == Info::Spacing::FractionalOdd) mode.spacing = TessSpacing::FractionalOdd;
  // Vulkan "Tessellator Vertex Winding Order".
  mode.positiveArea = (either(&Info::winding) == Info::Winding::Clockwise) ==
                      (state.input.domainOrigin == VK_TESSELLATION_DOMAIN_ORIGIN_UPPER_LEFT);
  return mode;
}

uint32_t cornerCountOf(const TessMode& mode) {
  if (mode.pointMode) return 1;
  return mode.domain == TessDomain::Isolines ? 2 : 3;
}

}  // namespace

/// Evaluates one patch, and adds its primitives to those gathered.
void TessellationStage::append(const StageContext& context, const TessPattern& pattern,
                               jit::TessEvaluationInvocation& invocation) {
  Records& vertices = gathered_.vertices;
  const uint32_t strideBytes = vertices.layout.strideBytes;
  std::byte* records = vertices_.reserve(vertices.layout, vertices.count + pattern.vertexCount);
  invocation.count = pattern.vertexCount;
  invocation.u = pattern.u.data();
  invocation.v = pattern.v.data();
  invocation.outputs = records + size_t{vertices.count} * strideBytes;
  const jit::Shader& shader = *context.state().shaders.tessEvaluation;
  shader.run(invocation, unreadOutputsOf(shader, *context.draw.state));
  context.tally.add(query::Counter::TessEvaluationInvocations, pattern.vertexCount);

  const std::vector<uint32_t>& indices = pattern.indices;
  const uint32_t first = gathered_.count;
  const auto added = static_cast<uint32_t>(indices.size()) / gathered_.cornerCount;
  uint32_t* corners = corners_.reserve(size_t{first + added} * gathered_.cornerCount);
  uint32_t* ids = ids_.reserve(first + added);
  kernels_.mapIndices(indices.data(), {corners + first * gathered_.cornerCount, indices.size()},
                      strideBytes, vertices.count * strideBytes);
  std::fill_n(ids + first, added, invocation.primitiveId);
  if (gathered_.cornerCount == 2 && context.state().rasterization.lineStippleEnable) {
    uint8_t* continuesStrip = continuesStrip_.reserve(first + added);
    for (size_t i = 0; i < added; ++i) {
      continuesStrip[first + i] = i != 0 && indices[2 * i] == indices[2 * i - 1];
    }
    gathered_.continuesStrip = continuesStrip;
  }
  vertices.first = records;
  vertices.count += pattern.vertexCount;
  gathered_.count += added;
  gathered_.corners = corners;
  gathered_.ids = ids;
}

void TessellationStage::run(const StageContext& context, const Primitives& patches,
                            const PrimitiveConsumer& consume) {
  const Shaders& shaders = context.state().shaders;
  const jit::ShaderInfo& controlInfo = shaders.tessControl->info();
  const TessMode mode = modeOf(context.state());

  auto control = context.invocation<jit::TessControlInvocation>();
  control.patchVertices = patches.cornerCount;
  // Either shader may declare it.
  control.outputVertices = std::clamp(
      std::max(controlInfo.outputVertices, shaders.tessEvaluation->info().outputVertices), 1u,
      kMaxPatchVertices);
  control.outputs = controlPoints_.reserve(controlInfo.vertexRecord, kMaxPatchVertices);
  control.patch = patch_.reserve(controlInfo.primitiveRecord, 1);

  std::array<uint32_t, kMaxPatchVertices + kLanes> controlOffsets{};
  for (uint32_t i = 0; i < kMaxPatchVertices; ++i) {
    controlOffsets[i] = i * controlInfo.vertexRecord.strideBytes;
  }
  auto evaluation = context.invocation<jit::TessEvaluationInvocation>();
  evaluation.input = {control.outputs, controlOffsets.data()};
  evaluation.patchVertices = control.outputVertices;
  evaluation.patch = control.patch;
  evaluation.isTriangle = mode.domain == TessDomain::Triangles;

  const Primitives none = {.vertices = {.layout = shaders.tessEvaluation->info().vertexRecord},
                           .cornerCount = cornerCountOf(mode)};
  gathered_ = none;
  context.tally.add(query::Counter::TessControlPatches, patches.count);
  for (uint32_t i = 0; i < patches.count; ++i) {
    control.input = {patches.vertices.first, patches.corners + size_t{i} * patches.cornerCount};
    control.primitiveId = evaluation.primitiveId = patches.ids[i];
    // Levels that the shader does not write are not left over from another patch.
    std::fill(control.patch - sizeof(jit::PatchHeader), control.patch, std::byte{0});
    shaders.tessControl->run(control);
    const auto& header = jit::headerOf<jit::PatchHeader>(control.patch);
    const TessPattern& pattern = tessellator_.subdivide(
        mode, {header.outerLevels, {header.innerLevels[0], header.innerLevels[1]}});
    if (!pattern.indices.empty()) append(context, pattern, evaluation);
    if (gathered_.count >= kGatheredPrimitives) {
      consume(gathered_);
      gathered_ = none;
    }
  }
  if (gathered_.count != 0) consume(gathered_);
}

}  // namespace scoria::raster
