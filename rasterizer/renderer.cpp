#include "rasterizer/renderer.h"

#include <deque>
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

/// Each keeps memory for bin sets of its own.
constexpr size_t kMaxMergedSubpasses = 3;

/// Whether the stages of a draw with vertices fit together. Invalid draws are dropped.
bool canDraw(const GraphicsState& state) {
  const Shaders& shaders = state.shaders;
  const bool tessellates = shaders.tessEvaluation != nullptr;
  return shaders.vertex != nullptr && shaders.mesh == nullptr &&
         (tessellates ? shaders.tessControl != nullptr
                      : state.input.topology != VK_PRIMITIVE_TOPOLOGY_PATCH_LIST);
}

/// A rendering, with all that its bin sets point at.
struct Subpass {
  Subpass(Workers& workers, ThreadStates& threads) : scheduler(workers, threads) {}

  void forgetCommands() {
    commands.clear();
    copies.reset();
  }

  Scheduler scheduler;
  std::vector<Command> commands;
  /// Holds the draws that came one at a time.
  Arena copies;
};

}  // namespace

struct Renderer::Parts {
  explicit Parts(Workers& workers) : workers(workers), threads(workers) {
    subpasses.emplace_back(workers, threads);
    if (settings().pixel.isOn) history = std::make_unique<PixelHistory>(settings().pixel);
  }

  Subpass& current() { return subpasses[held]; }

  template <typename Work>
  void note(const Work& work, uint32_t draws) {
    std::vector<Command>& commands = current().commands;
    commands.push_back(
        {work, counting, capturing, history != nullptr ? history->watchCommand(draws) : nullptr});
    if (commands.size() == kMaxNotedCommands) run(Finish::Commands);
  }

  void noteDraws(const GraphicsState& state, size_t count) {
    drawCount += count;
    if (std::exchange(lastState, &state) == &state) return;
    for (const jit::Shader* shader : state.shaders.all()) {
      if (shader == nullptr) continue;
      if (!shader->isCompiled()) uncompiled.insert(shader);
      hasSideEffects |= shader->info().hasSideEffects;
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
    current().scheduler.run(current().commands, feedback, finish);
    if (finish == Finish::Held) return;
    finishHeld();
    current().forgetCommands();
  }

  /// Draws the tiles of earlier subpasses that no later one has come to.
  void finishHeld() {
    for (size_t i = 0; i < held; ++i) {
      subpasses[i].scheduler.finishHeld();
      subpasses[i].forgetCommands();
    }
  }

  Workers& workers;
  ThreadStates threads;
  std::unique_ptr<PixelHistory> history;
  /// The first `held` of them have merged with the current one, which follows them.
  std::deque<Subpass> subpasses;
  size_t held = 0;
  bool isRendering = false;
  /// Of some draw in the current rendering.
  bool hasSideEffects = false;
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
  Scheduler* earlier = parts_->held != 0 ? &parts_->subpasses[parts_->held - 1].scheduler : nullptr;
  if (earlier != nullptr && !earlier->hasTilesOf(rendering)) {
    parts_->finishHeld();
    parts_->held = 0;
    earlier = nullptr;
  }
  parts_->current().scheduler.beginRendering(
      rendering, history != nullptr ? history->beginRendering(rendering) : nullptr, earlier);
  parts_->hasSideEffects = false;
  parts_->isRendering = true;
}

void Renderer::draw(const GraphicsState& state, const Draw& draw) {
  if (parts_->isRendering && draw.count != 0 && draw.instanceCount != 0 && canDraw(state)) {
    DrawList list = {&state, parts_->current().copies.copy(draw)};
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
  if (parts_->isRendering && (!parts_->current().commands.empty() || parts_->held != 0))
    parts_->run(Finish::Commands);
}

void Renderer::flush() {
  if (parts_->isRendering) parts_->run(Finish::Clears);
}

void Renderer::endRendering() {
  if (!parts_->isRendering) return;
  parts_->run(Finish::Resolves);
  parts_->isRendering = false;
  parts_->held = 0;
  if (parts_->history != nullptr) parts_->history->endRendering();
}

void Renderer::endMergingSubpass() {
  const bool mayMerge = parts_->isRendering && parts_->held + 1 < kMaxMergedSubpasses &&
                        !parts_->hasSideEffects && parts_->history == nullptr;
  if (!mayMerge) return endRendering();
  if (parts_->held + 1 == parts_->subpasses.size())
    parts_->subpasses.emplace_back(parts_->workers, parts_->threads);
  parts_->run(Finish::Held);
  parts_->isRendering = false;
  ++parts_->held;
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
