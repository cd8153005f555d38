// VK_EXT_transform_feedback.
#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

/// For each feedback buffer, the word that says how far it has been written; empty for none.
using CounterRanges = std::array<std::span<std::byte>, kMaxFeedbackBuffers>;

CounterRanges counterRanges(uint32_t first, std::span<const VkBuffer> buffers,
                            std::span<const VkDeviceSize> offsets) {
  CounterRanges counters{};
  for (size_t i = 0; i < buffers.size(); ++i)
    counters.at(first + i) = rangeOf(buffers[i], itemOr(offsets, i, 0), sizeof(uint32_t));
  return counters;
}

CounterRanges counterRanges(uint32_t first,
                            std::span<const VkBindTransformFeedbackBuffer2InfoEXT> infos) {
  CounterRanges counters{};
  for (size_t i = 0; i < infos.size(); ++i) {
    const auto [address, bytes] = infos[i].addressRange;
    counters.at(first + i) = rangeAt(address, std::min<uint64_t>(bytes, sizeof(uint32_t)));
  }
  return counters;
}

void recordBegin(CommandBuffer& commands, const CounterRanges& counters) {
  commands.record([bound = commands.state().feedbackBuffers, counters](Executor& executor) {
    raster::FeedbackBuffers buffers = bound;
    for (size_t i = 0; i < buffers.size(); ++i)
      buffers[i].offsetBytes = readIndirect<uint32_t>(counters[i]);
    executor.renderer().beginFeedback(buffers);
  });
}

void recordEnd(CommandBuffer& commands, const CounterRanges& counters) {
  commands.record([counters](Executor& executor) {
    const raster::FeedbackBuffers buffers = executor.renderer().endFeedback();
    for (size_t i = 0; i < buffers.size(); ++i) {
      const auto writtenBytes = static_cast<uint32_t>(buffers[i].offsetBytes);
      if (!counters[i].empty()) std::memcpy(counters[i].data(), &writtenBytes, counters[i].size());
    }
  });
}

}  // namespace

void cmdBindTransformFeedbackBuffers2(
    CommandBuffer& commands, uint32_t first,
    std::span<const VkBindTransformFeedbackBuffer2InfoEXT> infos) {
  for (size_t i = 0; i < infos.size(); ++i)
    commands.state().feedbackBuffers.at(first + i).range = rangeAt(infos[i].addressRange);
}

void cmdBindTransformFeedbackBuffers(CommandBuffer& commands, uint32_t first,
                                     std::span<const VkBuffer> buffers,
                                     std::span<const VkDeviceSize> offsets,
                                     std::span<const VkDeviceSize> sizes) {
  for (size_t i = 0; i < buffers.size(); ++i)
    commands.state().feedbackBuffers.at(first + i).range =
        rangeOf(buffers[i], offsets[i], itemOr(sizes, i, VK_WHOLE_SIZE));
}

void cmdBeginTransformFeedback2(CommandBuffer& commands, uint32_t first,
                                std::span<const VkBindTransformFeedbackBuffer2InfoEXT> counters) {
  recordBegin(commands, counterRanges(first, counters));
}

void cmdBeginTransformFeedback(CommandBuffer& commands, uint32_t first,
                               std::span<const VkBuffer> counterBuffers,
                               std::span<const VkDeviceSize> offsets) {
  recordBegin(commands, counterRanges(first, counterBuffers, offsets));
}

void cmdEndTransformFeedback2(CommandBuffer& commands, uint32_t first,
                              std::span<const VkBindTransformFeedbackBuffer2InfoEXT> counters) {
  recordEnd(commands, counterRanges(first, counters));
}

void cmdEndTransformFeedback(CommandBuffer& commands, uint32_t first,
                             std::span<const VkBuffer> counterBuffers,
                             std::span<const VkDeviceSize> offsets) {
  recordEnd(commands, counterRanges(first, counterBuffers, offsets));
}

}  // namespace scoria::icd
