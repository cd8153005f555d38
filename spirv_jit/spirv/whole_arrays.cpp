// Stores of whole large arrays, and of structs that hold them. A value is a list of scalars, so
// such a store would be thousands of instructions. Where the value is zero, or is still in the
// memory that it was loaded from, a loop does the same:
//
//   v = OpLoad a            -->   for i in 0..N: b[i] = a[i]
//   OpStore b, v                  (the N loads of v are then dead, unless something else uses v)
//
// A variable that only constants index is left alone, since its scalars become SSA values, and
// those that nothing reads then cost nothing.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Space = Pointer::Space;

/// Smaller arrays may yet leave memory, when the loops that index them are unrolled.
constexpr uint64_t kMinSlotsToLoop = 128;

bool isLarge(const DataType& type) { return type.slots >= kMinSlotsToLoop && !type.holdsAddresses; }

bool isLargeInMemory(const Pointer& pointer) {
  return isLarge(*pointer.pointee) &&
         (pointer.space == Space::Local || pointer.space == Space::Memory);
}

/// The pointers from which some access chain with a computed index descends.
std::unordered_set<Id> findIndexedPointers(const Module& module) {
  std::unordered_set<Id> constants;
  std::unordered_multimap<Id, Id> parents;
  std::vector<Id> pending;
  for (const Instruction& instruction : module.instructions()) {
    const spv::Op op = instruction.op();
    if (op == spv::OpConstant || op == spv::OpSpecConstant) {
      constants.insert(instruction[1]);
    } else if (op == spv::OpAccessChain || op == spv::OpInBoundsAccessChain) {
      parents.emplace(instruction[1], instruction[2]);
      const auto isComputed = [&](Id index) { return !constants.contains(index); };
      if (std::ranges::any_of(instruction.from(3), isComputed)) pending.push_back(instruction[2]);
    } else if (op == spv::OpFunctionCall) {
      const std::vector<Id>& parameters = module.function(instruction[2]).parameters;
      for (size_t i = 0; i < parameters.size(); ++i) {
        parents.emplace(parameters[i], instruction[3 + i]);
      }
    }
  }
  std::unordered_set<Id> indexed;
  while (!pending.empty()) {
    const Id id = pending.back();
    pending.pop_back();
    if (!indexed.insert(id).second) continue;
    for (auto [parent, end] = parents.equal_range(id); parent != end; ++parent) {
      pending.push_back(parent->second);
    }
  }
  return indexed;
}

}  // namespace

bool Translator::isLargeAndIndexed(Id variable, const DataType& type) {
  if (!isLarge(type)) return false;
  if (!indexedPointers_) indexedPointers_ = findIndexedPointers(module_);
  return indexedPointers_->contains(variable);
}

void Translator::noteOrigin(Id value, const Pointer& source) {
  if (!isLargeInMemory(source) || source.isVolatile) return;
  objects_.at(value).origin = std::make_shared<Origin>(Origin{source, possibleWrites_});
}

const Pointer* Translator::originOf(const Object& value) const {
  const Origin* origin = value.origin.get();
  const bool isUnchanged = origin != nullptr && (origin->source.isInvariant ||
                                                 origin->possibleWrites == possibleWrites_);
  return isUnchanged ? &origin->source : nullptr;
}

Pointer Translator::resultPointer(const Frame& frame) {
  return {.pointee = frame.resultType,
          .base = frame.result,
          .offset = b_.constant(Type::I32, 0),
          .isIndexed = true};
}

/// An array that lies in memory is returned through memory, from which the caller then copies it.
void Translator::storeResult(Id value) {
  const Pointer* source = originOf(object(value));
  if (source == nullptr || (source->space == Space::Local && !source->isIndexed) ||
      source->pointee->slots != frame_->resultType->slots || !isLarge(*frame_->resultType)) {
    return writeSlots(frame_->result, *frame_->resultType, slots(value));
  }
  frame_->returnsInMemory = true;
  storeInLoops(resultPointer(*frame_), *source);
}

void Translator::storeObject(const Pointer& target, Id value) {
  const Object& stored = object(value);
  if (isLargeInMemory(target) && (target.space == Space::Memory || target.isIndexed) &&
      stored.slots.size() == target.pointee->slots) {
    const auto isZero = [](Value slot) { return slot.instruction()->isConstant(0); };
    if (std::ranges::all_of(stored.slots, isZero)) return storeInLoops(target, std::nullopt);
    if (const Pointer* source = originOf(stored)) return copy(target, *source);
  }
  store(target, slots(value));
}

void Translator::copy(const Pointer& target, const Pointer& source) {
  if (!isLargeInMemory(source) || !isLargeInMemory(target) ||
      (target.space == Space::Local && !target.isIndexed)) {
    return store(target, load(source));
  }
  require(source.pointee->slots <= kMaxSlots, "it copies over 1048576 scalars");
  if (source.space == Space::Local || target.space == Space::Local || source.isInvariant) {
    return storeInLoops(target, source);
  }
  // The two may overlap.
  const Pointer between = {.pointee = source.pointee,
                           .base = b_.local(source.pointee->slots),
                           .offset = b_.constant(Type::I32, 0)};
  storeInLoops(between, source);
  storeInLoops(target, between);
}

void Translator::storeInLoops(const Pointer& target, const std::optional<Pointer>& source) {
  const DataType& whole = *target.pointee;
  spend(1);
  if (!isLarge(whole)) return store(target, source ? load(*source) : zeroes(whole));
  const auto storePart = [&](Value index) {
    Pointer to = target;
    std::optional<Pointer> from = source;
    applyIndex(to, index);
    if (from) applyIndex(*from, index);
    storeInLoops(to, from);
  };
  if (whole.is(Kind::Array)) return b_.repeat(b_.typed(whole.length), storePart);
  for (uint32_t member = 0; member < whole.members.size(); ++member) storePart(b_.typed(member));
}

}  // namespace scoria::jit::spirv
