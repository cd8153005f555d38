#include "rasterizer/history/command_watcher.h"

#include <bit>
#include <cstring>

#include "rasterizer/history/pixel_coverage.h"
#include "rasterizer/history/stored_values.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// Copies a run of primitives out of a stream, with a record of its own for each corner. Setup
/// keeps all the records that it is given, so a run must not bring those of the others along.
class Slicer {
 public:
  explicit Slicer(const Primitives& all) : all_(all) {}

  /// The result holds until the next call.
  Primitives slice(uint32_t first, uint32_t count) {
    const jit::RecordLayout layout = all_.vertices.layout;
    const uint32_t cornerCount = count * all_.cornerCount;
    std::byte* records = records_.reserve(layout, cornerCount);
    uint32_t* corners = corners_.reserve(cornerCount);
    for (uint32_t i = 0; i < cornerCount; ++i) {
      corners[i] = i * layout.strideBytes;
      std::memcpy(records + corners[i] - layout.headerBytes,
                  all_.vertex(first, i) - layout.headerBytes, layout.strideBytes);
    }
    return {
        .vertices = {records, cornerCount, layout},
        .count = count,
        .cornerCount = all_.cornerCount,
        .corners = corners,
        .ids = all_.ids + first,
        .continuesStrip = all_.continuesStrip != nullptr ? all_.continuesStrip + first : nullptr,
        .perPrimitive = all_.perPrimitive,
        .stream = all_.stream};
  }

 private:
  const Primitives& all_;
  RecordBuffer records_;
  Scratch<uint32_t> corners_;
};

/// Has setup keep the records of the state's shapes, which `fragmentAt` needs.
void keepVertices(PreparedState& state, Arena& arena) {
  jit::FragmentInfo* info = arena.copy(*state.shading.info);
  info->readsPrimitive = true;
  state.shading.info = info;
}

/// A second setup, with bins of its own that are never drawn. It culls no face and its scissor is
/// the pixel, so it also finds what the real one drops for those two reasons.
class TrialSetup {
 public:
  TrialSetup(const Framebuffer& framebuffer, const DrawContext& draw, VkOffset2D pixel)
      : api_(*draw.state->api), draw_(draw), setup_(framebuffer, writer_, arena_, uncounted_) {
    api_.shaders.fragment = nullptr;
    api_.rasterization.cullMode = VK_CULL_MODE_NONE;
    api_.viewport.scissors.fill({pixel, {1, 1}});
    RoutineCache routines;
    PreparedState* state =
        prepareRasterization(api_, *draw.state->lastStage, framebuffer, {}, routines, arena_);
    keepVertices(*state, arena_);
    draw_.state = state;
    area_ = {pixel.x, pixel.y, pixel.x, pixel.y};
  }

  /// The shapes of `primitives` whose bounds hold the pixel.
  std::vector<const Shape*> shapesOf(const Primitives& primitives) {
    bins_.reset(area_);
    writer_.beginJob(0);
    setup_.add(draw_, primitives);
    std::vector<const Shape*> shapes;
    for (const BinEntry& entry : reader_.read(bins_, 0, false)) {
      for (uint32_t lanes = entry.lanes; lanes != 0; lanes &= lanes - 1) {
        shapes.push_back(entry.group->shapes() + std::countr_zero(lanes));
      }
    }
    writer_.endBinSet();
    return shapes;
  }

 private:
  GraphicsState api_;
  DrawContext draw_;
  Arena arena_;
  Tally uncounted_;
  PixelRect area_;
  Bins bins_;
  BinWriter writer_{bins_, arena_};
  BinReader reader_;
  Setup setup_;
};

/// Why the real setup gives a covering primitive no shape at the pixel; Passed if it does give one.
Outcome outcomeOfSetup(const PreparedState& state, const Shape& trialShape, uint32_t cornerCount,
                       VkOffset2D pixel) {
  const bool isFront = (trialShape.flags & Shape::kFrontFacing) != 0;
  const VkCullModeFlags face = isFront ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT;
  if (cornerCount == 3 && (state.api->rasterization.cullMode & face) != 0) return Outcome::Culled;
  const PixelRect& bounds = state.viewports[trialShape.group().viewport].bounds;
  return bounds.contains(pixel) ? Outcome::Passed : Outcome::Scissor;
}

/// Tessellation and geometry shaders gather the primitives of all the instances of a span, so
/// theirs is known only if the span has one.
std::optional<uint32_t> onlyInstanceOf(const PrimitiveSource& source) {
  const auto* list = std::get_if<DrawList>(&source.span.command->work);
  if (list == nullptr) return std::nullopt;
  const Draw& draw = list->first[source.drawInCommand];
  const auto* part = std::get_if<VertexSpan>(&source.span.part);
  const VertexSpan span = part != nullptr ? *part : VertexSpan{.instanceCount = draw.instanceCount};
  if (span.instanceCount != 1) return std::nullopt;
  return draw.firstInstance + span.firstInstance;
}

/// All of an event but its draw and its fragments.
PrimitiveEvent identify(const PrimitiveSource& source, const Primitives& primitives,
                        uint32_t primitive) {
  const PreparedState& state = *source.draw.state;
  const Shaders& shaders = state.api->shaders;
  PrimitiveEvent event = {
      .stage = state.lastStage->stage,
      .fragmentShader = shaders.fragment != nullptr ? shaders.fragment->name() : "",
      .instance = onlyInstanceOf(source),
      .primitive = primitives.ids[primitive],
      .provokingCorner = provokingCorner(*state.api, primitives.cornerCount)};
  const MeshSpan* meshes = std::get_if<MeshSpan>(&source.span.part);
  if (meshes != nullptr) {
    event.meshGroup = groupAt(primitives.meshGroup, meshes->launch.groupCount);
    if (shaders.task != nullptr) {
      const auto& draw = std::get<MeshDraw>(source.span.command->work);
      event.taskGroup = groupAt(meshes->launch.taskGroup, draw.groupCount);
    }
  }
  for (uint32_t corner = 0; corner < primitives.cornerCount; ++corner) {
    const std::byte* record = primitives.vertex(primitive, corner);
    const auto place = static_cast<uint32_t>((record - primitives.vertices.first) /
                                             primitives.vertices.layout.strideBytes);
    EventVertex vertex = {.clipPosition = jit::headerOf(record).position};
    if (meshes != nullptr) vertex.index = place;
    if (primitives.vertexIndices != nullptr) {
      vertex.index = primitives.vertexIndices[place];
      event.instance = primitives.instanceIndices[place];
    }
    event.vertices.push_back(vertex);
  }
  return event;
}

const DrawContext& markedCopyOf(const DrawContext& draw, PrimitiveEvent& event, Arena& arena) {
  PreparedState* state = arena.copy(*draw.state);
  keepVertices(*state, arena);
  state->event = &event;
  DrawContext* marked = arena.copy(draw);
  marked->state = state;
  return *marked;
}

}  // namespace

void CommandWatcher::setUp(const PrimitiveSource& source, const Primitives& primitives,
                           Setup& setup, Arena& arena) {
  TrialSetup trial(framebuffer_, source.draw, pixel_);
  if (trial.shapesOf(primitives).empty()) return setup.add(source.draw, primitives);

  Slicer slicer(primitives);
  // The real setup has had all the primitives before this one.
  uint32_t next = 0;
  const auto addUpTo = [&](uint32_t end, const DrawContext& draw) {
    if (end != next) setup.add(draw, slicer.slice(next, end - next));
    next = end;
  };
  for (uint32_t primitive = 0; primitive < primitives.count; ++primitive) {
    const std::vector<const Shape*> shapes = trial.shapesOf(slicer.slice(primitive, 1));
    std::vector<Fragment> fragments;
    for (const Shape* shape : shapes) {
      std::optional<Fragment> fragment = fragmentAt(*shape, pixel_, primitives.cornerCount);
      if (fragment) fragments.push_back(std::move(*fragment));
    }
    if (fragments.empty()) continue;

    Event& logged = log_.add(
        source.job, {labels_, shapes[0]->group().layer, identify(source, primitives, primitive)});
    auto& event = std::get<PrimitiveEvent>(logged.what);
    event.draw = firstDraw_ + source.drawInCommand;
    const Outcome outcome =
        outcomeOfSetup(*source.draw.state, *shapes[0], primitives.cornerCount, pixel_);
    if (outcome == Outcome::Passed) {
      addUpTo(primitive, source.draw);
      addUpTo(primitive + 1, markedCopyOf(source.draw, event, arena));
      continue;
    }
    for (Fragment& fragment : fragments) {
      for (SampleFate& fate : fragment.samples) fate.outcome = outcome;
    }
    event.fragments = std::move(fragments);
  }
  addUpTo(primitives.count, source.draw);
}

void CommandWatcher::sawClear(JobNumber job, const AttachmentClear& clear) {
  const std::optional<uint32_t> plane = planeOf(clear);
  if (!plane || !PixelRect::of(clear.rect.rect).contains(pixel_)) return;
  const Surface& surface = attachmentOf(framebuffer_.rendering, *plane).surface;
  if (surface.base == nullptr) return;
  for (uint32_t layer = 0; layer < framebuffer_.layers; ++layer) {
    if (!framebuffer_.isClearedBy(clear, layer)) continue;
    log_.add(job, {labels_, layer, ClearEvent{clearedValue(*plane, surface.format, clear.value)}});
  }
}

}  // namespace scoria::raster
