#include "rasterizer/ray_pipeline/shader_calls.h"

#include <algorithm>
#include <bit>

#include "common/float_state.h"
#include "common/large_stack.h"
#include "common/log.h"
#include "spirv_jit/thread_state.h"

namespace scoria::raster {
namespace {

using jit::RequestKind;
using jit::ShaderCall;

/// Callable shaders may recurse without a declared limit. Each level takes scratch memory.
constexpr uint32_t kMaxLevels = 256;

constexpr std::array<std::byte, sizeof(GroupHandle) + kOverreadBytes> kNoShaderRecord{};

/// Gives the thread another level's scratch memory while it lives. The caller's stays where it is.
class CalleeScratch {
 public:
  CalleeScratch(jit::ThreadState& thread, uint32_t level) : thread_(thread), level_(level) {
    if (thread.scratchOfCallees.size() <= level) thread.scratchOfCallees.resize(level + 1);
    thread.scratch.swap(thread.scratchOfCallees[level]);
  }
  ~CalleeScratch() { thread_.scratch.swap(thread_.scratchOfCallees[level_]); }

 private:
  jit::ThreadState& thread_;
  uint32_t level_;
};

}  // namespace

ShaderRecord SharedLaunch::recordAt(const VkStridedDeviceAddressRegionKHR& table, uint64_t index) {
  if (table.deviceAddress == 0 || table.size == 0) return {kNoShaderRecord.data(), 0};
  uint64_t offsetBytes = 0;
  if (__builtin_mul_overflow(index, table.stride, &offsetBytes) ||
      table.size < sizeof(GroupHandle) || offsetBytes > table.size - sizeof(GroupHandle)) {
    warnOnce("an index lies past the end of its shader binding table");
    return {kNoShaderRecord.data(), 0};
  }
  return {reinterpret_cast<const std::byte*>(table.deviceAddress + offsetBytes),
          static_cast<uint32_t>(
              std::min(table.size - offsetBytes - sizeof(GroupHandle), kMaxOffsetBytes))};
}

const jit::Shader* SharedLaunch::findShader(ShaderId id, VkShaderStageFlagBits stage) {
  if (id == 0) return nullptr;
  const auto found = launch.pipeline->shaders.find(id);
  if (found != launch.pipeline->shaders.end() && found->second->info().stage == stage) {
    return found->second;
  }
  warnOnce("a shader binding table holds a handle of another kind or of another pipeline");
  return nullptr;
}

void SharedLaunch::warnOnce(const char* problem) {
  if (!hasWarned && !hasWarned.exchange(true)) {
    log(Severity::Warning, std::string(problem) + "; the shader is not called");
  }
}

template <typename Item>
class ShaderCaller::List {
 public:
  void add(const Item& item) { items_[count_++] = item; }
  Item* begin() { return items_.data(); }
  Item* end() { return items_.data() + count_; }
  std::span<Item> all() { return {begin(), end()}; }

 private:
  std::array<Item, jit::kRaysPerCall> items_;
  size_t count_ = 0;
};

ShaderCaller::ShaderCaller(SharedLaunch& shared, jit::ThreadState& threadState) : shared_(shared) {
  resources = shared.launch.resources;
  thread = &threadState;
  launchSize = shared.launch.size;
  serve = &serveRequests;
}

// No exception may pass through generated code. `Shader::run` throws it again.
uint32_t ShaderCaller::serveRequests(jit::RayInvocation* invocation) noexcept {
  auto& caller = static_cast<ShaderCaller&>(*invocation);
  if (caller.thread->failure) return 0;
  const DefaultFloatState floatState;
  const std::array posted = caller.requests;
  try {
    caller.trace(caller.takeRequests(RequestKind::Trace).all());
    caller.callCallables(caller.takeRequests(RequestKind::Callable).all());
    caller.judge(caller.takeRequests(RequestKind::Report).all());
    if (!caller.thread->cancelled->load(std::memory_order_relaxed)) return 1;
  } catch (...) {
    caller.thread->failure = std::current_exception();
    // So each subgroup asks, and learns of it.
    caller.requests = posted;
  }
  return 0;
}

ShaderCaller::List<ShaderCall*> ShaderCaller::takeRequests(RequestKind kind) {
  List<ShaderCall*> calls;
  for (uint32_t subgroup = 0; subgroup < requests.size(); ++subgroup) {
    if (requests[subgroup].kind != kind) continue;
    for (uint32_t& lanes = requests[subgroup].lanes; lanes != 0; lanes &= lanes - 1) {
      const uint32_t index = subgroup * kLanes + std::countr_zero(lanes);
      ShaderCall* call = kind == RequestKind::Report ? incomingCalls[index] : &ownCalls[index];
      call->launchId = {launchIds[0][index], launchIds[1][index], launchIds[2][index]};
      calls.add(call);
    }
  }
  return calls;
}

ShaderCaller::Callee ShaderCaller::calleeOf(ShaderCall* call, ShaderRecord record,
                                            ShaderId GroupHandle::* shader) const {
  return {call, record, record.handle().*shader};
}

// Vulkan "Shader Binding Table: Indexing Rules".
ShaderRecord ShaderCaller::hitGroupOf(const ShaderCall& call, const rays::Hit& hit) const {
  return shared_.recordAt(
      shared_.launch.hitGroups,
      uint64_t{hit.instance->recordOffset} + hit.geometry * call.recordStride + call.recordOffset);
}

void ShaderCaller::trace(Calls calls) {
  if (calls.empty()) return;
  if (recursionDepth_ == kMaxRayRecursionDepth) {
    return shared_.warnOnce("rays recurse deeper than maxRayRecursionDepth");
  }
  for (ShaderCall* call : calls) call->query.ray.flags |= shared_.launch.pipeline->rayFlags;
  traverse(calls);

  List<Callee> hits;
  List<Callee> misses;
  for (ShaderCall* call : calls) {
    const rays::Query& query = call->query;
    if (query.committed.type == rays::HitType::None) {
      misses.add(calleeOf(call, shared_.recordAt(shared_.launch.misses, call->recordIndex),
                          &GroupHandle::main));
    } else if ((query.ray.flags & rays::kSkipClosestHitShader) == 0) {
      hits.add(calleeOf(call, hitGroupOf(*call, query.committed), &GroupHandle::main));
    }
  }
  runSorted(hits.all(), VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR);
  runSorted(misses.all(), VK_SHADER_STAGE_MISS_BIT_KHR);
}

void ShaderCaller::traverse(Calls calls) {
  List<ShaderCall*> open;
  for (; !calls.empty(); calls = open.all()) {
    List<rays::Query*> queries;
    for (ShaderCall* call : calls) queries.add(&call->query);
    {
      const DenormalFlush flush(true);
      rays::traverse(queries.all(), *thread->cancelled);
    }
    List<ShaderCall*> undecided;
    List<ShaderCall*> triangles;
    List<Callee> aabbs;
    for (ShaderCall* call : calls) {
      const rays::Hit& candidate = call->query.candidate;
      if (candidate.type == rays::HitType::None) continue;
      undecided.add(call);
      if (candidate.type == rays::HitType::Triangle) {
        triangles.add(call);
      } else {
        aabbs.add(calleeOf(call, hitGroupOf(*call, candidate), &GroupHandle::intersection));
      }
    }
    judge(triangles.all());
    runSorted(aabbs.all(), VK_SHADER_STAGE_INTERSECTION_BIT_KHR);
    open = undecided;
  }
}

void ShaderCaller::judge(Calls calls) {
  List<Callee> anyHits;
  for (ShaderCall* call : calls) {
    call->verdict = jit::Verdict::Accept;
    const rays::Hit& candidate = call->query.candidate;
    if (candidate.isOpaque == 0) {
      anyHits.add(calleeOf(call, hitGroupOf(*call, candidate), &GroupHandle::anyHit));
    }
  }
  runSorted(anyHits.all(), VK_SHADER_STAGE_ANY_HIT_BIT_KHR);
  for (ShaderCall* call : calls) {
    if (call->verdict != jit::Verdict::Ignore) rays::confirm(call->query);
    if (call->verdict == jit::Verdict::Terminate) call->query.ray.stackSize = rays::Ray::kEnded;
  }
}

void ShaderCaller::callCallables(Calls calls) {
  List<Callee> callees;
  for (ShaderCall* call : calls) {
    callees.add(calleeOf(call, shared_.recordAt(shared_.launch.callables, call->recordIndex),
                         &GroupHandle::main));
  }
  runSorted(callees.all(), VK_SHADER_STAGE_CALLABLE_BIT_KHR);
}

void ShaderCaller::runSorted(std::span<Callee> callees, VkShaderStageFlagBits stage) {
  while (!callees.empty()) {
    const ShaderId id = callees[0].shader;
    List<Callee> same;
    size_t others = 0;
    for (const Callee& callee : callees) {
      if (callee.shader == id) {
        same.add(callee);
      } else {
        callees[others++] = callee;
      }
    }
    callees = callees.first(others);
    if (const jit::Shader* shader = shared_.findShader(id, stage)) run(*shader, same.all());
  }
}

void ShaderCaller::run(const jit::Shader& shader, std::span<const Callee> callees) {
  // The other half of the stack is for the callee's own frame, and for compiling it.
  if (level_ == kMaxLevels || largeStackBytesLeft() < kLargeStackBytes / 2) {
    return shared_.warnOnce("ray tracing shaders call each other too deep");
  }
  const VkShaderStageFlagBits stage = shader.info().stage;
  ShaderCaller callee(shared_, *thread);
  callee.level_ = level_ + 1;
  callee.recursionDepth_ = recursionDepth_;
  if (stage == VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR || stage == VK_SHADER_STAGE_MISS_BIT_KHR) {
    ++callee.recursionDepth_;
  }
  callee.count = static_cast<uint32_t>(callees.size());
  for (uint32_t i = 0; i < (callee.count + kLanes - 1) / kLanes * kLanes; ++i) {
    const auto& [call, record, id] = callees[std::min(i, callee.count - 1)];
    callee.incomingCalls[i] = call;
    callee.shaderRecords[i] = record.data();
    callee.shaderRecordBytes[i] = record.dataBytes;
    for (size_t axis = 0; axis < 3; ++axis) callee.launchIds[axis][i] = call->launchId[axis];
  }
  const CalleeScratch scratch(*thread, level_);
  shader.run(callee);
}

}  // namespace scoria::raster
