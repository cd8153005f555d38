// The shader's side of an image access.
#include "spirv_jit/routines/image_access.h"

#include <algorithm>

#include "common/descriptors.h"
#include "spirv_jit/routines/image/operation.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

using namespace ir;

bool isAbsentOrZero(Value value) {
  return !value.exists() || (value.instruction() != nullptr && value.instruction()->isConstant(0));
}

ImageOperation operationOf(const ImageAccess& access) {
  ImageOperation operation = {.action = access.action, .dim = access.dim};
  const bool sampled = operation.usesSampler();
  const bool isGather = access.action == ImageAction::Gather;
  // Integer coordinates reach a cube's faces as the layers of an array.
  const bool isLayeredCube = access.dim == ImageDim::Cube && !sampled;
  if (isLayeredCube) operation.dim = ImageDim::Image2D;
  operation.arrayed = isLayeredCube || (access.arrayed && access.action != ImageAction::QueryLod);
  operation.gatherComponent = isGather ? access.gatherComponent & 3 : 0;
  operation.is64Bit = bitWidth(access.texelType) == 64;
  operation.hasLod = sampled ? access.lod.exists() && !isGather : !isAbsentOrZero(access.lod);
  operation.hasBias = !isAbsentOrZero(access.bias);
  operation.hasMinLod = access.minLod.exists();
  operation.hasGradients = access.gradientX[0].exists();
  operation.hasOffset = sampled && !std::ranges::all_of(access.offset, isAbsentOrZero);
  operation.hasReference = access.reference.exists();
  operation.hasSample = isAbsentOrZero(access.sample) ? 0 : 1;
  return operation;
}

Value emitKey(Builder& builder, ImageOperation operation, const ImageAccess& access) {
  const auto number = [](Value state) { return resize(Type::I64, state & kTextureStateMask); };
  const Value key = number(builder.field(access.image, &ImageDescriptor::state))
                        << kTextureStateBits |
                    uint64_t{packOperation(operation)} << kOperationShift;
  if (!operation.usesSampler()) return key;
  return key | number(builder.field(access.sampler, &SamplerDescriptor::state));
}

/// Null if the routine cannot be compiled.
Value emitLookup(Builder& builder, Value thread, Value key) {
  using Slot = ThreadState::ImageRoutineSlot;
  const Value slot = thread + offsetOf(&ThreadState::imageRoutines) + slotOfKey(key) * sizeof(Slot);
  const auto member = [&](auto which) {
    return builder.load(Type::I64, {slot, 0, offsetOf(which)});
  };
  const auto find = [&]() -> Values {
    const Value function = builder.field(thread, &ThreadState::findRoutine);
    return {builder.callHost(Type::I64, function, {thread, key})};
  };
  return builder.choose(
      member(&Slot::key) != key, find, [&]() -> Values { return {member(&Slot::routine)}; },
      kUnlikely)[0];
}

Values emitCall(Builder& builder, ImageOperation operation, ImageAccess access) {
  Values vectors;
  forEachOperand(operation, access, [&](Value& operand, Type type) {
    vectors.push_back(bitcast(type, builder.typed(type, operand.exists() ? operand : 0)));
  });
  const bool writes = operation.action == ImageAction::Write;
  const Value lanes = ballot(builder.typed(writes ? access.enabled : true));
  const Value sampler = operation.usesSampler() ? access.sampler : access.image;
  const Value routine = emitLookup(builder, access.thread, emitKey(builder, operation, access));

  const Type type = operation.resultType();
  const uint32_t count = operation.resultCount();
  const int nothing = operation.action == ImageAction::Locate ? kNoTexel : 0;
  return builder.choose(
      routine == 0, [&] { return Values(count, builder.typed(type, nothing)); },
      [&] {
        return builder.call(type, count, routine, {access.image, sampler, lanes}, vectors,
                            writes ? 0 : kInvariant);
      },
      kUnlikely);
}

}  // namespace

std::array<Value, 4> emitImageAccess(Builder& builder, const ImageAccess& access) {
  const Values bits = emitCall(builder, operationOf(access), access);
  std::array<Value, 4> results;
  for (size_t i = 0; i < results.size(); ++i) {
    results[i] =
        i < bits.size() ? bitcast(access.texelType, bits[i]) : builder.typed(access.texelType, 0);
  }
  return results;
}

Address emitTexelAddress(Builder& builder, const ImageAccess& access) {
  ImageAccess locate = access;
  locate.action = ImageAction::Locate;
  const Value offset = emitCall(builder, operationOf(locate), locate)[0];
  const Value data = builder.field(access.image, &ImageDescriptor::data);
  const Value base =
      access.dim == ImageDim::Buffer
          ? data
          : builder.load(Type::I64, {data, 0, offsetOf(&ImagePlane::base), data != 0});
  return {base, offset, 0, offset != kNoTexel};
}

}  // namespace scoria::jit
