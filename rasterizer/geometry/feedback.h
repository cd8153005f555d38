// Vulkan "Transform Feedback". Where a primitive goes depends on all those before it, so batches
// only keep their primitives, and these are written afterwards.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "common/arena.h"
#include "query/counters.h"
#include "rasterizer/geometry/primitives.h"
#include "rasterizer/work.h"
#include "rasterizer/workers.h"

namespace scoria::raster {

/// Primitives that wait to be written.
struct Capture {
  /// The number of its batch, and one that rises within the batch.
  using Order = std::pair<uint32_t, size_t>;

  /// Copies what it needs of `primitives` to `arena`.
  Capture(Order order, const Primitives& primitives, const jit::FeedbackLayout& layout,
          query::Counters* counters, Arena& arena);

  Order order;
  Primitives primitives;
  const jit::FeedbackLayout* layout;
  query::Counters* counters;
  /// Where its first vertex goes in each buffer that it writes.
  std::array<std::byte*, kMaxFeedbackBuffers> targets{};
};

/// Appends `captures` to `buffers` in their order, and counts them.
void writeFeedback(Workers& workers, std::span<Capture> captures, FeedbackBuffers& buffers);

}  // namespace scoria::raster
