#include "spirv_jit/stages/query_access.h"

#include "spirv_jit/spirv/module.h"

namespace scoria::jit {

using ir::Type;
using ir::Value;
using ir::Values;
using rays::Hit;
using rays::Query;
using rays::Ray;

Value QueryAccess::requireType(Type type, Value value) {
  spirv::require(value.type() == type, "an operand has the wrong type");
  return value;
}

ir::Address QueryAccess::addressOf(size_t offsetBytes) const {
  ir::Address address = query_;
  address.displacementBytes += static_cast<int64_t>(offsetBytes);
  return address;
}

/// The lanes' queries lie far apart, so four words cost no more to store than one.
void QueryAccess::storeWords(size_t offsetBytes, const Values& values) const {
  Values words;
  for (const Value value : values) words.push_back(asBits(b_.typed(value)));
  b_.storeVector(addressOf(offsetBytes), words);
}

void QueryAccess::clear() const {
  static_assert(Ray::kEnded == 0 && offsetof(Hit, primitive) == 4 * sizeof(uint32_t));
  for (const size_t offsetBytes :
       {offsetof(Query, ray.structure), offsetof(Query, committed), offsetof(Query, candidate)}) {
    storeWords(offsetBytes, {0, 0, 0, 0});
  }
}

void QueryAccess::start(const RayOperands& ray) const {
  const auto vectorAnd = [](const Values& vector, Value fourth) -> Values {
    return {requireType<float>(vector.at(0)), vector.at(1), vector.at(2), fourth};
  };
  const Value structure = requireType<uint64_t>(ray.structure);
  storeWords(offsetof(Query, ray.origin), vectorAnd(ray.origin, requireType<float>(ray.tMin)));
  storeWords(offsetof(Query, ray.direction),
             vectorAnd(ray.direction, requireType<uint32_t>(ray.flags)));
  storeWords(offsetof(Query, ray.structure),
             {resize(Type::I32, structure), resize(Type::I32, structure >> 32),
              requireType<uint32_t>(ray.cullMask) & 0xff, Ray::kNotStarted});
  storeWords(offsetof(Query, committed), {requireType<float>(ray.tMax), 0, 0, 0});
}

void QueryAccess::end() const { storeWords(offsetof(Query, ray.stackSize), {Ray::kEnded}); }

Value QueryAccess::hasEnded() const { return read(&Ray::stackSize) == Ray::kEnded; }

ir::Address QueryAccess::inInstance(WhichHit hit, int64_t offsetBytes) const {
  const Value instance = read(hit, &Hit::instance);
  return {instance, 0, offsetBytes, instance != 0};
}

Value QueryAccess::read(WhichHit hit, uint32_t rays::Instance::* member) const {
  return b_.load(Type::I32, inInstance(hit, ir::offsetOf(member)), ir::kInvariant);
}

Values QueryAccess::worldOrigin() const {
  return b_.loadVector(Type::F32, 3, addressOf(offsetof(Query, ray.origin)), loadFlags_);
}

Values QueryAccess::worldDirection() const {
  return b_.loadVector(Type::F32, 3, addressOf(offsetof(Query, ray.direction)), loadFlags_);
}

Values QueryAccess::objectOrigin(WhichHit hit) const { return transform(hit, worldOrigin(), true); }

Values QueryAccess::objectDirection(WhichHit hit) const {
  return transform(hit, worldDirection(), false);
}

Values QueryAccess::transform(WhichHit hit, const Values& vector, bool isPoint) const {
  const Values m = matrix(hit, &rays::Instance::worldToObject);
  Values result;
  for (size_t row = 0; row < 3; ++row) {
    const Value sum = m[row] * vector[0] + m[3 + row] * vector[1] + m[6 + row] * vector[2];
    result.push_back(isPoint ? sum + m[9 + row] : sum);
  }
  return result;
}

Values QueryAccess::barycentrics(WhichHit hit) const {
  return b_.loadVector(Type::F32, 2, addressOf(offsetOf(hit) + offsetof(Hit, attributes)),
                       loadFlags_);
}

Values QueryAccess::matrix(WhichHit hit, rays::Transform rays::Instance::* member) const {
  ir::Address address = inInstance(hit, ir::offsetOf(member));
  Values columns(12);
  for (size_t row = 0; row < 3; ++row, address.displacementBytes += 4 * sizeof(float)) {
    const Values entries = b_.loadVector(Type::F32, 4, address, ir::kInvariant);
    for (size_t column = 0; column < 4; ++column) columns[3 * column + row] = entries[column];
  }
  return columns;
}

Values QueryAccess::positions(WhichHit hit) const {
  const Value first = read(hit, &Hit::positions);
  const Value strideBytes = read(hit, &Hit::positionStrideBytes);
  const Value isTriangle = read(hit, &Hit::type) == static_cast<uint32_t>(rays::HitType::Triangle);
  Values coordinates;
  for (uint32_t i = 0; i < 9; ++i) {
    coordinates.push_back(
        b_.load(Type::F32, {first, strideBytes * i, 0, isTriangle}, ir::kInvariant));
  }
  return coordinates;
}

}  // namespace scoria::jit
