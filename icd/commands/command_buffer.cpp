#include "icd/commands/command_buffer.h"

#include <algorithm>
#include <bit>

#include "common/log.h"
#include "icd/device/device.h"
#include "icd/queue/executor.h"
#include "rasterizer/threads/compiling.h"

namespace scoria::icd {

/// Keeps the arenas of the last few buffers that were freed. An application that records each frame
/// in a new buffer would otherwise spend more time on page faults than on commands.
class CommandPool : public Pool<CommandBuffer> {
 public:
  using Pool::Pool;

  Arena takeArena() {
    return spareCount_ > 0 ? std::exchange(spares_[--spareCount_], {}) : Arena();
  }

  void keepArena(Arena& arena) {
    arena.reset();
    if (spareCount_ < spares_.size()) spares_[spareCount_++] = std::exchange(arena, {});
  }

  void trim() {
    while (spareCount_ > 0) takeArena();
  }

 private:
  std::array<Arena, 8> spares_;
  size_t spareCount_ = 0;
};

void CommandBuffer::execute(Executor& executor) const {
  for (const auto& wanted : uncompiled_)
    if (const auto shader = wanted.lock())
      raster::compileInBackground(*shader, *executor.workers());
  const Monitor& monitor = executor.device().monitor();
  for (const Command* command = first_; command; command = command->next) {
    if (monitor.stopping()) throw Error(VK_ERROR_DEVICE_LOST, "a command buffer was stopped");
    command->run(*command, executor);
  }
}

void CommandBuffer::startDraws(const raster::GraphicsState* state) {
  // Each list of a long run is twice as long as the last, so little room goes unused.
  constexpr size_t kMaxDraws = 64;
  const raster::DrawList* last = std::exchange(draws_, nullptr);
  const bool carriesOn = last && last->state == state;
  drawRoom_ =
      arena_.uninitialized<raster::Draw>(carriesOn ? std::min(2 * drawRoom_.size(), kMaxDraws) : 1);
  raster::DrawList* list = arena_.copy(raster::DrawList{state, drawRoom_.data()});
  record([list](Executor& executor) {
    if (!executor.discards()) executor.renderer().draw(*list);
  });
  draws_ = list;
}

void CommandBuffer::recordDispatch(const raster::Dispatch& dispatch) {
  if (!dispatches_) {
    auto* list = arena_.copy(std::span<raster::Dispatch>());
    record([list](Executor& executor) {
      if (!executor.discards()) executor.renderer().dispatch(*list);
    });
    dispatches_ = list;
  }
  // The list has room for a power of two, and moves when that is full.
  const size_t count = dispatches_->size();
  raster::Dispatch* first = dispatches_->data();
  if (count == 0 || std::has_single_bit(count)) {
    first = arena_.uninitialized<raster::Dispatch>(std::bit_ceil(count + 1)).data();
    std::ranges::copy(*dispatches_, first);
  }
  first[count] = dispatch;
  *dispatches_ = {first, count + 1};
}

void CommandBuffer::reset(bool releaseMemory) {
  uncompiled_.clear();
  listed_.clear();
  releaseMemory ? arena_.release() : arena_.reset();
  result_ = VK_SUCCESS;
  first_ = nullptr;
  end_ = &first_;
  draws_ = nullptr;
  dispatches_ = nullptr;
  state_ = {};
}

void CommandBuffer::fail(VkResult result) {
  if (result_ == VK_SUCCESS) result_ = result;
}

void failRecording(CommandBuffer& commands, VkResult result) noexcept { commands.fail(result); }

VkResult createCommandPool(Device& device, const VkCommandPoolCreateInfo&,
                           const VkAllocationCallbacks* callbacks, VkCommandPool& handle) {
  return device.create(callbacks, handle, device.allocator(callbacks));
}

void destroyCommandPool(Device& device, CommandPool* pool, const VkAllocationCallbacks* callbacks) {
  device.destroy(pool, callbacks);
}

VkResult resetCommandPool(Device&, CommandPool& pool, VkCommandPoolResetFlags flags) {
  const bool release = flags & VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT;
  for (CommandBuffer* commands : pool.members()) commands->reset(release);
  if (release) pool.trim();
  return VK_SUCCESS;
}

void trimCommandPool(Device&, CommandPool& pool, VkCommandPoolTrimFlags) { pool.trim(); }

VkResult allocateCommandBuffers(Device&, const VkCommandBufferAllocateInfo& info,
                                VkCommandBuffer* handles) {
  CommandPool& pool = *from(info.commandPool);
  pool.allocate(std::span(handles, info.commandBufferCount),
                [&](const Allocator& allocator, size_t) {
                  return allocator.make<CommandBuffer>(VK_SYSTEM_ALLOCATION_SCOPE_OBJECT,
                                                       info.level, pool.takeArena());
                });
  return VK_SUCCESS;
}

void freeCommandBuffers(Device&, CommandPool& pool, std::span<const VkCommandBuffer> handles) {
  for (VkCommandBuffer handle : handles)
    if (handle) pool.keepArena(from(handle)->arena());
  pool.free(handles);
}

VkResult beginCommandBuffer(CommandBuffer& commands, const VkCommandBufferBeginInfo& info) {
  commands.reset(false);
  if (!commands.isSecondary() || !info.pInheritanceInfo) return VK_SUCCESS;
  const VkCommandBufferInheritanceInfo& inherited = *info.pInheritanceInfo;
  // The executor keeps the rendering, its queries and its condition; only this is draw state.
  if (info.flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT)
    if (const auto* locations = findNext<VkRenderingAttachmentLocationInfo>(inherited))
      cmdSetRenderingAttachmentLocations(commands, *locations);
  if (const auto* heaps = findNext<VkCommandBufferInheritanceDescriptorHeapInfoEXT>(inherited)) {
    if (heaps->pResourceHeapBindInfo) cmdBindResourceHeap(commands, *heaps->pResourceHeapBindInfo);
    if (heaps->pSamplerHeapBindInfo) cmdBindSamplerHeap(commands, *heaps->pSamplerHeapBindInfo);
  }
  return VK_SUCCESS;
}

VkResult endCommandBuffer(CommandBuffer& commands) { return commands.result(); }

VkResult resetCommandBuffer(CommandBuffer& commands, VkCommandBufferResetFlags flags) {
  commands.reset(flags & VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT);
  return VK_SUCCESS;
}

void cmdExecuteCommands(CommandBuffer& commands, std::span<const VkCommandBuffer> secondaries) {
  for (VkCommandBuffer handle : secondaries)
    commands.record(
        [secondary = from(handle)](Executor& executor) { secondary->execute(executor); });
}

// A group has one device.
void cmdSetDeviceMask(CommandBuffer&, uint32_t) {}

}  // namespace scoria::icd
