#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "common/arena.h"
#include "common/descriptors.h"
#include "common/prefetch.h"
#include "icd/api/pool.h"
#include "rasterizer/work/work.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
struct RayPipeline;
}

namespace scoria::icd {

class Executor;
class SetLayout;

/// State that commands change and draws capture. Draws share one copy of it until it changes.
template <typename T>
class Tracked {
 public:
  const T& get() const { return value_; }

  T& edit() {
    edited_ = true;
    return value_;
  }

  /// A copy that lives as long as the arena.
  const T* snapshot(Arena& arena) {
    // Applications often set what is set already.
    if (edited_ && snapshot_ && std::memcmp(snapshot_, &value_, sizeof(T)) == 0) edited_ = false;
    return snapshotFirst(arena, sizeof(T));
  }

  /// The same for what seldom stays the same. Only the first `usedBytes` hold anything.
  const T* snapshotFirst(Arena& arena, size_t usedBytes) {
    if (std::exchange(edited_, false))
      snapshot_ = static_cast<const T*>(
          std::memcpy(arena.allocate(usedBytes, alignof(T)), &value_, usedBytes));
    return snapshot_;
  }

 private:
  T value_{};
  const T* snapshot_ = nullptr;
  bool edited_ = true;
};

/// What is bound for the shaders of draws, of dispatches or of launches of rays.
struct BindPoint {
  const Resources* snapshot(Arena& arena) {
    return resources.snapshotFirst(arena, offsetof(Resources, pushConstants) + pushedBytes);
  }

  Tracked<Resources> resources;
  /// The end of the push constants that have been set.
  uint32_t pushedBytes = 0;
  /// The descriptors of the last push, which the next one adds to.
  std::span<const std::byte> pushedDescriptors;
};

/// How far the recording of a render pass has come.
struct PassProgress {
  const RenderPass* pass = nullptr;
  uint32_t subpass = 0;
  VkRect2D area{};
  uint32_t layers = 1;
  std::span<const VkImageView> views;
  std::span<const VkClearValue> clearValues;
};

/// All that one command leaves for later ones, while recording.
struct RecordingState {
  Tracked<raster::GraphicsState> graphics;
  const jit::Shader* computeShader = nullptr;
  BindPoint draws;
  BindPoint dispatches;
  const raster::RayPipeline* rayPipeline = nullptr;
  BindPoint launches;
  std::array<VkDeviceAddress, kMaxDescriptorSets> descriptorBuffers{};
  Tracked<raster::VertexBuffers> vertexBuffers;
  std::span<const std::byte> indices;
  uint32_t indexBytes = 4;
  uint32_t restartIndex = UINT32_MAX;
  raster::FeedbackBuffers feedbackBuffers{};
  PassProgress pass;
};

/// A list of closures in an arena. Recording resolves handles and state, so that running a command
/// reads nothing but its own closure, and any number of queues can run it at once.
class CommandBuffer : public PoolMember {
 public:
  CommandBuffer(VkCommandBufferLevel level, Arena arena)
      : level_(level), arena_(std::move(arena)) {}

  bool isSecondary() const { return level_ == VK_COMMAND_BUFFER_LEVEL_SECONDARY; }
  /// For what closures point at.
  Arena& arena() { return arena_; }
  RecordingState& state() { return state_; }
  raster::GraphicsState& editGraphics() { return state_.graphics.edit(); }

  /// Appends `action(Executor&)`, which must need no destructor.
  template <typename Action>
  void record(const Action& action) {
    struct Closure : Command {
      Action action;
    };
    const auto run = [](const Command& command, Executor& executor) {
      static_cast<const Closure&>(command).action(executor);
    };
    Command* command = arena_.copy(Closure{{run, nullptr}, action});
    *end_ = command;
    end_ = &command->next;
    draws_ = nullptr;
    dispatches_ = nullptr;
  }

  /// Appends a draw that is not empty. Those that follow each other with one state are one command.
  [[gnu::always_inline]] void recordDraw(const raster::GraphicsState* state,
                                         const raster::Draw& draw) {
    if (!draws_ || draws_->state != state || draws_->count == drawRoom_.size()) startDraws(state);
    drawRoom_[draws_->count] = draw;
    draws_->extend();
    writeAhead_.advance(arena_.room());
  }

  /// Appends a dispatch. Those that follow each other are one command.
  void recordDispatch(const raster::Dispatch& dispatch);

  /// Notes a shader that is bound. Those without code start compiling together when the buffer
  /// runs.
  void willRun(const jit::Shader& shader) {
    if (shader.isCompiled() || !listed_.insert(&shader).second) return;
    uncompiled_.push_back(shader.weak_from_this());
  }

  /// Throws Error if the device is lost meanwhile.
  void execute(Executor& executor) const;
  void reset(bool releaseMemory);

  /// The first failure of a command since the last reset.
  VkResult result() const { return result_; }
  void fail(VkResult result);

 private:
  struct Command {
    void (*run)(const Command& command, Executor& executor);
    Command* next;
  };

  void startDraws(const raster::GraphicsState* state);

  VkCommandBufferLevel level_;
  VkResult result_ = VK_SUCCESS;
  Arena arena_;
  WriteAhead<8 << 10> writeAhead_;
  Command* first_ = nullptr;
  Command** end_ = &first_;
  /// Those of the last command, if it draws.
  raster::DrawList* draws_ = nullptr;
  std::span<raster::Draw> drawRoom_;
  /// Those of the last command, if it dispatches.
  std::span<raster::Dispatch>* dispatches_ = nullptr;
  RecordingState state_;
  /// In the order in which they were first bound, and as a set.
  std::vector<std::weak_ptr<const jit::Shader>> uncompiled_;
  std::set<const jit::Shader*> listed_;
};

/// What an indirect command finds at `offsetBytes` of a buffer's range; zeroes past its end.
template <typename T>
T readIndirect(std::span<const std::byte> range, uint64_t offsetBytes = 0) {
  T value{};
  if (offsetBytes + sizeof(T) <= range.size()) std::memcpy(&value, &range[offsetBytes], sizeof(T));
  return value;
}

}  // namespace scoria::icd
