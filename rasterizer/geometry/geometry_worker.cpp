#include "rasterizer/geometry/geometry_worker.h"

#include <bit>

#include "common/prefetch.h"
#include "rasterizer/geometry/primitive_watcher.h"

namespace scoria::raster {

GeometryWorker::GeometryWorker(const Framebuffer& framebuffer, Bins& bins, jit::ThreadState& thread)
    : framebuffer_(framebuffer),
      thread_(thread),
      bins_(bins, arena_),
      setup_(framebuffer, bins_, arena_, tally_) {}

void GeometryWorker::endBinSet(size_t keptBytes) {
  if (arena_.spentBytes() == 0) return;
  arena_.spentBytes() > keptBytes ? arena_.release() : arena_.reset();
  bins_.endBinSet();
  prepared_ = {};
  captures_.clear();
}

const PreparedState* GeometryWorker::prepare(const GraphicsState& state) {
  const Counting& counting = command_->counting;
  Prepared& entry = prepared_[std::bit_cast<uintptr_t>(&state) * 0x9e3779b97f4a7c15 >> 60];
  if (entry.state != &state || entry.counting != counting) {
    entry = {&state, counting, prepareState(state, framebuffer_, counting, routines_, arena_)};
  }
  return entry.prepared;
}

template <typename AnyDraw>
void GeometryWorker::beginDraw(const GraphicsState& state, const AnyDraw& draw,
                               uint32_t viewIndex) {
  draw_ = arena_.copy(DrawContext{prepare(state), draw.resources, command_->counting.counters,
                                  draw.drawIndex, viewIndex});
}

void GeometryWorker::runDraw(const DrawList& draws, uint32_t index, const VertexSpan& span) {
  const Draw& draw = draws.first[index];
  drawInList_ = index;
  for (uint32_t views = framebuffer_.views(); views != 0; views &= views - 1) {
    beginDraw(*draws.state, draw, static_cast<uint32_t>(std::countr_zero(views)));
    vertexStage_.run(context(), draw, span,
                     [this](const Primitives& primitives) { afterVertices(primitives); });
  }
}

size_t GeometryWorker::run(JobNumber number, std::span<const Span> job) {
  const size_t spentBytes = arena_.spentBytes();
  job_ = number;
  bins_.beginJob(number.inBinSet);
  for (const Span& span : job) {
    span_ = &span;
    drawInList_ = 0;
    command_ = span.command;
    tally_.countInto(command_->counting.counters);
    if (const VertexSpan* vertices = std::get_if<VertexSpan>(&span.part)) {
      runDraw(std::get<DrawList>(command_->work), vertices->draw, *vertices);
    } else if (const WholeDraws* whole = std::get_if<WholeDraws>(&span.part)) {
      const auto& list = std::get<DrawList>(command_->work);
      const std::span draws(list.first + whole->first, whole->count);
      for (const Draw& draw : draws) prefetchBytes(draw.resources, 2 * kCacheLineBytes);
      for (uint32_t i = 0; i < whole->count; ++i) {
        runDraw(list, whole->first + i,
                {.instanceCount = draws[i].instanceCount, .end = draws[i].count});
      }
    } else if (const MeshSpan* meshes = std::get_if<MeshSpan>(&span.part)) {
      const auto& draw = std::get<MeshDraw>(command_->work);
      beginDraw(*draw.state, draw, meshes->launch.viewIndex);
      meshStage_.run(context(), *meshes,
                     [this](const Primitives& primitives) { afterLastStage(primitives); });
    } else {
      const auto& clear = std::get<AttachmentClear>(command_->work);
      if (command_->watcher != nullptr) command_->watcher->sawClear(job_, clear);
      setup_.add(clear);
    }
  }
  tally_.countInto(nullptr);
  return arena_.spentBytes() - spentBytes;
}

void GeometryWorker::afterVertices(const Primitives& primitives) {
  if (context().state().shaders.tessEvaluation == nullptr) return afterTessellation(primitives);
  tessellationStage_.run(context(), primitives,
                         [this](const Primitives& next) { afterTessellation(next); });
}

void GeometryWorker::afterTessellation(const Primitives& primitives) {
  if (context().state().shaders.geometry == nullptr) return afterLastStage(primitives);
  geometryStage_.run(context(), primitives,
                     [this](const Primitives& next) { afterLastStage(next); });
}

void GeometryWorker::afterLastStage(const Primitives& primitives) {
  const GraphicsState& state = context().state();
  tally_.add(query::Counter::PrimitivesGenerated, primitives.count, primitives.stream);
  if (command_->captures) {
    captures_.emplace_back(Capture::Order{job_.inBinSet, captures_.size()}, primitives,
                           draw_->state->lastStage->feedback, draw_->counters, arena_);
  }
  if (primitives.stream != state.rasterization.stream) return;
  tally_.add(query::Counter::ClippingInvocations, primitives.count);
  if (state.rasterization.discard) return;
  if (command_->watcher != nullptr) [[unlikely]] {
    return command_->watcher->setUp({job_, *span_, drawInList_, *draw_}, primitives, setup_,
                                    arena_);
  }
  setup_.add(*draw_, primitives);
}

}  // namespace scoria::raster
