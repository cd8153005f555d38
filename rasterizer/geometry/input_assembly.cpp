#include "rasterizer/geometry/input_assembly.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "rasterizer/geometry/index_reader.h"

namespace scoria::raster {
namespace {

/// A primitive reaches this far back from its last vertex, and one with adjacency this far on.
constexpr uint32_t kReachBack = kMaxPatchVertices;
constexpr uint32_t kReachOn = 2;
/// Vertices that lie close together are shaded in aligned runs of this many.
constexpr uint32_t kRunLength = 8;

}  // namespace

/// Leaves the index of each corner in `assembly.corners`.
void InputAssembler::findPrimitives(const Draw& draw, const VertexSpan& span, Assembly& assembly) {
  const Topology topology = topologyOf(*draw.state);
  const IndexReader reader(draw, kernels_);
  const uint32_t length = span.end - span.begin;
  const size_t most = size_t{length / topology.step() + 2} * span.instanceCount;
  assembly.cornerCount = topology.cornerCount();
  assembly.corners = corners_.reserve(most * topology.cornerCount());
  assembly.ids = ids_.reserve(most);
  if (draw.state->rasterization.lineStippleEnable && topology.isStrip()) {
    assembly.continuesStrip = continuesStrip_.reserve(most);
  }

  // Other topologies look their indices up in a window, with the first strip's first before it.
  const uint32_t windowBegin = span.begin - std::min(span.begin, kReachBack);
  const uint32_t windowEnd = span.end + std::min(draw.count - span.end, kReachOn);
  uint32_t* window = nullptr;
  if (!topology.isPlainList()) {
    window = indices_.reserve(1 + windowEnd - windowBegin);
    reader.read(span.stripStart, {window, 1});
    reader.read(windowBegin, {window + 1, windowEnd - windowBegin});
  }

  uint32_t earlier = span.earlierPrimitives;
  for (uint32_t start = span.stripStart, from = span.begin;;) {
    const uint32_t stripEnd = reader.findRestart(from, windowEnd);
    const uint32_t to = std::min(stripEnd, span.end);
    const uint32_t first = topology.primitivesIn(from - start);
    const uint32_t end = topology.primitivesIn(to - start);
    const std::span corners(assembly.corners + assembly.primitiveCount * topology.cornerCount(),
                            (end - first) * topology.cornerCount());
    if (window == nullptr) {
      reader.read(start + first * topology.step(), corners);
    } else {
      topology.assemble(first, end, topology.primitivesIn(stripEnd - start), start, corners.data());
      for (uint32_t& corner : corners) {
        corner = window[corner < windowBegin ? 0 : 1 + corner - windowBegin];
      }
    }
    std::iota(assembly.ids + assembly.primitiveCount,
              assembly.ids + assembly.primitiveCount + (end - first), earlier + first);
    for (uint32_t i = first; i < end && assembly.continuesStrip != nullptr; ++i) {
      assembly.continuesStrip[assembly.primitiveCount + i - first] = i != first;
    }
    assembly.primitiveCount += end - first;
    assembly.inputCount += to - from;
    if (to == span.end) return;
    earlier += end;
    start = from = to + 1;
  }
}

/// Returns 0 if the runs would have more vertices than there are corners.
uint32_t InputAssembler::listRuns(std::span<uint32_t> corners, IndexRange range,
                                  uint32_t* vertices) {
  const uint32_t lowest = range.lowest;
  const uint32_t runs = (range.highest - lowest) / kRunLength + 1;
  if (runs > corners.size()) return 0;
  table_.assign(runs, 0);
  uint32_t* const table = table_.data();
  for (const uint32_t index : corners) table[(index - lowest) / kRunLength] = 1;
  if (std::reduce(table, table + runs) * size_t{kRunLength} > corners.size()) return 0;

  uint32_t count = 0;
  for (uint32_t run = 0; run < runs; ++run) {
    if (table[run] == 0) continue;
    const uint32_t first = lowest + run * kRunLength;
    table[run] = count - first;
    for (uint32_t i = 0; i < kRunLength; ++i) vertices[count + i] = first + i;
    count += kRunLength;
  }
  for (uint32_t& index : corners) index += table[(index - lowest) / kRunLength];
  return count - (kRunLength - 1 - (range.highest - lowest) % kRunLength);
}

/// A vertex that has been pushed out of the table is listed again, which the spec allows.
uint32_t InputAssembler::listDistinct(std::span<uint32_t> corners, uint32_t* vertices) {
  const auto size = static_cast<uint32_t>(std::min<size_t>(std::bit_ceil(corners.size()), 4096));
  table_.assign(size, 0);
  uint32_t* const table = table_.data();
  vertices[0] = corners[0];
  uint32_t count = 1;
  for (uint32_t& index : corners) {
    uint32_t& entry = table[(index + index / 4096 * 1567) & (size - 1)];
    const uint32_t isNew = vertices[entry] != index;
    vertices[count] = index;
    index = entry += (count - entry) & -isNew;
    count += isNew;
  }
  return count;
}

Assembly InputAssembler::assemble(const Draw& draw, const VertexSpan& span, bool exact) {
  Assembly assembly;
  findPrimitives(draw, span, assembly);
  const std::span corners(assembly.corners, size_t{assembly.primitiveCount} * assembly.cornerCount);
  if (corners.empty()) return assembly;

  uint32_t* vertices = vertices_.reserve(corners.size() * span.instanceCount);
  const IndexRange range = kernels_.rangeOfIndices(corners);
  const uint32_t spread = range.highest - range.lowest;
  // A range that is sure to be mostly used is not worth a closer look.
  constexpr uint32_t kShortRange = 4 * kLanes;
  const bool isDense = draw.indexBytes == 0 || spread < kShortRange || spread < corners.size() / 4;
  uint32_t count = 0;
  if (!exact && isDense && spread < corners.size()) {
    count = spread + 1;
    std::iota(vertices, vertices + count, range.lowest);
    kernels_.mapIndices(corners.data(), corners, 1, -range.lowest);
  } else if (!exact) {
    count = listRuns(corners, range, vertices);
  }
  if (count == 0) count = listDistinct(corners, vertices);
  assembly.vertices = {vertices, count};
  return assembly;
}

}  // namespace scoria::raster
