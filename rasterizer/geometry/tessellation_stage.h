#pragma once

#include "rasterizer/geometry/stage.h"
#include "rasterizer/geometry/tessellator.h"
#include "rasterizer/simd/kernels.h"

namespace scoria::raster {

/// Runs both tessellation shaders, and the tessellator between them, on patches.
class TessellationStage {
 public:
  void run(const StageContext& context, const Primitives& patches,
           const PrimitiveConsumer& consume);

 private:
  void append(const StageContext& context, const TessPattern& pattern,
              jit::TessEvaluationInvocation& invocation);

  const Kernels& kernels_ = kernels();
  Tessellator tessellator_;
  RecordBuffer controlPoints_;
  RecordBuffer patch_;

  /// The primitives of small patches gather here, so that the next stage gets full vectors.
  Primitives gathered_;
  RecordBuffer vertices_;
  Scratch<uint32_t> corners_;
  Scratch<uint32_t> ids_;
  Scratch<uint8_t> continuesStrip_;
};

}  // namespace scoria::raster
