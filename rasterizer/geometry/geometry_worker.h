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

/// Takes geometry jobs through the geometry stages and into the bins, on one thread. All that the
/// bins point at lives in its arena until the bin set ends.
class GeometryWorker {
 public:
  GeometryWorker(const Framebuffer& framebuffer, Bins& bins, jit::ThreadState& thread);
  GeometryWorker(const GeometryWorker&) = delete;
  GeometryWorker& operator=(const GeometryWorker&) = delete;

  /// Returns the bytes that the job took. Throws Error.
  size_t run(JobNumber number, std::span<const Span> job);

  std::vector<Capture>& captures() { return captures_; }
  size_t spentBytes() const { return arena_.spentBytes(); }
  /// The arena gives its memory back if it took more than `keptBytes`.
  void endBinSet(size_t keptBytes);

 private:
  struct Prepared {
    const GraphicsState* state = nullptr;
    Counting counting;
    const PreparedState* prepared = nullptr;
  };

  const PreparedState* prepare(const GraphicsState& state);
  template <typename AnyDraw>
  void beginDraw(const GraphicsState& state, const AnyDraw& draw, uint32_t viewIndex);
  void runDraw(const DrawList& draws, uint32_t index, const VertexSpan& span);
  StageContext context() { return {*draw_, thread_, tally_}; }
  void afterVertices(const Primitives& primitives);
  void afterTessellation(const Primitives& primitives);
  void afterLastStage(const Primitives& primitives);

  const Framebuffer& framebuffer_;
  jit::ThreadState& thread_;
  Arena arena_;
  Tally tally_;
  RoutineCache routines_;
  /// The states that this bin set has used of late.
  std::array<Prepared, 16> prepared_{};
  std::vector<Capture> captures_;

  /// What is in hand.
  JobNumber job_;
  const Span* span_ = nullptr;
  uint32_t drawInList_ = 0;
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
