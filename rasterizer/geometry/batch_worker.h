#pragma once

#include <array>
#include <span>
#include <vector>

#include "rasterizer/geometry/feedback.h"
#include "rasterizer/geometry/geometry_stage.h"
#include "rasterizer/geometry/mesh_stage.h"
#include "rasterizer/geometry/tessellation_stage.h"
#include "rasterizer/geometry/vertex_stage.h"
#include "rasterizer/setup/setup.h"

namespace scoria::raster {

/// Takes batches through the geometry stages and into the bins, on one thread. All that the bins
/// point at lives in its arena until the wave ends.
class BatchWorker {
 public:
  BatchWorker(const Framebuffer& framebuffer, Bins& bins, jit::ThreadState& thread);
  BatchWorker(const BatchWorker&) = delete;
  BatchWorker& operator=(const BatchWorker&) = delete;

  /// Batches are numbered as for `BinWriter`. Returns the bytes that it took. Throws Error.
  size_t run(uint32_t number, std::span<const Span> batch);

  std::vector<Capture>& captures() { return captures_; }
  size_t spentBytes() const { return arena_.spentBytes(); }
  /// The arena gives its memory back if it took more than `keptBytes`.
  void endWave(size_t keptBytes);

 private:
  struct Prepared {
    const GraphicsState* state = nullptr;
    Counting counting;
    const PreparedState* prepared = nullptr;
  };

  const PreparedState* prepare(const GraphicsState& state);
  template <typename AnyDraw>
  void beginDraw(const AnyDraw& draw, uint32_t viewIndex);
  void runDraw(const Draw& draw, const VertexSpan& span);
  StageContext context() { return {*draw_, thread_, tally_}; }
  void afterVertices(const Primitives& primitives);
  void afterTessellation(const Primitives& primitives);
  void afterLastStage(const Primitives& primitives);

  const Framebuffer& framebuffer_;
  jit::ThreadState& thread_;
  Arena arena_;
  Tally tally_;
  RoutineCache routines_;
  /// The states that this wave has used of late.
  std::array<Prepared, 16> prepared_{};
  std::vector<Capture> captures_;

  uint32_t batch_ = 0;
  const Command* command_ = nullptr;
  const DrawContext* draw_ = nullptr;

  VertexStage vertexStage_;
  TessellationStage tessellationStage_;
  GeometryStage geometryStage_;
  MeshStage meshStage_;
  BinWriter bins_;
  Setup setup_;
};

}  // namespace scoria::raster
