// The shader's side of an image access.
#include "spirv_jit/routines/image_access.h"

#include <algorithm>
#include <bit>

#include "common/descriptors.h"
#include "spirv_jit/routines/image/operation.h"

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
  operation.hasSample = !isAbsentOrZero(access.sample);
  const bool hasRows = operation.dimensions() > 1 || access.laneLayout == LaneLayout::TwoRows;
  operation.laneLayout = hasRows ? access.laneLayout : LaneLayout::OneRow;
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

Value withHint(Builder& builder, Value key, ImageOperation operation, const ImageAccess& access) {
  const StateSource& image = access.imageState;
  const StateSource& sampler = access.samplerState;
  if (image.count == 0 || (operation.usesSampler() && sampler.count == 0)) return key;
  const ImageHint hint = {packOperation(operation), image.first, image.count, sampler.first,
                          sampler.count};
  return builder.emit(Op::RoutineHint, Type::I64,
                      {key.instruction(), image.element.in(builder, Type::I32),
                       sampler.element.in(builder, Type::I32)},
                      std::bit_cast<uint64_t>(hint));
}

Values emitCall(Builder& builder, ImageOperation operation, ImageAccess access) {
  Values vectors;
  forEachOperand(operation, access, [&](Value& operand, Type type) {
    vectors.push_back(bitcast(type, builder.typed(type, operand.exists() ? operand : 0)));
  });
  const bool writes = operation.action == ImageAction::Write;
  const Value lanes = ballot(builder.typed(writes ? access.enabled : true));
  const Value sampler = operation.usesSampler() ? access.sampler : access.image;
  // The masks of a batch know nothing of `enabled`.
  const bool mayBatch = operation.hasBatchForm() &&
                        (!writes || builder.typed(access.enabled).instruction()->isConstant(1));
  static_assert(kNoTexel == -1, "it is what a routine that cannot be compiled gives");
  return builder.callRoutine(
      operation.resultType(), operation.resultCount(), access.thread,
      withHint(builder, emitKey(builder, operation, access), operation, access),
      {access.image, sampler, access.thread, lanes}, vectors,
      (writes ? 0 : kNoEffect) | (mayBatch ? kMayBatch : 0));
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

Values emitResidencyCodes(Builder& builder, const ImageAccess& access) {
  ImageOperation operation = operationOf(access);
  operation.readsHoles = true;
  operation.is64Bit = operation.hasReference = false;
  operation.gatherComponent = 0;
  return emitCall(builder, operation, access);
}

Address emitTexelAddress(Builder& builder, const ImageAccess& access) {
  ImageAccess locate = access;
  locate.action = ImageAction::Locate;
  const Value address = emitCall(builder, operationOf(locate), locate)[0];
  return {address, 0, 0, address != kNoTexel};
}

}  // namespace scoria::jit
