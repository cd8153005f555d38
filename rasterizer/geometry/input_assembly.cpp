// Input assembly has two halves. `findPrimitives` lists the index at each corner of each primitive.
// The rest decides which vertices to shade, so that a shared one is shaded once: the job of a GPU's
// post-transform vertex cache. It takes the first of three ways that suits the indices:
//
//   way        corners                             vertices to shade      corners become
//   range      7 8 9  9 8 10                       7 8 9 10               0 1 2  2 1 3
//   runs       0 1 2  2 1 3 ... 800 801 802 ...    0 to 7, 800 to 807     0 1 2  2 1 3 ... 8 9 10
//   distinct   5 900 70  70 900 3000               5 900 70 3000          0 1 2  2 1 3
//
// The first two need no search, but may shade a vertex that no corner names.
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

/// A range this short takes at most four vectors to shade, which costs less than a closer look.
constexpr uint32_t kShortRange = 4 * kLanes;
/// A closed mesh has about twice as many triangles as vertices, so 6 corners for each vertex. A
/// range with at least 4 for each is taken to be mostly in use.
constexpr uint32_t kCornersPerVertexIfDense = 4;

/// The table of `listDistinct` is a direct-mapped cache. At its largest it takes 16 KiB, and so
/// fits the first-level cache.
constexpr uint32_t kMaxTableEntries = 4096;
/// Indices that are a multiple of the table's size apart, as in a column of a large grid, would
/// all want one entry. So each further table's worth is moved on by this much. It is odd, and near
/// 4096 / (the golden ratio squared) = 1564.5, which keeps its multiples far apart as in Fibonacci
/// hashing: indices 0, 4096, 8192 and 12288 get entries 0, 1567, 3134 and 605.
constexpr uint32_t kTableRotation = 1567;

/// A span of n vertices ends about n / stride primitives. Its cuts may add one at either end.
constexpr uint32_t kPrimitivesAtEnds = 2;

}  // namespace

/// Leaves the index of each corner in `assembly.corners`.
void InputAssembler::findPrimitives(const GraphicsState& state, const Draw& draw,
                                    const VertexSpan& span, Assembly& assembly) {
  const Topology topology = topologyOf(state);
  const IndexReader reader(state, draw, kernels_);
  const uint32_t length = span.end - span.begin;
  const size_t most = size_t{length / topology.stride() + kPrimitivesAtEnds} * span.instanceCount;
  assembly.cornerCount = topology.cornerCount();
  assembly.corners = corners_.reserve(most * topology.cornerCount());
  assembly.ids = ids_.reserve(most);
  if (state.rasterization.lineStippleEnable && topology.isStrip()) {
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
      reader.read(start + first * topology.stride(), corners);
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

/// The table first has a 1 for each run in use, and then what to add to an index in that run to get
/// its place in `vertices`. Returns 0 if the runs would have more vertices than there are corners.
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
  // The last run ends at the highest index.
  return count - (kRunLength - 1 - (range.highest - lowest) % kRunLength);
}

/// An entry of the table is a place in `vertices`, and is a hit if the index is there. A vertex
/// that has been pushed out of the table is listed again, which the spec allows.
uint32_t InputAssembler::listDistinct(std::span<uint32_t> corners, uint32_t* vertices) {
  const auto size =
      static_cast<uint32_t>(std::min<size_t>(std::bit_ceil(corners.size()), kMaxTableEntries));
  table_.assign(size, 0);
  uint32_t* const table = table_.data();
  vertices[0] = corners[0];
  uint32_t count = 1;
  for (uint32_t& index : corners) {
    uint32_t& entry = table[(index + index / kMaxTableEntries * kTableRotation) & (size - 1)];
    const uint32_t isNew = vertices[entry] != index;
    vertices[count] = index;
    // This is `if (isNew) entry = count`, without a branch that could not be predicted.
    entry += (count - entry) & -isNew;
    index = entry;
    count += isNew;
  }
  return count;
}

Assembly InputAssembler::assemble(const GraphicsState& state, const Draw& draw,
                                  const VertexSpan& span, bool exact) {
  Assembly assembly;
  findPrimitives(state, draw, span, assembly);
  const std::span corners(assembly.corners, size_t{assembly.primitiveCount} * assembly.cornerCount);
  if (corners.empty()) return assembly;

  uint32_t* vertices = vertices_.reserve(corners.size() * span.instanceCount);
  const IndexRange range = kernels_.rangeOfIndices(corners);
  const uint32_t spread = range.highest - range.lowest;
  const bool isDense = draw.indexBytes == 0 || spread < kShortRange ||
                       spread < corners.size() / kCornersPerVertexIfDense;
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
