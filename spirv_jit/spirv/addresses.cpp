// Handles and logical pointers are addresses, which to the IR are numbers like any other. SPIR-V
// that is ill-typed must not get a number of its own taken for one, so every address is noted where
// it arises, and a value that is typed as one must be among those.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

void appendRoles(const DataType& type, std::vector<SlotRole>& roles) {
  if (!type.holdsAddresses) {
    roles.insert(roles.end(), type.slots, SlotRole::Number);
  } else if (type.is(Kind::Pointer)) {
    roles.insert(roles.end(), {SlotRole::PointerBase, SlotRole::PointerSize, SlotRole::Number});
  } else if (type.is(Kind::Image)) {
    roles.push_back(roleOfImage(type));
  } else if (type.is(Kind::Sampler) || type.is(Kind::SampledImage)) {
    if (type.element != nullptr) appendRoles(*type.element, roles);
    roles.push_back(SlotRole::Sampler);
  } else if (type.is(Kind::AccelerationStructure)) {
    roles.push_back(SlotRole::AccelerationStructure);
  } else if (type.is(Kind::RayQuery)) {
    roles.push_back(SlotRole::RayQuery);
  } else if (type.is(Kind::Array)) {
    for (uint32_t i = 0; i < type.length; ++i) appendRoles(*type.element, roles);
  } else {
    for (const Member& member : type.members) appendRoles(*member.type, roles);
  }
}

}  // namespace

std::vector<SlotRole> rolesOf(const DataType& type) {
  std::vector<SlotRole> roles;
  if (type.holdsAddresses) appendRoles(type, roles);
  return roles;
}

Value Translator::noteAddress(SlotRole role, Value value) {
  addresses_.emplace(value.instruction(), role);
  return value;
}

Values Translator::noteAddresses(const DataType& type, Values slots) {
  for (size_t i = 0; const SlotRole role : rolesOf(type)) noteAddress(role, slots[i++]);
  return slots;
}

void Translator::checkAddresses(const DataType& type, const Values& slots) {
  for (size_t i = 0; const SlotRole role : rolesOf(type)) {
    const ir::Instruction* value = b_.typed(slots.at(i++)).instruction();
    require(role == SlotRole::Number || addresses_.contains({value, role}),
            "it makes a handle or a pointer out of something else");
  }
}

}  // namespace scoria::jit::spirv
