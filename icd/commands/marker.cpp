// VK_AMD_buffer_marker. Whatever its stage, a marker is written once all earlier work has run.
#include <cstring>

#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

void recordMarker(CommandBuffer& commands, std::span<std::byte> target, uint32_t marker) {
  if (target.size() < sizeof(marker)) return;
  commands.record([word = target.data(), marker](Executor& executor) {
    executor.renderer().runNoted();
    std::memcpy(word, &marker, sizeof(marker));
  });
}

}  // namespace

void cmdWriteMarkerToMemoryAMD(CommandBuffer& commands, const VkMemoryMarkerInfoAMD& info) {
  recordMarker(commands, rangeAt(info.dstRange), info.marker);
}

void cmdWriteBufferMarker2AMD(CommandBuffer& commands, VkPipelineStageFlags2, Buffer& buffer,
                              VkDeviceSize offset, uint32_t marker) {
  recordMarker(commands, buffer.range(offset), marker);
}

void cmdWriteBufferMarkerAMD(CommandBuffer& commands, VkPipelineStageFlagBits stage, Buffer& buffer,
                             VkDeviceSize offset, uint32_t marker) {
  cmdWriteBufferMarker2AMD(commands, stage, buffer, offset, marker);
}

}  // namespace scoria::icd
