// Reads and filters the texels around a point of one mip level: Vulkan "Texel Filtering".
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <functional>

#include "spirv_jit/routines/image/level.h"
#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {

/// How colours combine: as a weighted sum, or as the least or greatest of those with any weight.
/// A total that does not exist is that of no colours, and a weight that does not exist is 1.
class Reduction {
 public:
  Reduction(ir::Builder& builder, VkSamplerReductionMode mode) : builder_(builder), mode_(mode) {}

  bool isAverage() const { return mode_ == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE; }
  Color add(const Color& total, ir::Value weight, const Color& color) const;
  /// Adds to a total in a loop of `count` trips, which is uniform and at least 1.
  Color repeat(ir::Value count, const Color& total,
               const std::function<Color(ir::Value trip, const Color& total)>& body) const;

 private:
  ir::Builder& builder_;
  VkSamplerReductionMode mode_;
};

/// A total of a `Reduction` that changes as control flows.
class RunningTotal {
 public:
  RunningTotal(ir::Builder& builder, VkSamplerReductionMode mode, const Color& initial);

  Color get() const;
  void set(const Color& total) const;

 private:
  std::array<ir::Variable, 4> channels_;
};

/// The product of two weights, either of which may not exist.
ir::Value combineWeights(ir::Value a, ir::Value b);

struct FilterSetup {
  uint32_t dimensions = 2;
  std::array<VkSamplerAddressMode, 3> addressModes{};
  bool normalized = true;
  VkSamplerReductionMode reduction = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
  /// A Bool: a constant, or one that each lane has for itself.
  ir::Value isLinear;
  ir::Value activeLanes;
  /// That of `ImageRoutine`.
  ir::Value packet;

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

  /// Adds the filtered colour to a total, as `Reduction` does.
  Color add(const Color& total, ir::Value weight, const Position& position) const;
  bool mayUseWindow() const;
  /// The same bits much sooner, if one window holds the texels of the whole packet. Only then does
  /// it run `sink`.
  void addInWindow(const Color& total, ir::Value weight, const Position& position,
                   const ColorSink& sink) const;
  /// The texels of a 2D footprint, in the order of `Footprint`.
  std::array<Color, 4> gather(const Position& position) const;

 private:
  using Texels = std::array<AxisTexels, 3>;
  struct Slice;

  Axis axis(uint32_t i) const;
  ir::Value layerOffset() const;
  Texels findAllTexels(const Position& position) const;
  Slice sliceOf(const Texels& texels, ir::Value second) const;
  ir::Value isOutside(const Texels& texels, uint32_t axis, size_t which) const;
  ir::Value isBorder(const Texels& texels, const Slice& slice, size_t tap) const;
  bool replacesTexels() const;
  ir::Value crossesEdge(const Texels& texels) const;

  TexelWords readOne(const Slice& slice, ir::Value x, ir::Value y) const;
  Footprint read(const Texels& texels, const Slice& slice) const;
  Footprint readAroundCube(const Texels& texels) const;
  Color colorOf(const TexelWords& words, ir::Value isBorder) const;
  std::array<Color, 4> colorsOf(const Texels& texels, const Slice& slice) const;

  Color addFootprint(const Color& total, ir::Value weight, const Footprint& footprint,
                     const std::array<ir::Value, 2>& fractions) const;
  Color addSlice(const Color& total, ir::Value weight, const Texels& texels,
                 const Slice& slice) const;
  Color addColors(Color total, ir::Value weight, const std::array<Color, 4>& colors,
                  const std::array<ir::Value, 2>& fractions) const;

  ir::Builder& builder_;
  const FilterSetup& setup_;
  const ImageLevel& level_;
  Reduction reduction_;
};

}  // namespace scoria::jit
