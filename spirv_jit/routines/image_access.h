// How a shader reads and writes images: it calls the routine for the access, the view's state and
// the sampler's state, which it finds through its thread's cache.
#pragma once

#include <array>
#include <cstdint>

#include "spirv_jit/ir/builder.h"

namespace scoria::jit {

/// An input attachment is an arrayed Image2D, and so is a storage cube.
enum class ImageDim : uint8_t { Image1D, Image2D, Image3D, Cube, Buffer };

/// Locate is what `emitTexelAddress` does.
enum class ImageAction : uint8_t { Sample, Gather, QueryLod, Fetch, Write, Locate };

/// How the lanes' texels are likely to lie, where an image is read pixel for pixel.
enum class LaneLayout : uint8_t {
  /// As fragments do.
  Block,
  /// As the invocations of a workgroup 8 wide do, and of a wider one.
  TwoRows,
  OneRow,
};

/// Which of the `ShaderInfo::stateWords` a descriptor has: number `element` of `count` from
/// `first`.
struct StateSource {
  uint8_t first = 0;
  /// 0 if it is none of them.
  uint8_t count = 0;
  ir::Value element = 0;
};

/// Operands that the instruction lacks do not exist.
struct ImageAccess {
  ImageAction action = ImageAction::Sample;
  ImageDim dim = ImageDim::Image2D;
  bool arrayed = false;
  /// Only a hint.
  LaneLayout laneLayout = LaneLayout::Block;
  /// F32, I32 or I64: of the results, or of `texel`.
  ir::Type texelType = ir::Type::F32;

  /// The uniform addresses of the `ThreadState`, an `ImageDescriptor` and a `SamplerDescriptor`.
  ir::Value thread;
  ir::Value image;
  ir::Value sampler;
  StateSource imageState;
  StateSource samplerState;

  /// F32 with a sampler, and already divided by q; otherwise I32. The layer follows the others.
  std::array<ir::Value, 4> coordinate;
  /// With neither `lod` nor gradients, a Sample takes its level from differences across the quad.
  /// `lod` is F32 with a sampler, otherwise I32.
  ir::Value lod;
  ir::Value bias;
  ir::Value minLod;
  std::array<ir::Value, 3> gradientX;
  std::array<ir::Value, 3> gradientY;
  /// In texels, with a sampler only. It may vary by lane.
  std::array<ir::Value, 3> offset;
  ir::Value reference;
  ir::Value sample;
  uint32_t gatherComponent = 0;
  /// The instruction also gives a residency code.
  bool givesResidency = false;

  /// What a Write stores, in the active lanes where `enabled` holds.
  std::array<ir::Value, 4> texel;
  ir::Value enabled = true;
};

/// Red to alpha, or the four gathered texels. A comparison is in the first, and QueryLod gives its
/// two numbers. Any coordinates are safe: a null descriptor or a texel out of range reads as
/// robustImageAccess2 says, and takes no write.
std::array<ir::Value, 4> emitImageAccess(ir::Builder& builder, const ImageAccess& access);

/// The residency code of a read: an I32 that is 0 unless a texel that counts lies in a hole. Of a
/// gather, there is one for each texel.
ir::Values emitResidencyCodes(ir::Builder& builder, const ImageAccess& access);

/// The place of a texel of `texelType`, for an atomic. Its predicate fails out of range.
ir::Address emitTexelAddress(ir::Builder& builder, const ImageAccess& access);

}  // namespace scoria::jit
