// The path of shapes through a tile: coverage, then the early tests, then a wait in a list of
// visible blocks, from which later opaque draws may still remove them, and at last shading. This
// is the hidden-surface removal of a tile-based deferred renderer.
#include <vector>

#include "rasterizer/simd/kernel_table.h"
#include "rasterizer/tiles/admission.h"
#include "rasterizer/tiles/coarse_depth.h"
#include "rasterizer/tiles/coarse_shading.h"
#include "rasterizer/tiles/coverage.h"
#include "rasterizer/tiles/speculation.h"
#include "rasterizer/tiles/tile_shapes.h"

SCORIA_BEGIN_KERNELS
namespace {

template <typename Mask>
class MaskedTileRenderer final : public TileRenderer {
 public:
  MaskedTileRenderer() : packer_(shader_), coarse_(shader_, packer_) {}

  void draw(const TileJob& job, std::span<const BinEntry> entries) override {
    job_ = &job;
    const TileTarget& target = job.target;
    isStrip_ = target.pixels() != (target.tile() & target.framebuffer().area);
    runs_.clear();
    end_ = blocks_.data();
    prepared_ = {};
    coarseDepth_.forget();
    shapes_.assign(entries);
    for (Place place; place.segment < shapes_.segments().size();) {
      const Place next = fillList(place);
      if (const jit::Shader* failure = shadeRuns()) {
        speculation_.undo(failure);
        coarseDepth_.forget();
      } else {
        place = next;
      }
    }
  }

 private:
  using Block = CoveredBlock<Mask>;

  /// Blocks wait for shading until there are this many: the more if some may yet be hidden.
  static constexpr size_t kWaitingBlocks = 256;
  static constexpr size_t kHideableBlocks = 8192;

  /// Fewer shapes than this do not pay for the copy of the tile's depths.
  static constexpr uint32_t kSpeculativeShapes = kLanes;

  /// A shape of the tile, and its segment.
  struct Place {
    uint32_t segment = 0;
    uint32_t shape = 0;
  };

  /// The blocks of one segment.
  struct Run {
    const ShapeGroup* group;
    Block* first;
    Block* end;

    const PreparedState& state() const { return *group->draw->state; }
  };

  struct Prepared {
    const PreparedState* state = nullptr;
    uint32_t viewport = 0;
    ShapeKind kind = ShapeKind::Triangle;
    bool isSpeculative = false;

    bool operator==(const Prepared&) const = default;
  };

  const PreparedState& stateAt(Place place) const {
    return *shapes_.segments()[place.segment].group->draw->state;
  }

  bool isFull() const {
    return end_ >= blocks_.data() + (hasOpaque_ ? kHideableBlocks : kWaitingBlocks);
  }
  bool isOpaque(const PreparedState& state) const { return state.shading.opaque || isSpeculative_; }

  /// Whether the blocks of `next` may be tested while those of `first` wait to be shaded.
  bool mayJoin(const PreparedState& first, const PreparedState& next) const {
    if (isSpeculative_) {
      return speculation_.mayTry(next) && next.tests.depthCompare == first.tests.depthCompare &&
             next.samples.count == first.samples.count;
    }
    const auto mayWait = [](const PreparedState& state) {
      return state.shading.deferrable || state.shading.shader == nullptr;
    };
    return mayWait(first) && mayWait(next);
  }

  /// Rasterizes shapes from `place` on until the list must be shaded, and returns the next.
  Place fillList(Place place) {
    const auto segments = shapes_.segments();
    const PreparedState& first = stateAt(place);
    isSpeculative_ = speculation_.mayTry(first) &&
                     segments[place.segment].end - place.shape >= kSpeculativeShapes;
    if (isSpeculative_) speculation_.begin(job_->target, first.samples.count);
    do {
      const auto [group, end] = segments[place.segment];
      beginRun(*group);
      while (place.shape < end) {
        if (isFull()) return place;
        const uint32_t count = std::min(end - place.shape, kLanes);
        shapes_.prefetchPast(place.shape, count);
        rasterize(shapes_.from(place.shape), count);
        place.shape += count;
      }
    } while (++place.segment < segments.size() && mayJoin(first, stateAt(place)));
    return place;
  }

  void beginRun(const ShapeGroup& group) {
    const PreparedState& state = *group.draw->state;
    const auto* resources = reinterpret_cast<const std::byte*>(group.draw->resources);
    __builtin_prefetch(resources);
    __builtin_prefetch(resources + offsetof(Resources, pushConstants));
    if (!runs_.empty() && runs_.back().first == end_) runs_.pop_back();
    if (!runs_.empty()) runs_.back().end = end_;
    runs_.push_back({&group, end_, end_});
    hasOpaque_ |= isOpaque(state);

    const Prepared wanted = {&state, group.viewport, group.kind, isSpeculative_};
    if (wanted == prepared_) return;
    prepared_ = wanted;
    coverage_.begin(group, job_->target.tile());
    tests_ = SampleTests(state, state.viewports[group.viewport], job_->target);
    coarseDepth_.begin(state.tests, tests_.depth(), job_->target);
    if (state.tests.time == TestTime::AfterShaderWithPreview && !isSpeculative_) {
      tests_ = tests_.preview();
    }
  }

  /// Takes up to kLanes shapes of the last run.
  void rasterize(const Shape* const* shapes, uint32_t count) {
    const PreparedState& state = *prepared_.state;
    const ShapesInTile& placed = coverage_.setUp(shapes, count);
    if (state.shading.info->readsPrimitive) prefetchPositions({shapes, count});
    const bool testsEarly = state.tests.time != TestTime::AfterShader && tests_.hasAny();
    if (testsEarly) depths_.measure(tests_.depth(), placed);
    for (uint32_t lane = 0; lane < count;) {
      // What is speculative must be shaded all together.
      if (isFull() && !isSpeculative_) {
        const ShapeGroup& group = *runs_.back().group;
        shadeRuns();
        beginRun(group);
      }
      lane = coverage_.findCandidates(lane, candidates_);
      if (isStrip_) keepOwnRows();
      coarseDepth_.reject(depths_, candidates_);
      coverage_.cover(candidates_, list_);
      if (testsEarly) tests_.test(placed, depths_, list_);
      admit(shapes, testsEarly ? list_.passed : list_.covered);
    }
  }

  void keepOwnRows() {
    const TileTarget& target = job_->target;
    const auto rowOf = [&](int32_t y) { return (y - target.tile().minY) / int32_t{kBlockSize}; };
    candidates_.keepRows(rowOf(target.pixels().minY), rowOf(target.pixels().maxY));
  }

  SCORIA_INLINE static void prefetchPositions(std::span<const Shape* const> shapes) {
    for (const Shape* shape : shapes) {
      // A piece has neither records nor corners, and a prefetch may have any address.
      const auto lastWord = bitCast<uintptr_t>(shape->group().vertices) - sizeof(float);
#pragma GCC unroll 3
      for (const uint32_t corner : shape->corners) {
        __builtin_prefetch(reinterpret_cast<const void*>(lastWord + corner));
      }
    }
  }

  /// Lets the new blocks that have some sample `alive` join those that wait for shading.
  void admit(const Shape* const* shapes, const SampleLanes& alive) {
    const ShapeGroup& group = *runs_.back().group;
    const PreparedState& state = *group.draw->state;
    const uint32_t samples = state.samples.count;
    if (state.tests.time == TestTime::BeforeShader && group.draw->counters != nullptr) {
      uint32_t passed = 0;
      for (uint32_t i = 0; i < list_.count; ++i)
        passed += countSamples(maskOf<Mask>(alive, i, samples));
      job_->tally.countInto(group.draw->counters);
      job_->tally.add(query::Counter::SamplesPassed, passed);
    }
    if (state.shading.shader != nullptr) end_ = appendAlive(list_, alive, shapes, state, end_);
  }

  /// Walks back from the last block, and takes away what a later opaque one overwrites.
  void hideOverwritten() {
    std::array<Mask, kBlocksInTile> hidden{};
    Block* kept = end_;
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
      const Mask hides = isOpaque(run->state()) ? static_cast<Mask>(~Mask{0}) : Mask{0};
      const Block* const first = run->first;
      const Block* next = run->end;
      run->end = kept;
      while (next != first) {
        Block covered = *--next;
        const Mask before = hidden[covered.block];
        hidden[covered.block] = before | (covered.coverage & hides);
        covered.coverage &= ~before;
        kept[-1] = covered;
        kept -= covered.coverage != 0;
      }
      run->first = kept;
    }
  }

  /// Empties the list. If it was speculative and a shader has not proved opaque, it returns that
  /// shader.
  const jit::Shader* shadeRuns() {
    const jit::Shader* failure = nullptr;
    if (!runs_.empty()) runs_.back().end = end_;
    if (hasOpaque_) hideOverwritten();
    for (const Run& run : runs_) {
      if (run.first == run.end) continue;
      const PreparedShading& shading = run.state().shading;
      job_->tally.countInto(run.group->draw->counters);
      shader_.begin(*job_, *run.group, isSpeculative_);
      const bool disjoint = isOpaque(run.state()) || run.first->shape == run.end[-1].shape;
      if (shading.coarse) {
        coarse_.run({run.first, run.end}, disjoint);
      } else {
        packer_.run({run.first, run.end}, disjoint);
      }
      if (shader_.guessedWrong()) {
        failure = shading.shader;
        break;
      }
    }
    runs_.clear();
    end_ = blocks_.data();
    hasOpaque_ = false;
    return failure;
  }

  const TileJob* job_ = nullptr;
  /// Other threads draw some rows of the tile.
  bool isStrip_ = false;
  TileShapes shapes_;
  Speculation speculation_;
  /// Of all that the list holds.
  bool isSpeculative_ = false;
  /// What the next three were last prepared for.
  Prepared prepared_;
  Coverage coverage_;
  SampleTests tests_;
  CoarseDepth coarseDepth_;
  /// Of the shapes in hand.
  ShapeDepths depths_;
  Candidates candidates_;
  BlockList list_;

  std::vector<Run> runs_;
  bool hasOpaque_ = false;
  Block* end_ = nullptr;
  std::array<Block, kHideableBlocks + size_t{kLanes} * kBlocksInTile + kLanes> blocks_;

  PacketShader<Mask> shader_;
  Packer<Mask> packer_;
  CoarseShading<Mask> coarse_;
};

}  // namespace

std::unique_ptr<TileRenderer> makeTileRenderer(uint32_t samples) {
  if (samples == 1) return std::make_unique<MaskedTileRenderer<Mask1>>();
  if (samples <= 4) return std::make_unique<MaskedTileRenderer<Mask4>>();
  return std::make_unique<MaskedTileRenderer<Mask8>>();
}

SCORIA_END_KERNELS
