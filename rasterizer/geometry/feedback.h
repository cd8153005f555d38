// Vulkan "Transform Feedback". Where a primitive goes depends on all those before it, so geometry
// jobs only keep their primitives, and these are written afterwards.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "common/arena.h"
#include "query/counters.h"
#include "rasterizer/stream/primitives.h"
#include "rasterizer/threads/workers.h"
#include "rasterizer/work/work.h"

namespace scoria::raster {

/// Primitives that wait to be written.
struct Capture {
  /// The number of its geometry job, and one that rises within that.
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
