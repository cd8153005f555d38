// What a shader and an image routine agree on: the key that names the routine, and its arguments.
//
// A routine takes the addresses of the image and sampler descriptors and of its thread, the mask of
// the lanes that matter, and a vector for each operand. It gives `resultCount` vectors of
// `resultType`.
#pragma once

#include <cstdint>
#include <functional>

#include "common/texture_state.h"
#include "spirv_jit/routines/image_access.h"

namespace scoria::jit {

/// The part of an image access that is known when the shader is compiled.
struct ImageOperation {
  ImageAction action : 3 = ImageAction::Sample;
  ImageDim dim : 3 = ImageDim::Image2D;
  uint8_t gatherComponent : 2 = 0;

  bool arrayed : 1 = false;
  bool is64Bit : 1 = false;
  bool hasLod : 1 = false;
  bool hasBias : 1 = false;
  bool hasMinLod : 1 = false;
  bool hasGradients : 1 = false;
  bool hasOffset : 1 = false;
  bool hasReference : 1 = false;

  bool hasSample : 1 = false;
  LaneLayout laneLayout : 2 = LaneLayout::Block;
  /// It reads an image of floats in place of the view's: 1 for a texel in a hole, and otherwise 0.
  /// Filtered as the texels are, that is a residency code.
  bool readsHoles : 1 = false;
  uint8_t unused : 3 = 0;
  /// The top bit of a key: see `ir::kBatchKeyBit`.
  bool isBatched : 1 = false;

  bool usesSampler() const { return action <= ImageAction::QueryLod; }
  /// Of one layer's texels: a cube's faces have two.
  uint32_t dimensions() const;
  /// The coordinates before the layer.
  uint32_t directions() const { return dim == ImageDim::Cube ? 3 : dimensions(); }
  ir::Type texelBits() const { return is64Bit ? ir::Type::I64 : ir::Type::I32; }
  ir::Type resultType() const {
    return action == ImageAction::Locate ? ir::Type::I64 : texelBits();
  }
  uint32_t resultCount() const;
  /// A batch has rows of 32 bits.
  bool hasBatchForm() const {
    return action != ImageAction::QueryLod && resultType() == ir::Type::I32;
  }
};

/// The key by which a shader finds a routine:
///
///   bits 63..40: ImageOperation | 39..20: the view's state number | 19..0: the sampler's
inline constexpr uint32_t kOperationShift = 2 * kTextureStateBits;
inline constexpr uint32_t kTextureStateMask = (1u << kTextureStateBits) - 1;

uint32_t packOperation(ImageOperation operation);
ImageOperation unpackOperation(uint32_t bits);

/// The literal of a call's RoutineHint. Its operands are the elements of the two `StateSource`s.
struct ImageHint {
  uint32_t operation;
  uint8_t firstImageWord;
  uint8_t imageWords;
  uint8_t firstSamplerWord;
  uint8_t samplerWords;
};

/// What Locate gives for a texel out of range.
inline constexpr int32_t kNoTexel = -1;

/// Visits the vector arguments in order. Texels pass as integer bits.
void forEachOperand(ImageOperation operation, ImageAccess& access,
                    const std::function<void(ir::Value& operand, ir::Type type)>& visit);

}  // namespace scoria::jit
