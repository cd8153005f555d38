#pragma once

#include "rasterizer/geometry/commands.h"
#include "rasterizer/geometry/stage.h"

namespace scoria::raster {

/// Runs mesh workgroups. Primitives that are culled, or that name a vertex which their workgroup
/// does not have, go no further.
class MeshStage {
 public:
  void run(const StageContext& context, const MeshSpan& span, const PrimitiveConsumer& consume);

 private:
  RecordBuffer vertices_;
  RecordBuffer primitives_;
  Scratch<uint32_t> corners_;
  Scratch<uint32_t> ids_;
  /// Stands in for the payload when there is no task shader.
  Scratch<std::byte> emptyPayload_;
};

}  // namespace scoria::raster
