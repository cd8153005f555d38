// The image routines that a shader is likely to call. All threads of a draw miss the same routine
// at the same time. While one compiles it, the others compile the shader's later routines:
//
//   thread 1   albedo | shade ...                   rather than   albedo | normal | shadow | shade
//   thread 2   normal | shadow | shade ...                        wait   | wait   | wait   | shade
#pragma once

#include <vector>

#include "common/descriptors.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/routines/image/key.h"
#include "spirv_jit/shader_info.h"

namespace scoria::jit {

class RoutineForecast {
 public:
  /// For `optimize`. It inlines nothing, and notes each access that it is offered.
  ir::Inliner observer();
  /// Takes what `optimize` then gave.
  void finish(const ir::Function& function) { isBatched_ = function.isBatched; }

  size_t size() const { return accesses_.size(); }
  /// Of the routine that an access has for these state numbers.
  RoutineKey keyOf(size_t access, uint32_t view, uint32_t sampler) const;
  /// Compiles the routine that an access has for these resources, unless some thread has begun to.
  void compile(size_t access, const ShaderInfo& info, const Resources& resources) const;

 private:
  struct Access {
    uint32_t operation;
    /// Among `ShaderInfo::stateWords`.
    uint32_t imageWord;
    uint32_t samplerWord;

    bool operator==(const Access&) const = default;
  };

  std::vector<Access> accesses_;
  bool isBatched_ = false;
};

}  // namespace scoria::jit
