// Serves what the shaders of a ray tracing pipeline ask for: see spirv_jit/ray_abi.h.
#pragma once

#include <atomic>
#include <cstring>
#include <span>

#include "rasterizer/ray_pipeline/launch.h"
#include "spirv_jit/ray_abi.h"

namespace scoria::raster {

/// An entry of a shader binding table.
struct ShaderRecord {
  GroupHandle handle() const {
    GroupHandle handle;
    std::memcpy(&handle, address, sizeof(handle));
    return handle;
  }
  const std::byte* data() const { return address + sizeof(GroupHandle); }

  const std::byte* address;
  /// From the end of the handle to the end of the table.
  uint32_t dataBytes;
};

/// What the threads of one launch share.
struct SharedLaunch {
  /// An entry that the table lacks has no shaders.
  ShaderRecord recordAt(const VkStridedDeviceAddressRegionKHR& table, uint64_t index);
  /// Null unless the pipeline has such a shader for this stage.
  const jit::Shader* findShader(ShaderId id, VkShaderStageFlagBits stage);
  /// Logs the first mistake of the application's in this launch.
  void warnOnce(const char* problem);

  const Launch& launch;
  std::atomic<bool> hasWarned = false;
};

/// One call of a shader, which may call others.
class ShaderCaller : public jit::RayInvocation {
 public:
  /// Of a ray generation shader.
  ShaderCaller(SharedLaunch& shared, jit::ThreadState& threadState);

 private:
  /// A call, and the table's entry that picks its shader.
  struct Callee {
    jit::ShaderCall* call;
    ShaderRecord record;
    ShaderId shader;
  };
  /// At most one item for each invocation.
  template <typename Item>
  class List;
  using Calls = std::span<jit::ShaderCall* const>;

  static uint32_t serveRequests(jit::RayInvocation* invocation) noexcept;
  List<jit::ShaderCall*> takeRequests(jit::RequestKind kind);
  void trace(Calls calls);
  /// Takes the rays on until all have ended.
  void traverse(Calls calls);
  /// Decides on each call's candidate, with its any-hit shader if it is not opaque.
  void judge(Calls calls);
  void callCallables(Calls calls);
  Callee calleeOf(jit::ShaderCall* call, ShaderRecord record, ShaderId GroupHandle::* shader) const;
  ShaderRecord hitGroupOf(const jit::ShaderCall& call, const rays::Hit& hit) const;
  /// Runs each shader once, for all the callees that need it.
  void runSorted(std::span<Callee> callees, VkShaderStageFlagBits stage);
  void run(const jit::Shader& shader, std::span<const Callee> callees);

  SharedLaunch& shared_;
  /// How many shaders are waiting for this one, and how many of them in a trace.
  uint32_t level_ = 0;
  uint32_t recursionDepth_ = 0;
};

}  // namespace scoria::raster
