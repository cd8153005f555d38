#include "rasterizer/renderer.h"

#include <set>
#include <utility>
#include <vector>

#include "common/arena.h"
#include "common/float_state.h"
#include "common/settings.h"
#include "common/stats.h"
#include "rasterizer/compute/dispatch.h"
#include "rasterizer/history/pixel_history.h"
#include "rasterizer/ray_pipeline/launch.h"
#include "rasterizer/scheduling/scheduler.h"
#include "rasterizer/threads/compiling.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// Indirect draws can be any number, so the noted commands run once there are this many.
constexpr size_t kMaxNotedCommands = size_t{1} << 15;

/// Whether the stages of a draw with vertices fit together. Invalid draws are dropped.
bool canDraw(const GraphicsState& state) {
  const Shaders& shaders = state.shaders;
  const bool tessellates = shaders.tessEvaluation != nullptr;
  return shaders.vertex != nullptr && shaders.mesh == nullptr &&
         (tessellates ? shaders.tessControl != nullptr
                      : state.input.topology != VK_PRIMITIVE_TOPOLOGY_PATCH_LIST);
}

}  // namespace

struct Renderer::Parts {
  explicit Parts(Workers& workers)
      : workers(workers), threads(workers), scheduler(workers, threads) {
    if (settings().pixel.isOn) history = std::make_unique<PixelHistory>(settings().pixel);
  }

  template <typename Work>
  void note(const Work& work, uint32_t draws) {
    commands.push_back(
        {work, counting, capturing, history != nullptr ? history->watchCommand(draws) : nullptr});
    if (commands.size() == kMaxNotedCommands) run(Finish::Commands);
  }

  void noteDraws(const GraphicsState& state, size_t count) {
    drawCount += count;
    if (std::exchange(lastState, &state) == &state) return;
    for (const jit::Shader* shader : state.shaders.all()) {
      if (shader != nullptr && !shader->isCompiled()) uncompiled.insert(shader);
    }
  }

  /// Left to the draws that need them, all threads would wait for the same shader, one at a time.
  void compileShaders() {
    const std::vector shaders(uncompiled.begin(), uncompiled.end());
    workers.forEach(static_cast<uint32_t>(shaders.size()), [&](uint32_t, uint32_t index) {
      threads.throwIfCancelled();
      compileOrHelp(*shaders[index], workers);
    });
    uncompiled.clear();
    lastState = nullptr;
  }

  void run(Finish finish) {
    const DefaultFloatState floatState;
    countEvent("draws", std::exchange(drawCount, 0));
    compileShaders();
    threads.forgetTiles();
    scheduler.run(commands, feedback, finish);
    commands.clear();
    copies.reset();
  }

  Workers& workers;
  ThreadStates threads;
  std::unique_ptr<PixelHistory> history;
  Scheduler scheduler;
  bool isRendering = false;
  std::vector<Command> commands;
  /// Holds the draws that came one at a time.
  Arena copies;
  /// Of the noted draws.
  const GraphicsState* lastState = nullptr;
  uint64_t drawCount = 0;
  std::set<const jit::Shader*> uncompiled;
  Counting counting;
  bool capturing = false;
  FeedbackBuffers feedback;
};

Renderer::Renderer(Workers& workers) : parts_(std::make_unique<Parts>(workers)) {}

Renderer::~Renderer() = default;

void Renderer::beginRendering(const Rendering& rendering) {
  endRendering();
  PixelHistory* history = pixelHistory();
  parts_->scheduler.beginRendering(
      rendering, history != nullptr ? history->beginRendering(rendering) : nullptr);
  parts_->isRendering = true;
}

void Renderer::draw(const GraphicsState& state, const Draw& draw) {
  if (parts_->isRendering && draw.count != 0 && draw.instanceCount != 0 && canDraw(state)) {
    DrawList list = {&state, parts_->copies.copy(draw)};
    list.extend();
    this->draw(list);
  }
}

void Renderer::draw(const DrawList& draws) {
  if (parts_->isRendering && canDraw(*draws.state)) {
    parts_->noteDraws(*draws.state, draws.count);
    parts_->note(draws, draws.count);
  }
}

void Renderer::drawMesh(const MeshDraw& draw) {
  if (parts_->isRendering && totalGroups(draw.groupCount) != 0 &&
      draw.state->shaders.mesh != nullptr) {
    parts_->noteDraws(*draw.state, 1);
    parts_->note(draw, 1);
  }
}

void Renderer::clear(const AttachmentClear& clear) {
  if (parts_->isRendering) parts_->note(clear, 0);
}

void Renderer::runNoted() {
  if (parts_->isRendering && !parts_->commands.empty()) parts_->run(Finish::Commands);
}

void Renderer::flush() {
  if (parts_->isRendering) parts_->run(Finish::Clears);
}

void Renderer::endRendering() {
  if (!parts_->isRendering) return;
  parts_->run(Finish::Resolves);
  parts_->isRendering = false;
  if (parts_->history != nullptr) parts_->history->endRendering();
}

void Renderer::beginFeedback(const FeedbackBuffers& buffers) {
  parts_->feedback = buffers;
  parts_->capturing = true;
}

FeedbackBuffers Renderer::endFeedback() {
  if (parts_->isRendering) parts_->run(Finish::Commands);
  parts_->capturing = false;
  return parts_->feedback;
}

void Renderer::dispatch(std::span<const Dispatch> dispatches) {
  runDispatches(dispatches, parts_->workers, parts_->threads, parts_->counting.counters);
}

void Renderer::launch(const Launch& launch) {
  if (launch.pipeline != nullptr) runLaunch(launch, parts_->workers, parts_->threads);
}

void Renderer::countInto(query::Counters* counters, bool countsFragments) {
  parts_->counting = {counters, counters != nullptr && countsFragments};
}

void Renderer::cancel() { parts_->threads.cancel(); }

PixelHistory* Renderer::pixelHistory() { return parts_->history.get(); }

}  // namespace scoria::raster
