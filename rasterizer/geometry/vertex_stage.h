#pragma once

#include "rasterizer/geometry/input_assembly.h"
#include "rasterizer/geometry/stage.h"

namespace scoria::raster {

/// Assembles the primitives of a span, and fetches and shades their vertices.
class VertexStage {
 public:
  void run(const StageContext& context, const Draw& draw, const VertexSpan& span,
           const PrimitiveConsumer& consume);

 private:
  /// The vertices of one call of the shader. Their inputs stay in the first-level cache.
  static constexpr uint32_t kChunkVertices = 128;

  void fetch(const StageContext& context, const Draw& draw, jit::VertexInvocation& invocation);
  /// A fetch routine reaches only 2 GiB. This copies the attributes that `fetch` names out of a
  /// larger binding, and points it at the copies.
  void copyNear(std::span<const std::byte> binding, uint32_t attributeBytes,
                jit::VertexFetch& fetch);

  const Kernels& kernels_ = kernels();
  InputAssembler assembler_;
  Scratch<uint32_t> instances_;
  Scratch<uint32_t> elements_;
  Scratch<std::byte> inputs_;
  Scratch<std::byte> copies_;
  RecordBuffer outputs_;
};

}  // namespace scoria::raster
