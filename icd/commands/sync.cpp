// Barriers and events. Stages, access masks and layouts do not matter: see `Executor`.
#include "icd/queue/sync.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/queue/executor.h"

namespace scoria::icd {
namespace {

void recordBarrier(CommandBuffer& commands) {
  commands.record([](Executor& executor) { executor.barrier(); });
}

void recordWait(CommandBuffer& commands, std::span<const VkEvent> events) {
  for (VkEvent handle : events) {
    commands.record([event = from(handle)](Executor& executor) {
      executor.device().monitor().waitUntil([event] { return event->isSet(); },
                                            {.insideWork = true});
    });
  }
}

void recordSet(CommandBuffer& commands, Event& event, bool value) {
  commands.record([&event, value](Executor& executor) { event.set(executor.device(), value); });
}

}  // namespace

void cmdPipelineBarrier2(CommandBuffer& commands, const VkDependencyInfo&) {
  recordBarrier(commands);
}

void cmdPipelineBarrier(CommandBuffer& commands, VkPipelineStageFlags, VkPipelineStageFlags,
                        VkDependencyFlags, std::span<const VkMemoryBarrier>,
                        std::span<const VkBufferMemoryBarrier>,
                        std::span<const VkImageMemoryBarrier>) {
  recordBarrier(commands);
}

void cmdSetEvent2(CommandBuffer& commands, Event& event, const VkDependencyInfo&) {
  recordSet(commands, event, true);
}

void cmdSetEvent(CommandBuffer& commands, Event& event, VkPipelineStageFlags) {
  recordSet(commands, event, true);
}

void cmdResetEvent2(CommandBuffer& commands, Event& event, VkPipelineStageFlags2) {
  recordSet(commands, event, false);
}

void cmdResetEvent(CommandBuffer& commands, Event& event, VkPipelineStageFlags) {
  recordSet(commands, event, false);
}

void cmdWaitEvents2(CommandBuffer& commands, std::span<const VkEvent> events,
                    std::span<const VkDependencyInfo> dependencies) {
  recordWait(commands, events);
  for (const VkDependencyInfo& dependency : dependencies) cmdPipelineBarrier2(commands, dependency);
}

void cmdWaitEvents(CommandBuffer& commands, std::span<const VkEvent> events, VkPipelineStageFlags,
                   VkPipelineStageFlags, std::span<const VkMemoryBarrier>,
                   std::span<const VkBufferMemoryBarrier>, std::span<const VkImageMemoryBarrier>) {
  recordWait(commands, events);
  recordBarrier(commands);
}

}  // namespace scoria::icd
