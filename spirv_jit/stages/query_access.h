// Emits the reads and writes of a `rays::Query`, for ray queries and for ray tracing shaders.
#pragma once

#include "rays/query.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit {

/// Which `rays::Hit`. The numbers are those of SPIR-V's "Ray Query Intersection".
enum class WhichHit : uint8_t { Candidate, Committed };

struct RayOperands {
  ir::Value structure;
  ir::Value flags;
  ir::Value cullMask;
  ir::Values origin;
  ir::Value tMin;
  ir::Values direction;
  ir::Value tMax;
};

class QueryAccess {
 public:
  /// `query` is where each lane's lies. `loadFlags` go on every load.
  QueryAccess(ir::Builder& builder, const ir::Address& query, ir::Flags loadFlags = 0)
      : b_(builder), query_(query), loadFlags_(loadFlags) {}

  /// Leaves a query that has ended without a hit.
  void clear() const;
  void start(const RayOperands& ray) const;
  void end() const;
  ir::Value hasEnded() const;

  ir::Address addressOf(size_t offsetBytes) const;
  static size_t offsetOf(WhichHit hit) {
    return hit == WhichHit::Committed ? offsetof(rays::Query, committed)
                                      : offsetof(rays::Query, candidate);
  }

  template <typename Member>
  ir::Value read(Member rays::Ray::* member) const {
    return b_.load(ir::typeOf<Member>(),
                   addressOf(offsetof(rays::Query, ray) + ir::offsetOf(member)), loadFlags_);
  }
  template <typename Member>
  ir::Value read(WhichHit hit, Member rays::Hit::* member) const {
    return b_.load(ir::typeOf<Member>(), addressOf(offsetOf(hit) + ir::offsetOf(member)),
                   loadFlags_);
  }
  /// Without a hit, this and all that follows from an instance is zero.
  ir::Value read(WhichHit hit, uint32_t rays::Instance::* member) const;
  template <typename Member>
  void write(WhichHit hit, Member rays::Hit::* member, ir::Value value) const {
    b_.store(addressOf(offsetOf(hit) + ir::offsetOf(member)), requireType<Member>(value));
  }

  ir::Values worldOrigin() const;
  ir::Values worldDirection() const;
  ir::Values objectOrigin(WhichHit hit) const;
  ir::Values objectDirection(WhichHit hit) const;
  ir::Values barycentrics(WhichHit hit) const;
  /// Four columns of three.
  ir::Values matrix(WhichHit hit, rays::Transform rays::Instance::* member) const;
  /// Three vertices.
  ir::Values positions(WhichHit hit) const;

  /// Throws Error unless a value from SPIR-V suits a member of this type.
  template <typename Member>
  static ir::Value requireType(ir::Value value) {
    return requireType(ir::typeOf<Member>(), value);
  }
  static ir::Value requireType(ir::Type type, ir::Value value);

 private:
  ir::Address inInstance(WhichHit hit, int64_t offsetBytes) const;
  ir::Values transform(WhichHit hit, const ir::Values& vector, bool isPoint) const;
  void storeWords(size_t offsetBytes, const ir::Values& values) const;

  ir::Builder& b_;
  ir::Address query_;
  ir::Flags loadFlags_;
};

}  // namespace scoria::jit
