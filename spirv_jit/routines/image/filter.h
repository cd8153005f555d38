// Reads and filters the texels around a point of one mip level: Vulkan "Texel Filtering".
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>

#include "spirv_jit/routines/image/level.h"
#include "spirv_jit/routines/image/reduction.h"
#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {

struct FilterSetup {
  uint32_t dimensions = 2;
  std::array<VkSamplerAddressMode, 3> addressModes{};
  bool normalized = true;
  VkSamplerReductionMode reduction = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
  /// A Bool: a constant, or one that each lane has for itself.
  ir::Value isLinear;

  /// The array layer; with `face`, that of the cube's first face. Unused in three dimensions.
  ir::Value layer;
  /// The rest exist only where they apply.
  ir::Value face;
  /// Footprints run on over the edges of the face.
  bool seamless = false;
  std::array<ir::Value, 3> offset;
  Color border;
  ir::Value reference;
  VkCompareOp compareOp = VK_COMPARE_OP_NEVER;
  /// The level's columns are the two luma samples of each packed 4:2:2 block.
  bool packedLuma = false;
};

using Position = std::array<ir::Value, 3>;

class LevelFilter {
 public:
  LevelFilter(ir::Builder& builder, const FilterSetup& setup, const ImageLevel& level)
      : builder_(builder), setup_(setup), level_(level), reduction_(builder, setup.reduction) {}

  Color filter(const Position& position) const;
  /// The texels of a 2D footprint, in the order of `Footprint`.
  std::array<Color, 4> gather(const Position& position) const;

 private:
  struct Texels;
  struct Slice;

  Axis axis(uint32_t i) const;
  ir::Value layerOffset() const;
  Texels findAllTexels(const Position& position) const;
  Texels findTexelsToFilter(const Position& position) const;
  Slice sliceOf(const Texels& texels, size_t which) const;
  ir::Value isOutside(const Texels& texels, uint32_t axis, size_t which) const;
  ir::Value isBorder(const Texels& texels, const Slice& slice, size_t tap) const;
  bool replacesTexelsAlong(uint32_t axis) const;
  bool replacesTexels() const;

  TexelWords readOne(const Slice& slice, ir::Value x, ir::Value y) const;
  Footprint read(const Texels& texels, const Slice& slice) const;
  Footprint readAroundCube(const Texels& texels) const;
  Color colorOf(const TexelWords& words, ir::Value isBorder) const;
  std::array<Color, 4> colorsOf(const Texels& texels, const Slice& slice) const;

  Color filterSlice(const Texels& texels, const Slice& slice) const;
  Color filterTexels(const Position& position) const;

  ir::Builder& builder_;
  const FilterSetup& setup_;
  const ImageLevel& level_;
  Reduction reduction_;
};

}  // namespace scoria::jit
