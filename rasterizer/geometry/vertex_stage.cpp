#include "rasterizer/geometry/vertex_stage.h"

#include <algorithm>
#include <numeric>

namespace scoria::raster {

void VertexStage::copyNear(std::span<const std::byte> binding, uint32_t attributeBytes,
                           jit::VertexFetch& fetch) {
  const uint32_t count = fetch.groupCount * kLanes;
  std::byte* copies = copies_.reserve(count * attributeBytes + kOverreadBytes);
  std::fill_n(copies, count * attributeBytes, std::byte{0});
  for (uint32_t i = 0; i < count; ++i) {
    const uint64_t offsetBytes = uint64_t{fetch.elements[i]} * fetch.strideBytes;
    if (offsetBytes + attributeBytes > binding.size()) continue;
    std::copy_n(&binding[offsetBytes], attributeBytes, copies + i * attributeBytes);
  }
  uint32_t* inOrder = elements_.reserve(kChunkVertices);
  std::iota(inOrder, inOrder + count, 0);
  fetch.base = copies;
  fetch.sizeBytes = count * attributeBytes;
  fetch.strideBytes = attributeBytes;
  fetch.elements = inOrder;
}

void VertexStage::fetch(const StageContext& context, const Draw& draw,
                        jit::VertexInvocation& invocation) {
  const uint32_t strideBytes = context.state().shaders.vertex->info().vertex.inputStrideBytes;
  const uint32_t groups = (invocation.count + kLanes - 1) / kLanes;
  // An attribute of two locations may start one before the first that the shader reads.
  constexpr uint32_t kLocationBytes = 4 * kVectorBytes;
  std::byte* inputs = inputs_.reserve(kLocationBytes + groups * strideBytes) + kLocationBytes;
  invocation.inputs = inputs;

  for (const PreparedAttribute& attribute : context.draw.state->attributes) {
    const VertexBinding& binding = context.state().input.bindings[attribute.binding];
    const uint32_t* elements =
        binding.perInstance ? invocation.instanceIndices : invocation.vertexIndices;
    // Vulkan "Vertex Input Address Calculation".
    if (binding.perInstance && binding.divisor != 1) {
      uint32_t* divided = elements_.reserve(kChunkVertices);
      std::transform(elements, elements + groups * kLanes, divided, [&](uint32_t instance) {
        const uint32_t sinceFirst = instance - draw.firstInstance;
        return draw.firstInstance + (binding.divisor != 0 ? sinceFirst / binding.divisor : 0);
      });
      elements = divided;
    }
    std::span<const std::byte> bytes;
    if (draw.vertexBuffers != nullptr) bytes = (*draw.vertexBuffers)[attribute.binding];
    bytes = bytes.subspan(std::min<size_t>(attribute.offsetBytes, bytes.size()));
    jit::VertexFetch fetch = {
        .base = bytes.data(),
        .sizeBytes = static_cast<uint32_t>(std::min<size_t>(bytes.size(), kMaxOffsetBytes - 1)),
        .strideBytes = binding.strideBytes,
        .elements = elements,
        .groupCount = groups,
        .outputStrideBytes = strideBytes,
        .outputs = inputs + static_cast<int32_t>(attribute.inputOffsetBytes)};
    if (bytes.size() >= kMaxOffsetBytes) copyNear(bytes, attribute.sizeBytes, fetch);
    attribute.fetch(&fetch);
  }
}

void VertexStage::run(const StageContext& context, const Draw& draw, const VertexSpan& span,
                      const PrimitiveConsumer& consume) {
  const jit::Shader& shader = *context.state().shaders.vertex;
  // Shading a few vertices that no index names is quicker, where that cannot show.
  const bool exact = shader.info().hasSideEffects || shader.info().followsDeviceAddresses;
  const Assembly assembly = assembler_.assemble(context.state(), draw, span, exact);
  const auto perInstance = static_cast<uint32_t>(assembly.vertices.size());
  const uint32_t vertexCount = perInstance * span.instanceCount;
  const uint32_t primitiveCount = assembly.primitiveCount * span.instanceCount;
  context.tally.add(query::Counter::InputVertices, assembly.inputCount * span.instanceCount);
  context.tally.add(query::Counter::InputPrimitives, primitiveCount);
  context.tally.add(query::Counter::VertexInvocations, vertexCount);
  if (primitiveCount == 0) return;

  // Each later instance repeats the first, with records of its own.
  const jit::RecordLayout layout = shader.info().vertexRecord;
  const size_t corners = size_t{assembly.primitiveCount} * assembly.cornerCount;
  const auto vertexOffset = static_cast<uint32_t>(draw.indexBytes != 0 ? draw.vertexOffset : 0);
  uint32_t* vertices = assembly.vertices.data();
  uint32_t* instances = instances_.reserve(vertexCount);
  for (uint32_t i = span.instanceCount; i-- > 0;) {
    kernels_.mapIndices(vertices, {vertices + i * perInstance, perInstance}, 1, vertexOffset);
    std::fill_n(instances + i * perInstance, perInstance,
                draw.firstInstance + span.firstInstance + i);
    kernels_.mapIndices(assembly.corners, {assembly.corners + i * corners, corners},
                        layout.strideBytes, i * perInstance * layout.strideBytes);
    if (i == 0) break;
    const uint32_t count = assembly.primitiveCount;
    std::copy_n(assembly.ids, count, assembly.ids + i * count);
    if (assembly.continuesStrip != nullptr) {
      std::copy_n(assembly.continuesStrip, count, assembly.continuesStrip + i * count);
    }
  }
  std::fill_n(vertices + vertexCount, kLanes - 1, vertices[vertexCount - 1]);
  std::fill_n(instances + vertexCount, kLanes - 1, instances[vertexCount - 1]);

  std::byte* outputs = outputs_.reserve(layout, vertexCount);
  auto invocation = context.invocation<jit::VertexInvocation>();
  invocation.baseVertex =
      draw.indexBytes != 0 ? draw.vertexOffset : static_cast<int32_t>(draw.first);
  invocation.baseInstance = draw.firstInstance;
  for (uint32_t first = 0; first < vertexCount; first += kChunkVertices) {
    invocation.count = std::min(vertexCount - first, kChunkVertices);
    invocation.vertexIndices = vertices + first;
    invocation.instanceIndices = instances + first;
    invocation.outputs = outputs + size_t{first} * layout.strideBytes;
    fetch(context, draw, invocation);
    shader.run(invocation, unreadOutputsOf(shader, *context.draw.state));
  }
  consume({.vertices = {outputs, vertexCount, layout},
           .count = primitiveCount,
           .cornerCount = assembly.cornerCount,
           .corners = assembly.corners,
           .ids = assembly.ids,
           .continuesStrip = assembly.continuesStrip,
           .vertexIndices = vertices,
           .instanceIndices = instances});
}

}  // namespace scoria::raster
