#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "common/log.h"
#include "rasterizer/threads/workers.h"
#include "spirv_jit/thread_state.h"

namespace scoria::raster {

/// What shaders need of each worker, and the flag that stops them all.
class ThreadStates {
 public:
  explicit ThreadStates(Workers& workers) : workers_(workers), states_(workers.threads()) {}

  /// Only that worker may ask. The state is made when it first does.
  jit::ThreadState& operator[](uint32_t workerIndex) {
    if (states_[workerIndex] == nullptr) {
      states_[workerIndex] = std::make_unique<jit::ThreadState>();
      states_[workerIndex]->cancelled = &cancelled_;
      states_[workerIndex]->tileCache = &tileCache_;
      if (workers_.threads() > 1) {
        states_[workerIndex]->inBackground = [this](auto job) {
          workers_.eventually(std::move(job));
        };
      }
    }
    return *states_[workerIndex];
  }

  /// Call it before each command that runs shaders: images may have changed since the last.
  void forgetTiles() {
    for (const auto& state : states_) {
      if (state != nullptr) state->tiles.forget();
    }
  }

  /// Any thread may call it.
  void cancel() { cancelled_ = true; }

  /// For work that may go on for long without running a shader.
  void throwIfCancelled() const {
    if (cancelled_.load(std::memory_order_relaxed)) {
      throw Error(VK_ERROR_DEVICE_LOST, "a draw was stopped between two runs of its shaders");
    }
  }

 private:
  Workers& workers_;
  std::atomic<bool> cancelled_ = false;
  TileCache tileCache_;
  std::vector<std::unique_ptr<jit::ThreadState>> states_;
};

}  // namespace scoria::raster
