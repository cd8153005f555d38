// How the shaders of a ray tracing pipeline are called, and how they call each other.
//
// One call runs up to kRaysPerCall invocations, a subgroup after the other. A subgroup that
// traces a ray, calls a callable shader or reports an intersection posts a request, and waits as at
// a barrier. The first to come back has the driver serve all the requests together:
//
//   subgroup 0   run, post |                | serve | run on ...
//   subgroup 1             | run, post |                         | run on ...
//
// So the driver can sort many rays by the shader that they need, and fill that shader's lanes.
#pragma once

#include "rays/query.h"
#include "spirv_jit/abi.h"

namespace scoria::jit {

inline constexpr uint32_t kSubgroupsPerRayCall = 8;
inline constexpr uint32_t kRaysPerCall = kSubgroupsPerRayCall * kLanes;

/// What an any-hit shader says of a candidate.
enum class Verdict : uint32_t { Accept, Ignore, Terminate };

/// One invocation's OpTraceRayKHR or OpExecuteCallableKHR. It lies in the caller's scratch memory.
struct ShaderCall {
  /// The hit groups' offset and stride; and the index of the miss or the callable shader.
  uint32_t recordOffset;
  uint32_t recordStride;
  uint32_t recordIndex;
  /// As the caller gave them. The query's include those of the pipeline.
  uint32_t rayFlags;
  /// The payload or the callable data.
  std::byte* data;
  uint32_t dataBytes;
  Verdict verdict;
  /// Set by the driver.
  std::array<uint32_t, 3> launchId;

  rays::Query query;
};

enum class RequestKind : uint32_t { Trace, Callable, Report };

struct Request {
  /// 0 once it has been served.
  uint32_t lanes = 0;
  RequestKind kind = RequestKind::Trace;
};

/// Runs `count` invocations. The arrays are filled to the end of the last subgroup that is in use.
struct RayInvocation : Invocation {
  uint32_t count = 0;
  std::array<uint32_t, 3> launchSize{};
  /// Returns 0 if it failed, which ends the invocations.
  uint32_t (*serve)(RayInvocation* invocation) noexcept = nullptr;

  /// Set by the shader, for each subgroup. A report is about the invocation's incoming call. The
  /// other kinds are about `ownCalls`, which has one for each invocation.
  std::array<Request, kSubgroupsPerRayCall> requests{};
  ShaderCall* ownCalls = nullptr;

  alignas(64) std::array<std::array<uint32_t, kRaysPerCall>, 3> launchIds;
  /// The call that each invocation answers, except in a ray generation shader.
  std::array<ShaderCall*, kRaysPerCall> incomingCalls;
  /// What follows the handle in each invocation's entry of the shader binding table.
  std::array<const std::byte*, kRaysPerCall> shaderRecords;
  std::array<uint32_t, kRaysPerCall> shaderRecordBytes;
};

}  // namespace scoria::jit
