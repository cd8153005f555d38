// Vulkan "Primitive Topologies": which vertices of a list or a strip make each primitive. These are
// the only order tables in the driver.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>

namespace scoria::raster {

class Topology {
 public:
  /// Adjacent vertices are left out unless `keepsAdjacency`.
  Topology(VkPrimitiveTopology kind, uint32_t patchVertices, VkProvokingVertexModeEXT provoking,
           bool keepsAdjacency);

  uint32_t cornerCount() const { return cornerCount_; }
  /// The vertices that each primitive after the first adds.
  uint32_t stride() const { return stride_; }
  /// Its primitives have all its vertices, once each and in order.
  bool isPlainList() const { return stride_ == span_ && cornerCount_ == span_; }
  bool isStrip() const { return stride_ < span_; }

  /// The whole primitives that this many vertices make.
  uint32_t primitivesIn(uint32_t vertices) const {
    return vertices < span_ ? 0 : (vertices - span_) / stride_ + 1;
  }

  /// Writes the corners of primitives `first` to `end` of a strip that has `total`, and returns
  /// their end. The strip's first vertex is `base`.
  uint32_t* assemble(uint32_t first, uint32_t end, uint32_t total, uint32_t base,
                     uint32_t* corners) const;

 private:
  uint32_t* assembleOne(uint32_t i, uint32_t total, uint32_t base, uint32_t* corners) const;

  VkPrimitiveTopology kind_;
  bool lastProvokes_;
  bool keepsAdjacency_;
  /// The vertices that the first primitive takes.
  uint32_t span_ = 1;
  uint32_t stride_ = 1;
  uint32_t cornerCount_ = 1;
};

}  // namespace scoria::raster
