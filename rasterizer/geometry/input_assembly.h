#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "rasterizer/geometry/commands.h"
#include "rasterizer/simd/kernels.h"
#include "rasterizer/stream/primitives.h"

namespace scoria::raster {

/// The primitives of one instance of a span. The arrays have room for all its instances.
struct Assembly {
  /// The vertices that were read, without restarts.
  uint32_t inputCount = 0;
  uint32_t primitiveCount = 0;
  uint32_t cornerCount = 0;
  /// As in `Primitives`, but each corner is a place in `vertices`.
  uint32_t* corners = nullptr;
  uint32_t* ids = nullptr;
  uint8_t* continuesStrip = nullptr;
  /// The indices to shade, without the draw's vertex offset.
  std::span<uint32_t> vertices;
};

/// Reads indices, makes primitives of them, and decides which vertices to shade.
class InputAssembler {
 public:
  /// With `exact`, no vertex is listed that no primitive has. Otherwise some may be, but there are
  /// never more vertices than corners. The result holds until the next call.
  Assembly assemble(const GraphicsState& state, const Draw& draw, const VertexSpan& span,
                    bool exact);

 private:
  void findPrimitives(const GraphicsState& state, const Draw& draw, const VertexSpan& span,
                      Assembly& assembly);
  /// Each lists vertices, turns the indices in `corners` into their places, and returns how many.
  uint32_t listRuns(std::span<uint32_t> corners, IndexRange range, uint32_t* vertices);
  uint32_t listDistinct(std::span<uint32_t> corners, uint32_t* vertices);

  const Kernels& kernels_ = kernels();
  Scratch<uint32_t> indices_;
  Scratch<uint32_t> corners_;
  Scratch<uint32_t> ids_;
  Scratch<uint8_t> continuesStrip_;
  Scratch<uint32_t> vertices_;
  std::vector<uint32_t> table_;
};

}  // namespace scoria::raster
