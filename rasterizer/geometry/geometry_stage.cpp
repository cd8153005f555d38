#include "rasterizer/geometry/geometry_stage.h"

#include <algorithm>

namespace scoria::raster {
namespace {

constexpr uint32_t kMaxInputCorners = 6;
constexpr uint32_t kGatheredVertices = 512;

Topology outputTopology(const GraphicsState& state) {
  const uint32_t corners = state.shaders.geometry->info().verticesPerOutputPrimitive;
  VkPrimitiveTopology kind = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
  if (corners == 2) kind = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP;
  if (corners == 3) kind = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
  return {kind, 0, state.rasterization.provokingVertex, false};
}

}  // namespace

void GeometryStage::endStrip(const StageContext& context, const Topology& topology, Stream& stream,
                             uint32_t inputId) {
  if (stream.stripLength == 0) return;
  Primitives& gathered = stream.gathered;
  const uint32_t first = gathered.count;
  const uint32_t added = topology.primitivesIn(stream.stripLength);
  const uint32_t cornerCount = topology.cornerCount();
  uint32_t* corners = stream.corners.reserve(size_t{first + added} * cornerCount);
  uint32_t* ids = stream.ids.reserve(first + added);
  uint8_t* continuesStrip = stream.continuesStrip.reserve(first + added);
  gathered.corners = corners;
  gathered.ids = ids;
  gathered.continuesStrip = continuesStrip;
  gathered.count += added;

  const std::span own(corners + first * cornerCount, added * cornerCount);
  topology.assemble(0, added, added, gathered.vertices.count - stream.stripLength, own.data());
  for (uint32_t& corner : own) corner *= gathered.vertices.layout.strideBytes;
  const bool writesId = context.draw.state->lastStage->builtIns.primitiveId;
  const uint32_t provoking = provokingCorner(context.state(), cornerCount);
  for (uint32_t i = first; i < first + added; ++i) {
    ids[i] = writesId ? jit::headerOf(gathered.vertex(i, provoking)).primitiveId : inputId;
    continuesStrip[i] = i != first;
  }
  stream.stripLength = 0;
}

/// Takes in what one invocation emitted.
void GeometryStage::collect(const StageContext& context, const Topology& topology,
                            const Records& emitted, uint32_t inputId) {
  const jit::RecordLayout layout = emitted.layout;
  for (uint32_t first = 0, end = 0; first < emitted.count; first = end) {
    const jit::RecordHeader& header = jit::headerOf(emitted[first]);
    for (end = first + 1; end < emitted.count; ++end) {
      const jit::RecordHeader& next = jit::headerOf(emitted[end]);
      if (next.stream != header.stream || next.startsStrip != 0) break;
    }
    Stream& stream = streams_[header.stream % kMaxStreams];
    if (header.startsStrip != 0) endStrip(context, topology, stream, inputId);
    Records& vertices = stream.gathered.vertices;
    std::byte* records = stream.vertices.reserve(layout, vertices.count + end - first);
    std::memcpy(records + size_t{vertices.count} * layout.strideBytes - layout.headerBytes,
                emitted[first] - layout.headerBytes, size_t{end - first} * layout.strideBytes);
    vertices.first = records;
    vertices.count += end - first;
    stream.stripLength += end - first;
  }
  for (Stream& stream : streams_) endStrip(context, topology, stream, inputId);
}

void GeometryStage::flush(const StageContext& context, const PrimitiveConsumer& consume) {
  for (Stream& stream : streams_) {
    context.tally.add(query::Counter::GeometryPrimitives, stream.gathered.count);
    if (stream.gathered.count != 0) consume(stream.gathered);
    stream.gathered.count = stream.gathered.vertices.count = 0;
  }
}

void GeometryStage::run(const StageContext& context, const Primitives& inputs,
                        const PrimitiveConsumer& consume) {
  const jit::Shader& shader = *context.state().shaders.geometry;
  const jit::ShaderInfo& info = shader.info();
  const Topology topology = outputTopology(context.state());
  for (uint32_t i = 0; i < kMaxStreams; ++i) {
    streams_[i].gathered = {.vertices = {.layout = info.vertexRecord},
                            .cornerCount = topology.cornerCount(),
                            .stream = i};
  }
  const uint32_t inputCorners = std::clamp(info.verticesPerInputPrimitive, 1u, kMaxInputCorners);
  std::array<uint32_t, (kMaxInputCorners + 1) * kLanes> offsets{};
  auto invocation = context.invocation<jit::GeometryInvocation>();
  invocation.input = {inputs.vertices.first, offsets.data()};
  invocation.outputs = outputs_.reserve(info.vertexRecord, size_t{kLanes} * info.outputVertices);
  const Records outputs = {invocation.outputs, 0, info.vertexRecord};

  // The lanes are the invocations of each primitive in turn, which is the order of their outputs.
  const uint32_t invocations = std::max(info.geometryInvocations, 1u);
  context.tally.add(query::Counter::GeometryInvocations, uint64_t{inputs.count} * invocations);
  for (uint32_t primitive = 0, id = 0; primitive < inputs.count;) {
    uint32_t lanes = 0;
    for (; lanes < kLanes && primitive < inputs.count; ++lanes) {
      const uint32_t* corners = inputs.corners + size_t{primitive} * inputs.cornerCount;
      for (uint32_t i = 0; i < inputCorners; ++i) {
        offsets[lanes * inputCorners + i] = corners[std::min(i, inputs.cornerCount - 1)];
      }
      invocation.primitiveIds[lanes] = inputs.ids[primitive];
      invocation.invocationIds[lanes] = id++;
      if (id == invocations) {
        id = 0;
        ++primitive;
      }
    }
    invocation.count = lanes;
    invocation.emitted = {};
    shader.run(invocation, unreadOutputsOf(shader, *context.draw.state));
    uint32_t gatheredVertices = 0;
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      const uint32_t count = std::min(invocation.emitted[lane], info.outputVertices);
      collect(context, topology, {outputs[lane * info.outputVertices], count, info.vertexRecord},
              invocation.primitiveIds[lane]);
    }
    for (const Stream& stream : streams_) gatheredVertices += stream.gathered.vertices.count;
    if (gatheredVertices >= kGatheredVertices) flush(context, consume);
  }
  flush(context, consume);
}

}  // namespace scoria::raster
