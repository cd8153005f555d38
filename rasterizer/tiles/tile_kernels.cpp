// The path of shapes through a tile: coverage, then the early tests, then a wait in a list of
// visible blocks, from which later opaque draws may still remove them, and at last shading.
#include <vector>

#include "rasterizer/simd/kernel_table.h"
#include "rasterizer/tiles/coarse_depth.h"
#include "rasterizer/tiles/coarse_shading.h"
#include "rasterizer/tiles/coverage.h"

SCORIA_BEGIN_KERNELS
namespace {

template <typename Mask>
class MaskedTileRenderer final : public TileRenderer {
 public:
  MaskedTileRenderer() : packer_(shader_), coarse_(shader_, packer_) {}

  void draw(const TileJob& job, std::span<const BinEntry> entries) override {
    job_ = &job;
    runs_.clear();
    end_ = blocks_.data();
    prepared_ = {};
    coarseDepth_.forget();
    uint32_t waiting = 0;
    for (size_t i = 0; i < entries.size(); ++i) {
      prefetchAhead(entries.subspan(i));
      const BinEntry& entry = entries[i];
      const ShapeGroup& group = *entry.group;
      if (runs_.empty() || !continuesRun(group)) {
        rasterize(waiting);
        waiting = 0;
        beginRun(group);
      }
      for (uint32_t lanes = entry.lanes; lanes != 0; lanes &= lanes - 1) {
        const Shape* shape = group.shapes() + std::countr_zero(lanes);
        shapes_[waiting++] = shape;
        if (group.vertices == nullptr) continue;
        for (const uint32_t corner : shape->corners)
          __builtin_prefetch(group.vertices + corner - 4);
      }
      if (waiting >= kLanes) {
        rasterize(kLanes);
        std::copy_n(&shapes_[kLanes], kLanes, shapes_.begin());
        waiting -= kLanes;
      }
    }
    rasterize(waiting);
    shadeRuns();
  }

 private:
  using Block = CoveredBlock<Mask>;

  /// Blocks wait for shading until there are this many: the more if some may yet be hidden.
  static constexpr size_t kWaitingBlocks = 256;
  static constexpr size_t kHideableBlocks = 8192;

  /// Blocks of one draw, viewport and kind of shape.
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

    bool operator==(const Prepared&) const = default;
  };

  /// Bins lead all over memory that other threads wrote, in three steps that depend on each other.
  SCORIA_INLINE static void prefetchAhead(std::span<const BinEntry> entries) {
    const auto ahead = [&](size_t count) { return entries[std::min(count, entries.size() - 1)]; };
    __builtin_prefetch(ahead(12).group);
    const ShapeGroup& soon = *ahead(6).group;
    __builtin_prefetch(soon.draw);
    const Shape* shapes = soon.shapes() + std::countr_zero(ahead(6).lanes);
    for (size_t i = 0; i < 12; ++i) __builtin_prefetch(shapes + i);
    const Resources* resources = ahead(1).group->draw->resources;
    __builtin_prefetch(resources);
    __builtin_prefetch(reinterpret_cast<const std::byte*>(resources) +
                       offsetof(Resources, pushConstants));
  }

  bool continuesRun(const ShapeGroup& group) const {
    const ShapeGroup& last = *runs_.back().group;
    return group.draw == last.draw && group.viewport == last.viewport && group.kind == last.kind;
  }

  void beginRun(const ShapeGroup& group) {
    const PreparedState& state = *group.draw->state;
    const auto mayWait = [](const PreparedState& of) {
      return of.shading.deferrable || of.shading.shader == nullptr;
    };
    if (!runs_.empty() && !(mayWait(state) && mayWait(runs_.back().state()))) shadeRuns();
    if (!runs_.empty() && runs_.back().first == end_) runs_.pop_back();
    if (!runs_.empty()) runs_.back().end = end_;
    runs_.push_back({&group, end_, end_});
    hasOpaque_ |= state.shading.opaque;

    const Prepared wanted = {&state, group.viewport, group.kind};
    if (wanted == prepared_) return;
    prepared_ = wanted;
    coverage_.begin(group, job_->target.tile());
    tests_ = SampleTests(state, state.viewports[group.viewport], job_->target);
    coarseDepth_.begin(state.tests, tests_.depth(), job_->target);
    if (state.tests.time == TestTime::AfterShaderWithPreview) tests_ = tests_.preview();
  }

  /// Takes the first `count` of the waiting shapes.
  void rasterize(uint32_t count) {
    if (count == 0) return;
    std::fill(&shapes_[count], &shapes_[kLanes], shapes_[0]);
    const ShapesInTile& shapes = coverage_.setUp(shapes_.data(), count);
    const bool testsEarly = prepared_.state->tests.time != TestTime::AfterShader && tests_.hasAny();
    if (testsEarly) depths_.measure(tests_.depth(), shapes);
    for (uint32_t lane = 0; lane < count;) {
      lane = coverage_.findCandidates(lane, candidates_);
      coarseDepth_.reject(depths_, candidates_);
      coverage_.cover(candidates_, list_);
      if (testsEarly) tests_.test(shapes, depths_, list_);
      admit(testsEarly ? list_.passed : list_.covered);
    }
  }

  SCORIA_INLINE Mask maskOf(const std::array<BlockWords, kMaxSamples>& lanes, uint32_t index,
                            uint32_t samples) const {
    Mask mask = 0;
#pragma GCC unroll 8
    for (uint32_t sample = 0; sample < kSamplesOf<Mask>; ++sample) {
      if (sample == 0 || sample < samples) mask |= oneSample<Mask>(lanes[sample][index], sample);
    }
    return mask;
  }

  /// Lets the new blocks that have some sample `alive` join those that wait for shading.
  void admit(const std::array<BlockWords, kMaxSamples>& alive) {
    const ShapeGroup& group = *runs_.back().group;
    const PreparedState& state = *group.draw->state;
    const uint32_t samples = state.samples.count;
    const uint32_t count = list_.count;
    if (state.tests.time == TestTime::BeforeShader && group.draw->counters != nullptr) {
      uint32_t passed = 0;
      for (uint32_t i = 0; i < count; ++i) passed += countSamples(maskOf(alive, i, samples));
      job_->tally.countInto(group.draw->counters);
      job_->tally.add(query::Counter::SamplesPassed, passed);
    }
    if (state.shading.shader == nullptr) return;

    Block* end = end_;
    const auto append = [&](const auto& coveredAt) {
      for (uint32_t i = 0; i < count; ++i) {
        const uint32_t candidate = list_.candidates[i];
        const Mask mask = maskOf(alive, i, samples);
        end->set(shapes_[laneOf(candidate)], blockOf(candidate), mask, coveredAt(i));
        end += mask != 0;
      }
    };
    if (state.shading.info->readsCoverage) {
      append([&](uint32_t i) { return maskOf(list_.covered, i, samples); });
    } else {
      append([](uint32_t) { return Mask{0}; });
    }
    end_ = end;
    if (end_ >= blocks_.data() + (hasOpaque_ ? kHideableBlocks : kWaitingBlocks)) {
      shadeRuns();
      beginRun(group);
    }
  }

  /// Walks back from the last block, and takes away what a later opaque one overwrites.
  void hideOverwritten() {
    std::array<Mask, kBlocksInTile> hidden{};
    Block* kept = end_;
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
      const Mask hides = run->state().shading.opaque ? static_cast<Mask>(~Mask{0}) : Mask{0};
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

  void shadeRuns() {
    if (!runs_.empty()) runs_.back().end = end_;
    if (hasOpaque_) hideOverwritten();
    for (const Run& run : runs_) {
      if (run.first == run.end) continue;
      const PreparedShading& shading = run.state().shading;
      job_->tally.countInto(run.group->draw->counters);
      shader_.begin(*job_, *run.group);
      const bool disjoint = shading.opaque || run.first->shape == run.end[-1].shape;
      if (shading.coarse) {
        coarse_.run({run.first, run.end}, disjoint);
      } else {
        packer_.run({run.first, run.end}, disjoint);
      }
    }
    runs_.clear();
    end_ = blocks_.data();
    hasOpaque_ = false;
  }

  const TileJob* job_ = nullptr;
  /// Shapes that wait to fill a vector.
  std::array<const Shape*, 2 * kLanes> shapes_{};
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
  std::array<Block, kHideableBlocks + kMaxCandidates + 1> blocks_;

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
