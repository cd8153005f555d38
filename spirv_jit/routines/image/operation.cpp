#include "spirv_jit/routines/image/operation.h"

#include <array>
#include <bit>

namespace scoria::jit {

using ir::Type;

uint32_t ImageOperation::dimensions() const {
  if (dim == ImageDim::Image1D || dim == ImageDim::Buffer) return 1;
  return dim == ImageDim::Image3D ? 3 : 2;
}

uint32_t ImageOperation::resultCount() const {
  if (action == ImageAction::Write) return 0;
  if (action == ImageAction::QueryLod) return 2;
  if (readsHoles) return action == ImageAction::Gather ? 4 : 1;
  return action == ImageAction::Locate || (action == ImageAction::Sample && hasReference) ? 1 : 4;
}

uint32_t packOperation(ImageOperation operation) {
  const auto bytes = std::bit_cast<std::array<uint8_t, 3>>(operation);
  return bytes[0] | bytes[1] << 8 | bytes[2] << 16;
}

ImageOperation unpackOperation(uint32_t bits) {
  const auto byte = [&](int index) { return static_cast<uint8_t>(bits >> 8 * index); };
  return std::bit_cast<ImageOperation>(std::array{byte(0), byte(1), byte(2)});
}

void forEachOperand(ImageOperation operation, ImageAccess& access,
                    const std::function<void(ir::Value&, Type)>& visit) {
  const auto visitFirst = [&](uint32_t count, auto& values, Type type) {
    for (uint32_t i = 0; i < count; ++i) visit(values[i], type);
  };
  const Type coordinateType = operation.usesSampler() ? Type::F32 : Type::I32;
  visitFirst(operation.directions() + (operation.arrayed ? 1 : 0), access.coordinate,
             coordinateType);
  if (operation.hasLod) visit(access.lod, coordinateType);
  if (operation.hasBias) visit(access.bias, Type::F32);
  if (operation.hasMinLod) visit(access.minLod, Type::F32);
  if (operation.hasReference) visit(access.reference, Type::F32);
  if (operation.hasSample) visit(access.sample, Type::I32);
  if (operation.hasOffset) visitFirst(operation.dimensions(), access.offset, Type::I32);
  if (operation.hasGradients) {
    visitFirst(operation.directions(), access.gradientX, Type::F32);
    visitFirst(operation.directions(), access.gradientY, Type::F32);
  }
  if (operation.action == ImageAction::Write) visitFirst(4, access.texel, operation.texelBits());
}

}  // namespace scoria::jit
