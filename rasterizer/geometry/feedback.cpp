#include "rasterizer/geometry/feedback.h"

#include <algorithm>

namespace scoria::raster {
namespace {

/// Takes room in the buffers of the capture's stream, and drops the primitives that do not fit in
/// all of them.
void place(Capture& capture, FeedbackBuffers& buffers) {
  Primitives& primitives = capture.primitives;
  const uint32_t needed = primitives.count;
  std::array<uint64_t, kMaxFeedbackBuffers> primitiveBytes{};
  for (uint32_t i = 0; i < kMaxFeedbackBuffers; ++i) {
    const FeedbackBuffer& buffer = buffers[i];
    if (capture.layout->streams[i] != primitives.stream || buffer.range.data() == nullptr) continue;
    primitiveBytes[i] = uint64_t{capture.layout->strideBytes[i]} * primitives.cornerCount;
    if (primitiveBytes[i] == 0) continue;
    const uint64_t usedBytes = std::min<uint64_t>(buffer.offsetBytes, buffer.range.size());
    primitives.count = static_cast<uint32_t>(std::min<uint64_t>(
        primitives.count, (buffer.range.size() - usedBytes) / primitiveBytes[i]));
    capture.targets[i] = buffer.range.data() + usedBytes;
  }
  for (uint32_t i = 0; i < kMaxFeedbackBuffers; ++i) {
    buffers[i].offsetBytes += primitives.count * primitiveBytes[i];
  }
  if (capture.counters == nullptr) return;
  capture.counters->at(query::Counter::FeedbackNeeded, primitives.stream) += needed;
  capture.counters->at(query::Counter::FeedbackWritten, primitives.stream) += primitives.count;
}

void write(const Capture& capture) {
  const Primitives& primitives = capture.primitives;
  const std::span corners(primitives.corners, size_t{primitives.count} * primitives.cornerCount);
  for (const jit::FeedbackOutput& output :
       std::span(capture.layout->outputs).first(capture.layout->outputCount)) {
    std::byte* target = capture.targets[output.buffer];
    const uint32_t strideBytes = capture.layout->strideBytes[output.buffer];
    if (target == nullptr || output.bufferOffsetBytes + output.bytes > strideBytes) continue;
    for (const uint32_t corner : corners) {
      std::memcpy(target + output.bufferOffsetBytes,
                  primitives.vertices.first + corner + output.recordOffsetBytes, output.bytes);
      target += strideBytes;
    }
  }
}

}  // namespace

Capture::Capture(Order order, const Primitives& primitives, const jit::FeedbackLayout& layout,
                 query::Counters* counters, Arena& arena)
    : order(order),
      primitives{
          .vertices = {primitives.vertices.copyTo(arena)},
          .count = primitives.count,
          .cornerCount = primitives.cornerCount,
          .corners =
              arena.copy(primitives.corners, size_t{primitives.count} * primitives.cornerCount)
                  .data(),
          .stream = primitives.stream},
      layout(&layout),
      counters(counters) {}

void writeFeedback(Workers& workers, std::span<Capture> captures, FeedbackBuffers& buffers) {
  std::ranges::sort(captures, {}, &Capture::order);
  for (Capture& capture : captures) place(capture, buffers);
  workers.forEach(static_cast<uint32_t>(captures.size()),
                  [&](uint32_t /*workerIndex*/, uint32_t index) { write(captures[index]); });
}

}  // namespace scoria::raster
