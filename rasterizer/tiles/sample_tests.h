// Vulkan "Depth Bounds Test", "Stencil Test" and "Depth Test".
#pragma once

#include "rasterizer/tiles/shaded_packets.h"

SCORIA_BEGIN_KERNELS

/// The tests of one draw and viewport over one tile.
class SampleTests {
 public:
  SampleTests() = default;
  SampleTests(const PreparedState& state, const PreparedViewport& viewport,
              const TileTarget& target);

  /// The depth test alone, without its writes.
  SampleTests preview() const;

  bool hasAny() const { return depth_.format != DepthFormat::None || testsStencil_; }
  const DepthTest& depth() const { return depth_; }

  /// Before the shader: tests the blocks in order, and fills in `list.passed`. It needs `hasAny`.
  void test(const ShapesInTile& shapes, const ShapeDepths& depths, BlockList& list) const;
  /// After the shader: leaves each packet the samples that pass.
  void test(const ShadedPackets& shaded) const;

 private:
  /// All three tests, for any state. It returns the lanes of the block that pass.
  template <DepthFormat kFormat, size_t kCount>
  uint32_t testAll(const PatchSample<kCount>& patch) const;
  template <size_t kCount>
  uint32_t testAll(const PatchSample<kCount>& patch) const;

  DepthTest depth_;
  bool testsBounds_ = false;
  bool testsStencil_ = false;
  bool writesStencil_ = false;
  DepthRange bounds_{};
  const DepthStencilState* api_ = nullptr;
  TilePlane stencil_;
};

SCORIA_END_KERNELS
