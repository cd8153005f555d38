// SPV_KHR_ray_query. Each lane has a `rays::Query` in scratch memory for each ray query that the
// shader declares, and the variable's one slot holds only where that lies. The driver traverses.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/stage_names.h"
#include "spirv_jit/stages/query_access.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::spirv {
namespace {

using rays::Hit;
using rays::Instance;
using rays::Ray;

constexpr uint32_t kBytesPerSubgroup = kLanes * sizeof(rays::Query);

/// What an instruction reads of the candidate or the committed hit.
std::optional<Values> readHit(spv::Op op, const QueryAccess& query, WhichHit hit) {
  const auto one = [](Value value) { return Values{value}; };
  switch (op) {
    case spv::OpRayQueryGetIntersectionTypeKHR:
      // A candidate's types have no "none".
      return one(query.read(hit, &Hit::type) - (hit == WhichHit::Candidate ? 1 : 0));
    case spv::OpRayQueryGetIntersectionTKHR: return one(query.read(hit, &Hit::t));
    case spv::OpRayQueryGetIntersectionInstanceCustomIndexKHR:
      return one(query.read(hit, &Instance::customIndex));
    case spv::OpRayQueryGetIntersectionInstanceIdKHR: return one(query.read(hit, &Instance::id));
    case spv::OpRayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetKHR:
      return one(query.read(hit, &Instance::recordOffset));
    case spv::OpRayQueryGetIntersectionGeometryIndexKHR:
      return one(query.read(hit, &Hit::geometry));
    case spv::OpRayQueryGetIntersectionPrimitiveIndexKHR:
      return one(query.read(hit, &Hit::primitive));
    case spv::OpRayQueryGetIntersectionBarycentricsKHR: return query.barycentrics(hit);
    case spv::OpRayQueryGetIntersectionFrontFaceKHR:
      return one(query.read(hit, &Hit::kind) == rays::kFrontFacingHitKind);
    case spv::OpRayQueryGetIntersectionObjectRayDirectionKHR: return query.objectDirection(hit);
    case spv::OpRayQueryGetIntersectionObjectRayOriginKHR: return query.objectOrigin(hit);
    case spv::OpRayQueryGetIntersectionObjectToWorldKHR:
      return query.matrix(hit, &Instance::objectToWorld);
    case spv::OpRayQueryGetIntersectionWorldToObjectKHR:
      return query.matrix(hit, &Instance::worldToObject);
    case spv::OpRayQueryGetIntersectionTriangleVertexPositionsKHR: return query.positions(hit);
    default: return std::nullopt;
  }
}

std::optional<Values> readRay(spv::Op op, const QueryAccess& query) {
  switch (op) {
    case spv::OpRayQueryGetRayTMinKHR: return Values{query.read(&Ray::tMin)};
    case spv::OpRayQueryGetRayFlagsKHR: return Values{query.read(&Ray::flags)};
    case spv::OpRayQueryGetWorldRayDirectionKHR: return query.worldDirection();
    case spv::OpRayQueryGetWorldRayOriginKHR: return query.worldOrigin();
    case spv::OpRayQueryGetIntersectionCandidateAABBOpaqueKHR:
      return Values{query.read(WhichHit::Candidate, &Hit::isOpaque) != 0};
    default: return std::nullopt;
  }
}

bool readsQuery(spv::Op op) {
  return (op >= spv::OpRayQueryGetRayTMinKHR &&
          op <= spv::OpRayQueryGetIntersectionWorldToObjectKHR) ||
         op == spv::OpRayQueryGetIntersectionTypeKHR ||
         op == spv::OpRayQueryGetIntersectionTriangleVertexPositionsKHR;
}

}  // namespace

uint32_t Translator::reserveScratch(uint64_t bytes) {
  constexpr uint64_t kMaxBytes = 256 << 20;
  const uint32_t first = (function_->scratchBytes + 64) & ~63u;
  require(first + bytes <= kMaxBytes, "its ray queries and payloads take over 256 MiB");
  function_->scratchBytes = first + bytes + kOverreadBytes;
  return first;
}

void Translator::startRayQueries(const Pointer& variable) {
  const std::vector<SlotRole> roles = rolesOf(*variable.pointee);
  if (std::ranges::count(roles, SlotRole::RayQuery) == 0) return;
  // Subgroups that never wait for each other can use the same memory, one after the other.
  const bool mayWait =
      (info_.stage & kRayStages) != 0 ||
      std::ranges::count(module_.instructions(), spv::OpControlBarrier, &Instruction::op) != 0;
  const uint32_t copies = mayWait ? function_->subgroupCount : 1;
  for (uint32_t slot = 0; slot < roles.size(); ++slot) {
    if (roles[slot] != SlotRole::RayQuery) continue;
    const Value offset = (mayWait ? b_.subgroupIndex() * kBytesPerSubgroup : b_.typed(0)) +
                         reserveScratch(copies * kBytesPerSubgroup);
    b_.writeLocal(variable.base, slot, resize(Type::I64, offset));
    QueryAccess(b_, {scratch_, offset + b_.lane() * sizeof(rays::Query)}).clear();
  }
}

ir::Address Translator::rayQueryAt(Id id) {
  const Pointer variable = pointer(id);
  require(variable.space == Pointer::Space::Local && variable.pointee->is(Kind::RayQuery),
          "its operand is not a ray query");
  // One that has been overwritten with an undefined value is zero.
  const Value offset = resize(Type::I32, load(variable)[0]);
  return {scratch_, offset + b_.lane() * sizeof(rays::Query), 0, offset != 0};
}

RayOperands Translator::rayOperands(Id structure, Id flags, Id cullMask, std::span<const Id> rest) {
  require(object(structure).type->is(Kind::AccelerationStructure) && rest.size() >= 4,
          "its operands are not an acceleration structure and a ray");
  endLingering();
  return {scalar(structure), scalar(flags),  scalar(cullMask), slots(rest[0]),
          scalar(rest[1]),   slots(rest[2]), scalar(rest[3])};
}

bool Translator::translateRayQueryInstruction(const Instruction& instruction) {
  const auto callDriver = [&](auto function, const ir::Address& query) {
    const Value offsets = b_.stack(kLanes * sizeof(uint32_t));
    b_.storeLanes(offsets, 0, query.offsetBytes);
    return b_.callHost(Type::I32, b_.field(thread_, function),
                       {thread_, query.base, offsets, ballot(query.predicate)});
  };
  switch (instruction.op()) {
    case spv::OpConvertUToAccelerationStructureKHR:
      info_.followsDeviceAddresses = true;
      define(instruction, {noteAddress(SlotRole::AccelerationStructure,
                                       recast(slots(instruction[2]), Type::I64).at(0))});
      return true;
    case spv::OpRayQueryInitializeKHR: {
      const RayOperands ray =
          rayOperands(instruction[1], instruction[2], instruction[3], instruction.from(4));
      QueryAccess(b_, rayQueryAt(instruction[0])).start(ray);
      return true;
    }
    case spv::OpRayQueryProceedKHR:
      define(instruction, {laneBit(callDriver(&ThreadState::proceed, rayQueryAt(instruction[2])))});
      return true;
    case spv::OpRayQueryGenerateIntersectionKHR:
      QueryAccess(b_, rayQueryAt(instruction[0]))
          .write(WhichHit::Candidate, &Hit::t, scalar(instruction[1]));
      [[fallthrough]];
    case spv::OpRayQueryConfirmIntersectionKHR:
      callDriver(&ThreadState::confirm, rayQueryAt(instruction[0]));
      return true;
    case spv::OpRayQueryTerminateKHR:
      QueryAccess(b_, rayQueryAt(instruction[0])).end();
      return true;
    default: break;
  }
  if (!readsQuery(instruction.op())) return false;
  const QueryAccess query(b_, rayQueryAt(instruction[2]));
  std::optional<Values> result = readRay(instruction.op(), query);
  if (!result) {
    result = readHit(instruction.op(), query,
                     constant(instruction[3]) != 0 ? WhichHit::Committed : WhichHit::Candidate);
  }
  if (result) define(instruction, std::move(*result));
  return result.has_value();
}

}  // namespace scoria::jit::spirv
