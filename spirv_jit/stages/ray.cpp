#include "spirv_jit/stages/ray.h"

namespace scoria::jit {

using ir::Type;
using ir::Value;
using rays::Hit;
using rays::Instance;
using rays::Ray;

RayWrapper::RayWrapper(const WrapperContext& context) : StageWrapper(context) {
  b.function().subgroupCount = kSubgroupsPerRayCall;
}

void RayWrapper::emit(const ir::Builder::Body& main) {
  b.when(lessUnsigned(indexInCall(), argument(&RayInvocation::count)), main);
}

Value RayWrapper::ofInvocation(Type type, int64_t arrayOffsetBytes) {
  return b.load(type, {invocation, indexInCall() * ir::byteSize(type), arrayOffsetBytes},
                ir::kInvariant | ir::kUnmasked);
}

WhichHit RayWrapper::hit() const {
  const bool isUndecided = info.stage == VK_SHADER_STAGE_INTERSECTION_BIT_KHR ||
                           info.stage == VK_SHADER_STAGE_ANY_HIT_BIT_KHR;
  return isUndecided ? WhichHit::Candidate : WhichHit::Committed;
}

Value RayWrapper::incomingCall() {
  if (info.stage == VK_SHADER_STAGE_RAYGEN_BIT_KHR) unsupported("caller");
  return ofInvocation(Type::I64, ir::offsetOf(&RayInvocation::incomingCalls));
}

QueryAccess RayWrapper::incomingQuery(ir::Flags loadFlags) {
  if (info.stage == VK_SHADER_STAGE_CALLABLE_BIT_KHR) unsupported("ray");
  return {b, {incomingCall(), 0, offsetof(ShaderCall, query)}, loadFlags};
}

RayWrapper::Memory RayWrapper::incomingData() {
  const ir::Values words =
      b.loadVector(Type::I32, 3, {incomingCall(), 0, offsetof(ShaderCall, data)}, ir::kInvariant);
  return {resize(Type::I64, words[0]) | resize(Type::I64, words[1]) << 32, words[2]};
}

RayWrapper::Memory RayWrapper::hitAttributes() {
  const ir::Address place =
      incomingQuery(0).addressOf(QueryAccess::offsetOf(hit()) + offsetof(Hit, attributes));
  return {place.base + place.displacementBytes, b.typed(rays::kMaxHitAttributeBytes)};
}

RayWrapper::Memory RayWrapper::shaderRecord() {
  return {ofInvocation(Type::I64, ir::offsetOf(&RayInvocation::shaderRecords)),
          ofInvocation(Type::I32, ir::offsetOf(&RayInvocation::shaderRecordBytes))};
}

Value RayWrapper::request(RequestKind kind, Value ownCalls) {
  const ir::Address own = {invocation, b.subgroupIndex() * sizeof(Request),
                           ir::offsetOf(&RayInvocation::requests)};
  b.storeVector(own, ir::Values{ballot(b.typed(true)), b.typed(static_cast<uint32_t>(kind))});
  if (ownCalls.exists()) b.store({invocation, 0, ir::offsetOf(&RayInvocation::ownCalls)}, ownCalls);
  b.emit(ir::Op::Barrier, Type::Void, {});
  // An earlier subgroup may have had this one's request served too.
  const auto serve = [&]() -> ir::Values {
    return {b.callHost(Type::I32, argument(&RayInvocation::serve), {invocation})};
  };
  return b.choose(b.load(Type::I32, own) != 0, serve,
                  [&]() -> ir::Values { return {b.typed(1)}; })[0] != 0;
}

Value RayWrapper::builtIn(spv::BuiltIn builtIn, uint32_t element) {
  const uint32_t axis = element % 3;
  if (builtIn == spv::BuiltInLaunchIdKHR) {
    return ofInvocation(Type::I32, ir::offsetOf(&RayInvocation::launchIds) +
                                       axis * sizeof(RayInvocation::launchIds[0]));
  }
  if (builtIn == spv::BuiltInLaunchSizeKHR)
    return b.field(invocation, &RayInvocation::launchSize, axis);
  return builtInOfRay(builtIn, element);
}

Value RayWrapper::builtInOfRay(spv::BuiltIn builtIn, uint32_t element) {
  const auto query = [&] { return incomingQuery(ir::kInvariant); };
  switch (builtIn) {
    case spv::BuiltInWorldRayOriginKHR: return query().worldOrigin().at(element);
    case spv::BuiltInWorldRayDirectionKHR: return query().worldDirection().at(element);
    case spv::BuiltInObjectRayOriginKHR: return query().objectOrigin(hit()).at(element);
    case spv::BuiltInObjectRayDirectionKHR: return query().objectDirection(hit()).at(element);
    case spv::BuiltInRayTminKHR: return query().read(&Ray::tMin);
    case spv::BuiltInRayTmaxKHR:
      // In an intersection shader, each hit that is accepted shortens the ray.
      if (info.stage != VK_SHADER_STAGE_INTERSECTION_BIT_KHR) return query().read(hit(), &Hit::t);
      return incomingQuery(0).read(WhichHit::Committed, &Hit::t);
    case spv::BuiltInCullMaskKHR: return query().read(&Ray::cullMask);
    case spv::BuiltInIncomingRayFlagsKHR:
      return b.load(Type::I32, {incomingCall(), 0, offsetof(ShaderCall, rayFlags)}, ir::kInvariant);
    case spv::BuiltInPrimitiveId: return query().read(hit(), &Hit::primitive);
    case spv::BuiltInRayGeometryIndexKHR: return query().read(hit(), &Hit::geometry);
    case spv::BuiltInHitKindKHR: return query().read(hit(), &Hit::kind);
    case spv::BuiltInHitTriangleVertexPositionsKHR: return query().positions(hit()).at(element);
    case spv::BuiltInInstanceId: return query().read(hit(), &Instance::id);
    case spv::BuiltInInstanceCustomIndexKHR: return query().read(hit(), &Instance::customIndex);
    case spv::BuiltInObjectToWorldKHR:
      return query().matrix(hit(), &Instance::objectToWorld).at(element);
    case spv::BuiltInWorldToObjectKHR:
      return query().matrix(hit(), &Instance::worldToObject).at(element);
    default: return StageWrapper::builtIn(builtIn, element);
  }
}

std::unique_ptr<StageWrapper> makeRayWrapper(const WrapperContext& context) {
  return std::make_unique<RayWrapper>(context);
}

}  // namespace scoria::jit
