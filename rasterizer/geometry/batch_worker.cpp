#include "rasterizer/geometry/batch_worker.h"

#include <bit>

#include "common/prefetch.h"

namespace scoria::raster {

BatchWorker::BatchWorker(const Framebuffer& framebuffer, Bins& bins, jit::ThreadState& thread)
    : framebuffer_(framebuffer),
      thread_(thread),
      bins_(bins, arena_),
      setup_(framebuffer, bins_, arena_, tally_) {}

void BatchWorker::endWave(size_t keptBytes) {
  if (arena_.spentBytes() == 0) return;
  arena_.spentBytes() > keptBytes ? arena_.release() : arena_.reset();
  bins_.endWave();
  prepared_ = {};
  captures_.clear();
}

const PreparedState* BatchWorker::prepare(const GraphicsState& state) {
  const Counting& counting = command_->counting;
  Prepared& entry = prepared_[std::bit_cast<uintptr_t>(&state) * 0x9e3779b97f4a7c15 >> 60];
  if (entry.state != &state || entry.counting != counting) {
    entry = {&state, counting, prepareState(state, framebuffer_, counting, routines_, arena_)};
  }
  return entry.prepared;
}

template <typename AnyDraw>
void BatchWorker::beginDraw(const AnyDraw& draw, uint32_t viewIndex) {
  draw_ = arena_.copy(DrawContext{prepare(*draw.state), draw.resources, command_->counting.counters,
                                  draw.drawIndex, viewIndex});
}

void BatchWorker::runDraw(const Draw& draw, const VertexSpan& span) {
  for (uint32_t views = framebuffer_.views(); views != 0; views &= views - 1) {
    beginDraw(draw, static_cast<uint32_t>(std::countr_zero(views)));
    vertexStage_.run(context(), draw, span,
                     [this](const Primitives& primitives) { afterVertices(primitives); });
  }
}

size_t BatchWorker::run(uint32_t number, std::span<const Span> batch) {
  const size_t spentBytes = arena_.spentBytes();
  batch_ = number;
  bins_.beginBatch(number);
  for (const Span& span : batch) {
    command_ = span.command;
    tally_.countInto(command_->counting.counters);
    if (const VertexSpan* vertices = std::get_if<VertexSpan>(&span.part)) {
      runDraw(std::get<DrawList>(command_->work).first[vertices->draw], *vertices);
    } else if (const WholeDraws* whole = std::get_if<WholeDraws>(&span.part)) {
      const std::span draws(std::get<DrawList>(command_->work).first + whole->first, whole->count);
      for (const Draw& draw : draws) prefetchBytes(draw.resources, 2 * kCacheLineBytes);
      for (const Draw& draw : draws) {
        runDraw(draw, {.instanceCount = draw.instanceCount, .end = draw.count});
      }
    } else if (const MeshSpan* meshes = std::get_if<MeshSpan>(&span.part)) {
      beginDraw(std::get<MeshDraw>(command_->work), meshes->launch.viewIndex);
      meshStage_.run(context(), *meshes,
                     [this](const Primitives& primitives) { afterLastStage(primitives); });
    } else {
      setup_.add(std::get<AttachmentClear>(command_->work));
    }
  }
  tally_.countInto(nullptr);
  return arena_.spentBytes() - spentBytes;
}

void BatchWorker::afterVertices(const Primitives& primitives) {
  if (context().state().shaders.tessEvaluation == nullptr) return afterTessellation(primitives);
  tessellationStage_.run(context(), primitives,
                         [this](const Primitives& next) { afterTessellation(next); });
}

void BatchWorker::afterTessellation(const Primitives& primitives) {
  if (context().state().shaders.geometry == nullptr) return afterLastStage(primitives);
  geometryStage_.run(context(), primitives,
                     [this](const Primitives& next) { afterLastStage(next); });
}

void BatchWorker::afterLastStage(const Primitives& primitives) {
  const GraphicsState& state = context().state();
  tally_.add(query::Counter::PrimitivesGenerated, primitives.count, primitives.stream);
  if (command_->captures) {
    captures_.emplace_back(Capture::Order{batch_, captures_.size()}, primitives,
                           draw_->state->lastStage->feedback, draw_->counters, arena_);
  }
  if (primitives.stream != state.rasterization.stream) return;
  tally_.add(query::Counter::ClippingInvocations, primitives.count);
  if (!state.rasterization.discard) setup_.add(*draw_, primitives);
}

}  // namespace scoria::raster
