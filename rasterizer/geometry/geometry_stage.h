#pragma once

#include <array>

#include "rasterizer/geometry/stage.h"
#include "rasterizer/geometry/topology.h"

namespace scoria::raster {

/// Runs a geometry shader, and assembles the strips that it emits on each stream.
class GeometryStage {
 public:
  void run(const StageContext& context, const Primitives& inputs, const PrimitiveConsumer& consume);

 private:
  /// The primitives of one stream gather here, with their vertices packed together.
  struct Stream {
    Primitives gathered;
    /// The vertices of the strip that is being emitted, which are the last ones gathered.
    uint32_t stripLength = 0;
    RecordBuffer vertices;
    Scratch<uint32_t> corners;
    Scratch<uint32_t> ids;
    Scratch<uint8_t> continuesStrip;
  };

  void collect(const StageContext& context, const Topology& topology, const Records& emitted,
               uint32_t inputId);
  static void endStrip(const StageContext& context, const Topology& topology, Stream& stream,
                       uint32_t inputId);
  void flush(const StageContext& context, const PrimitiveConsumer& consume);

  RecordBuffer outputs_;
  std::array<Stream, kMaxStreams> streams_;
};

}  // namespace scoria::raster
