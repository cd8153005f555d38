// The six stages of a ray tracing pipeline. The other side of all this is spirv_jit/ray_abi.h.
#pragma once

#include "spirv_jit/ray_abi.h"
#include "spirv_jit/stages/query_access.h"
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {

class RayWrapper : public StageWrapper {
 public:
  /// Where a variable lies that the caller provides.
  struct Memory {
    ir::Value address;
    ir::Value sizeBytes;
  };

  explicit RayWrapper(const WrapperContext& context);

  void emit(const ir::Builder::Body& main) override;
  RayWrapper& asRayWrapper() override { return *this; }

  /// Which of the call's invocations each lane is.
  ir::Value indexInCall() { return b.subgroupIndex() * kLanes + b.lane(); }
  /// The address of the `ShaderCall` that each lane answers.
  ir::Value incomingCall();
  QueryAccess incomingQuery(ir::Flags loadFlags);
  Memory incomingData();
  Memory hitAttributes();
  Memory shaderRecord();

  /// Has the driver serve the active lanes, and returns whether it could. `ownCalls` is as in
  /// `RayInvocation`.
  ir::Value request(RequestKind kind, ir::Value ownCalls);

 private:
  ir::Value builtIn(spv::BuiltIn builtIn, uint32_t element) override;
  ir::Value builtInOfRay(spv::BuiltIn builtIn, uint32_t element);
  /// This lane's element of an array in the `RayInvocation`.
  ir::Value ofInvocation(ir::Type type, int64_t arrayOffsetBytes);
  /// The one that the shader is about.
  WhichHit hit() const;
};

}  // namespace scoria::jit
