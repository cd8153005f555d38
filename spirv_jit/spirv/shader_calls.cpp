// SPV_KHR_ray_tracing: the instructions by which shaders call each other, and the variables that
// they share. Those lie in memory, an invocation after the other, since a callee's lanes are not
// its caller's.
#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/stages/ray.h"

namespace scoria::jit::spirv {
namespace {

bool isCallData(spv::StorageClass storage) {
  return storage == spv::StorageClassRayPayloadKHR ||
         storage == spv::StorageClassIncomingRayPayloadKHR ||
         storage == spv::StorageClassCallableDataKHR ||
         storage == spv::StorageClassIncomingCallableDataKHR;
}

ir::Address displaced(ir::Address address, size_t bytes) {
  address.displacementBytes += static_cast<int64_t>(bytes);
  return address;
}

Value wordOf(Value operand) { return QueryAccess::requireType<uint32_t>(operand); }

}  // namespace

void Translator::placeRayVariable(Pointer& pointer) {
  RayWrapper& stage = stage_->asRayWrapper();
  RayWrapper::Memory memory;
  switch (pointer.storage) {
    case spv::StorageClassRayPayloadKHR:
    case spv::StorageClassCallableDataKHR: {
      const uint64_t strideBytes = (pointer.pointee->sizeBytes + 7) & ~uint64_t{7};
      pointer.base = scratch_;
      pointer.offset =
          stage.indexInCall() * strideBytes + reserveScratch(kRaysPerCall * strideBytes);
      return;
    }
    case spv::StorageClassHitAttributeKHR: memory = stage.hitAttributes(); break;
    case spv::StorageClassShaderRecordBufferKHR:
      memory = stage.shaderRecord();
      pointer.isInvariant = true;
      break;
    default: memory = stage.incomingData();
  }
  pointer.base = memory.address;
  pointer.sizeBytes = memory.sizeBytes;
}

ir::Address Translator::ownShaderCall() {
  const Value index = stage_->asRayWrapper().indexInCall();
  if (!ownCallsOffsetBytes_)
    ownCallsOffsetBytes_ = reserveScratch(kRaysPerCall * sizeof(ShaderCall));
  return {scratch_ + *ownCallsOffsetBytes_, index * sizeof(ShaderCall)};
}

void Translator::makeShaderCall(RequestKind kind, const Values& words, Id data) {
  const Pointer variable = pointer(data);
  require(variable.space == Pointer::Space::Memory && isCallData(variable.storage),
          "its operand is not a payload or callable data");
  // A callee checks its accesses against this size.
  Value bytes = b_.typed(Type::I32, variable.pointee->sizeBytes);
  if (variable.sizeBytes.exists()) {
    bytes = maxUnsigned(variable.sizeBytes, variable.offset) - variable.offset;
  }
  Values place = recast({advance(variable.base, variable.offset)}, Type::I32);
  place.push_back(select(variable.isValid, bytes, 0));

  const ir::Address call = ownShaderCall();
  b_.storeVector(displaced(call, offsetof(ShaderCall, recordOffset)), words);
  b_.storeVector(displaced(call, offsetof(ShaderCall, data)), place);
  b_.leaveIf(!stage_->asRayWrapper().request(kind, call.base), invocationEnd_);
}

Value Translator::reportIntersection(Value t, Value kind) {
  require(info_.stage == VK_SHADER_STAGE_INTERSECTION_BIT_KHR,
          "it is not in an intersection shader");
  RayWrapper& stage = stage_->asRayWrapper();
  const QueryAccess query = stage.incomingQuery(0);
  const Value isInRange = (QueryAccess::requireType<float>(t) >= query.read(&rays::Ray::tMin)) &
                          (t <= query.read(WhichHit::Committed, &rays::Hit::t));
  const ir::Variable isAccepted = b_.variable(b_.typed(false));
  b_.when(isInRange, [&] {
    query.write(WhichHit::Candidate, &rays::Hit::t, t);
    query.write(WhichHit::Candidate, &rays::Hit::kind, kind);
    const Value isServed = stage.request(RequestKind::Report, {});
    b_.leaveIf(query.hasEnded() | !isServed, invocationEnd_);
    const Value verdict =
        b_.load(Type::I32, {stage.incomingCall(), 0, offsetof(ShaderCall, verdict)});
    isAccepted.set(verdict != static_cast<uint32_t>(Verdict::Ignore));
  });
  return isAccepted.get();
}

void Translator::endAnyHit(spv::Op op) {
  require(info_.stage == VK_SHADER_STAGE_ANY_HIT_BIT_KHR, "it is not in an any-hit shader");
  const Verdict verdict = op == spv::OpTerminateRayKHR ? Verdict::Terminate : Verdict::Ignore;
  b_.store({stage_->asRayWrapper().incomingCall(), 0, offsetof(ShaderCall, verdict)},
           b_.typed(static_cast<uint32_t>(verdict)));
  b_.leave(invocationEnd_);
}

bool Translator::translateShaderCall(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpTraceRayKHR: {
      const RayOperands ray =
          rayOperands(instruction[0], instruction[1], instruction[2], instruction.from(6));
      QueryAccess(b_, displaced(ownShaderCall(), offsetof(ShaderCall, query))).start(ray);
      // SPIR-V says how many bits of each count.
      makeShaderCall(RequestKind::Trace,
                     {wordOf(scalar(instruction[3])) & 0xf, wordOf(scalar(instruction[4])) & 0xf,
                      wordOf(scalar(instruction[5])) & 0xffff, ray.flags},
                     instruction[10]);
      return true;
    }
    case spv::OpExecuteCallableKHR: {
      const Value zero = b_.typed(0);
      makeShaderCall(RequestKind::Callable, {zero, zero, wordOf(scalar(instruction[0])), zero},
                     instruction[1]);
      return true;
    }
    case spv::OpReportIntersectionKHR:
      define(instruction, {reportIntersection(scalar(instruction[2]), scalar(instruction[3]))});
      return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
