#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/limits.h"

namespace scoria::query {

/// What the rasterizer counts. The first thirteen are in the bit order of
/// VkQueryPipelineStatisticFlagBits.
enum class Counter : uint8_t {
  InputVertices,
  InputPrimitives,
  VertexInvocations,
  GeometryInvocations,
  GeometryPrimitives,
  ClippingInvocations,
  ClippingPrimitives,
  FragmentInvocations,
  TessControlPatches,
  TessEvaluationInvocations,
  ComputeInvocations,
  TaskInvocations,
  MeshInvocations,
  SamplesPassed,
  MeshPrimitivesGenerated,
  /// Each of the last three has one counter a vertex stream.
  PrimitivesGenerated,
  FeedbackWritten = PrimitivesGenerated + kMaxStreams,
  FeedbackNeeded = FeedbackWritten + kMaxStreams,
  Count = FeedbackNeeded + kMaxStreams,
};

/// Plain sums. A geometry job or a tile counts into its own, and then adds it to the shared one.
class Counters {
 public:
  uint64_t& at(Counter counter, uint32_t stream = 0) { return values_[index(counter) + stream]; }
  uint64_t at(Counter counter, uint32_t stream = 0) const {
    return values_[index(counter) + stream];
  }

  /// Adds `other`. Any number of threads may do so at once.
  void merge(const Counters& other);

 private:
  static constexpr size_t index(Counter counter) { return static_cast<size_t>(counter); }

  std::array<uint64_t, static_cast<size_t>(Counter::Count)> values_{};
};

}  // namespace scoria::query
