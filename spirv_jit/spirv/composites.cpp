// Building composites and taking them apart, which only rearranges slots.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

struct SlotRange {
  uint64_t first = 0;
  uint64_t count = 0;
};

SlotRange locate(const DataType* type, std::span<const uint32_t> indices) {
  uint64_t first = 0;
  for (const uint32_t index : indices) {
    if (type->is(Kind::Struct)) {
      first += type->member(index).firstSlot;
      type = type->member(index).type;
    } else {
      require(type->hasElements() && index < type->length, "its index is out of range");
      type = type->element;
      first += index * type->slots;
    }
  }
  return {first, type->slots};
}

}  // namespace

std::optional<Values> Translator::computeComposite(const Instruction& instruction) {
  Values result;
  const auto append = [&](const Values& part) {
    spend(part.size() / 4 + 1);
    require(result.size() + part.size() <= kMaxSlots, "a value has over 1048576 scalars");
    result.insert(result.end(), part.begin(), part.end());
  };
  switch (instruction.op()) {
    case spv::OpUndef:
    case spv::OpConstantNull: return zeroes(type(instruction[0]));
    case spv::OpCopyLogical:
    case spv::OpExpectKHR: return slots(instruction[2]);
    case spv::OpConstantComposite:
    case spv::OpSpecConstantComposite:
    case spv::OpCompositeConstruct:
      for (const Id id : instruction.from(2)) append(slots(id));
      // One scalar fills a cooperative matrix.
      if (type(instruction[0]).is(Kind::CooperativeMatrix) && result.size() == 1) {
        return Values(type(instruction[0]).slots, result[0]);
      }
      return result;
    case spv::OpCooperativeMatrixLengthKHR: return Values{type(instruction[2]).length};
    case spv::OpConstantCompositeReplicateEXT:
    case spv::OpSpecConstantCompositeReplicateEXT:
    case spv::OpCompositeConstructReplicateEXT:
      while (result.size() < type(instruction[0]).slots) append(slots(instruction[2]));
      return result;
    case spv::OpCompositeExtract: {
      const Object& composite = object(instruction[2]);
      const auto [first, count] = locate(composite.type, instruction.from(3));
      for (uint64_t i = 0; i < count; ++i) result.push_back(composite.slots.at(first + i));
      return result;
    }
    case spv::OpCompositeInsert: {
      const auto [first, count] = locate(object(instruction[3]).type, instruction.from(4));
      const Values part = slots(instruction[2]);
      result = slots(instruction[3]);
      for (uint64_t i = 0; i < count; ++i) result.at(first + i) = part.at(i);
      return result;
    }
    case spv::OpVectorShuffle: {
      append(slots(instruction[2]));
      append(slots(instruction[3]));
      Values picked;
      for (const uint32_t index : instruction.from(4)) {
        picked.push_back(index == UINT32_MAX ? Value(0) : result.at(index));
      }
      return picked;
    }
    case spv::OpVectorExtractDynamic: {
      const Values vector = slots(instruction[2]);
      Value picked = vector.at(0);
      for (uint32_t i = 1; i < vector.size(); ++i) {
        picked = select(scalar(instruction[3]) == i, vector[i], picked);
      }
      return Values{picked};
    }
    case spv::OpVectorInsertDynamic:
      result = slots(instruction[2]);
      for (uint32_t i = 0; i < result.size(); ++i) {
        result[i] = select(scalar(instruction[4]) == i, scalar(instruction[3]), result[i]);
      }
      return result;
    case spv::OpSelect: {
      const Values conditions = slots(instruction[2]);
      size_t next = 0;
      result = map(slots(instruction[3]), slots(instruction[4]), [&](Value ifTrue, Value ifFalse) {
        return select(conditions.at(conditions.size() == 1 ? 0 : next++), ifTrue, ifFalse);
      });
      const DataType& resultType = type(instruction[0]);
      if (!resultType.holdsAddresses) return result;
      require(conditions.size() == 1 && result.size() == resultType.slots, "its types are wrong");
      for (const size_t i : {3, 4}) checkAddresses(resultType, slots(instruction[i]));
      return noteAddresses(resultType, std::move(result));
    }
    default: return std::nullopt;
  }
}

}  // namespace scoria::jit::spirv
