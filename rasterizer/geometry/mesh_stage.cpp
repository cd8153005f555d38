#include "rasterizer/geometry/mesh_stage.h"

#include <algorithm>

namespace scoria::raster {
namespace {

/// Lists the primitives that go on, and returns how many.
template <uint32_t kCorners>
uint32_t listPrimitives(const Records primitives, const Records vertices, bool mayBeCulled,
                        uint32_t* corners, uint32_t* ids) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < primitives.count; ++i) {
    const auto primitive = jit::headerOf<jit::MeshPrimitive>(primitives[i]);
    bool kept = !mayBeCulled | (primitive.culled == 0);
    for (uint32_t corner = 0; corner < kCorners; ++corner) {
      kept &= primitive.indices[corner] < vertices.count;
      corners[count * kCorners + corner] = primitive.indices[corner] * vertices.layout.strideBytes;
    }
    ids[count] = i;
    count += kept;
  }
  return count;
}

}  // namespace

void MeshStage::run(const StageContext& context, const MeshSpan& span,
                    const PrimitiveConsumer& consume) {
  const jit::Shader& shader = *context.state().shaders.mesh;
  const jit::ShaderInfo& info = shader.info();
  const uint32_t cornerCount = std::clamp(info.verticesPerOutputPrimitive, 1u, 3u);
  const auto list =
      std::array{listPrimitives<1>, listPrimitives<2>, listPrimitives<3>}[cornerCount - 1];
  uint32_t* corners = corners_.reserve(size_t{info.outputPrimitives} * cornerCount);
  uint32_t* ids = ids_.reserve(info.outputPrimitives);

  auto invocation = context.invocation<jit::WorkgroupInvocation>();
  invocation.groupCount = span.launch.groupCount;
  invocation.payload = span.launch.payload != nullptr ? span.launch.payload
                                                      : emptyPayload_.reserve(info.payloadBytes);
  invocation.vertices = vertices_.reserve(info.vertexRecord, info.outputVertices);
  invocation.primitives = primitives_.reserve(info.primitiveRecord, info.outputPrimitives);
  context.tally.add(query::Counter::MeshInvocations,
                    uint64_t{span.groupCount} * invocationsInGroup(info));
  for (uint32_t group = span.firstGroup; group < span.firstGroup + span.groupCount; ++group) {
    invocation.groupId = groupAt(group, span.launch.groupCount);
    invocation.emitted = {};
    shader.run(invocation);
    const Records vertices = {invocation.vertices,
                              std::min(invocation.emitted[0], info.outputVertices),
                              info.vertexRecord};
    const Records primitives = {invocation.primitives,
                                std::min(invocation.emitted[1], info.outputPrimitives),
                                info.primitiveRecord};
    context.tally.add(query::Counter::MeshPrimitivesGenerated, primitives.count);
    const uint32_t count = list(primitives, vertices, info.builtIns.cullPrimitive, corners, ids);
    if (count == 0) continue;
    consume({.vertices = vertices,
             .count = count,
             .cornerCount = cornerCount,
             .corners = corners,
             .ids = ids,
             .perPrimitive = primitives,
             .meshGroup = group});
  }
}

}  // namespace scoria::raster
