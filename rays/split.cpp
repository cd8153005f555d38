// Binned SAH (Wald, "On fast construction of SAH-based bounding volume hierarchies", 2007). Along
// each axis the primitives fall into bins by their centres. A ray meets a box about in proportion
// to its area, so the best plane between two bins has the least
//
//   area(lower half) * leaves(lower half) + area(upper half) * leaves(upper half)
#include "rays/split.h"

#include <algorithm>
#include <optional>
#include <vector>

namespace scoria::rays {
namespace {

constexpr uint32_t kMaxBins = 16;
constexpr uint32_t kReferencesPerJob = 4096;

/// From centres to bins.
struct Binning {
  explicit Binning(const Range& range)
      : count(std::min(kMaxBins, 4 + range.count / 4)), origin(range.centres.low) {
    const Point size = range.centres.high - origin;
    scale = size > 1e-30f ? static_cast<float>(count) / size : Point{};
    scale[3] = 0;
  }

  PointBits binsOf(const Reference& reference) const {
    const Point place = (reference.centre() - origin) * scale;
    const Point last = everywhere(static_cast<float>(count - 1));
    return __builtin_convertvector(min(max(place, Point{}), last), PointBits);
  }

  uint32_t count;
  Point origin;
  Point scale;
};

/// The plane below a bin.
struct Plane {
  uint32_t axis = 0;
  uint32_t bin = 0;
};

class Bins {
 public:
  explicit Bins(uint32_t count) : count_(count) {
    for (uint32_t bin = 0; bin < count; ++bin) {
      lows_[bin].fill(Bounds().low);
      highs_[bin].fill(Bounds().high);
      counts_[bin] = {};
    }
  }

  void add(std::span<const Reference> references, const Binning binning) {
    for (const Reference& reference : references) {
      const PointBits bins = binning.binsOf(reference);
      const Bounds bounds = reference.bounds();
      grow(bins[0], 0, bounds, 1);
      grow(bins[1], 1, bounds, 1);
      grow(bins[2], 2, bounds, 1);
    }
  }

  void add(const Bins& other) {
    for (uint32_t bin = 0; bin < count_; ++bin) {
      for (uint32_t axis = 0; axis < 3; ++axis) {
        grow(bin, axis, other.boundsOf(bin, axis), other.counts_[bin][axis]);
      }
    }
  }

  uint32_t countBelow(Plane plane) const {
    uint32_t count = 0;
    for (uint32_t bin = 0; bin < plane.bin; ++bin) count += counts_[bin][plane.axis];
    return count;
  }

  /// Of the bins below the plane, and of those above it.
  std::array<Bounds, 2> boundsBeside(Plane plane) const {
    std::array<Bounds, 2> sides;
    for (uint32_t bin = 0; bin < count_; ++bin) {
      sides[bin < plane.bin ? 0 : 1].grow(boundsOf(bin, plane.axis));
    }
    return sides;
  }

  /// Nothing if all the primitives share their bins.
  std::optional<Plane> cheapestPlane(uint32_t leafSize) const {
    std::array<Point, kMaxBins> costsAbove;
    Sweep above;
    for (uint32_t bin = count_ - 1; bin > 0; --bin)
      costsAbove[bin] = above.take(*this, bin, leafSize);
    Sweep below;
    Point leastCosts = everywhere(kInfinity);
    PointBits bestBins{};
    for (uint32_t bin = 1; bin < count_; ++bin) {
      const Point costs = below.take(*this, bin - 1, leafSize) + costsAbove[bin];
      bestBins = costs < leastCosts ? PointBits{} + static_cast<int32_t>(bin) : bestBins;
      leastCosts = min(costs, leastCosts);
    }
    uint32_t axis = leastCosts[1] < leastCosts[0] ? 1 : 0;
    if (leastCosts[2] < leastCosts[axis]) axis = 2;
    if (bestBins[axis] == 0) return std::nullopt;
    return Plane{axis, static_cast<uint32_t>(bestBins[axis])};
  }

 private:
  /// Gathers bins from one end, along all three axes at once.
  struct Sweep {
    /// The costs so far. That of an empty side is NaN, which never wins.
    Point take(const Bins& bins, uint32_t bin, uint32_t leafSize) {
      for (uint32_t axis = 0; axis < 3; ++axis) bounds[axis].grow(bins.boundsOf(bin, axis));
      counts += bins.counts_[bin];
      const PointBits leaves =
          (counts + static_cast<int32_t>(leafSize - 1)) >> std::countr_zero(leafSize);
      // The factor keeps the product of the largest area and the most leaves finite.
      return Point{bounds[0].area(), bounds[1].area(), bounds[2].area(), 0} *
             (__builtin_convertvector(leaves, Point) * 0x1p-30f);
    }

    std::array<Bounds, 3> bounds;
    PointBits counts{};
  };

  Bounds boundsOf(uint32_t bin, uint32_t axis) const {
    return {lows_[bin][axis], highs_[bin][axis]};
  }

  void grow(uint32_t bin, uint32_t axis, const Bounds& bounds, int32_t count) {
    lows_[bin][axis] = min(bounds.low, lows_[bin][axis]);
    highs_[bin][axis] = max(bounds.high, highs_[bin][axis]);
    counts_[bin][axis] += count;
  }

  uint32_t count_;
  // By bin, then axis. Only the bins in use are set up: most ranges are small.
  std::array<std::array<Point, 3>, kMaxBins> lows_;
  std::array<std::array<Point, 3>, kMaxBins> highs_;
  std::array<PointBits, kMaxBins> counts_;
};

/// Keeps the order within each half, so it does not matter how the work is cut into jobs.
void partition(std::span<const Reference> references, const Binning binning, Plane plane,
               Reference* lower, Reference* upper) {
  const float origin = binning.origin[plane.axis];
  const float scale = binning.scale[plane.axis];
  const auto limit = static_cast<float>(plane.bin);
  for (const Reference& reference : references) {
    const Bounds& bounds = reference.bounds();
    const bool isUpper =
        (bounds.low[plane.axis] + bounds.high[plane.axis] - origin) * scale >= limit;
    *(isUpper ? upper : lower) = reference;
    upper += isUpper ? 1 : 0;
    lower += isUpper ? 0 : 1;
  }
}

Split describeHalves(const Range& range, const Binning& binning, const Bins& bins, Plane plane) {
  const uint32_t lowerCount = bins.countBelow(plane);
  const auto [lower, upper] = bins.boundsBeside(plane);
  Split split = {{Range{range.spare, range.references, range.first, lowerCount, lower},
                  Range{range.spare + lowerCount, range.references + lowerCount,
                        range.first + lowerCount, range.count - lowerCount, upper}},
                 plane.axis};
  for (Range& half : split.halves) {
    half.centres = range.centres.within({half.bounds.low * 2, half.bounds.high * 2});
  }
  const uint32_t axis = plane.axis;
  const float cut = binning.origin[axis] + static_cast<float>(plane.bin) / binning.scale[axis];
  split.halves[0].centres.high[axis] = cut;
  split.halves[1].centres.low[axis] = cut;
  return split;
}

std::optional<Split> splitInOneJob(const Range& range, uint32_t leafSize) {
  const std::span references(range.references, range.count);
  const Binning binning(range);
  Bins bins(binning.count);
  bins.add(references, binning);
  const std::optional<Plane> plane = bins.cheapestPlane(leafSize);
  if (!plane) return std::nullopt;
  partition(references, binning, *plane, range.spare, range.spare + bins.countBelow(*plane));
  return describeHalves(range, binning, bins, *plane);
}

std::optional<Split> splitInJobs(const Range& range, uint32_t leafSize, const RunJobs& jobs) {
  const Chunks chunks = {range.count, kReferencesPerJob};
  const auto referencesOf = [&](uint32_t job) {
    return std::span(range.references + chunks.begin(job), range.references + chunks.end(job));
  };
  const Binning binning(range);
  Bins all(binning.count);
  std::vector<Bins> own(chunks.count(), all);
  jobs(chunks.count(), [&](uint32_t job) { own[job].add(referencesOf(job), binning); });
  for (const Bins& bins : own) all.add(bins);
  const std::optional<Plane> plane = all.cheapestPlane(leafSize);
  if (!plane) return std::nullopt;

  std::vector<uint32_t> lowerBefore = {0};
  for (const Bins& bins : own) lowerBefore.push_back(lowerBefore.back() + bins.countBelow(*plane));
  jobs(chunks.count(), [&](uint32_t job) {
    partition(referencesOf(job), binning, *plane, range.spare + lowerBefore[job],
              range.spare + lowerBefore.back() + (chunks.begin(job) - lowerBefore[job]));
  });
  return describeHalves(range, binning, all, *plane);
}

}  // namespace

void Range::measure() {
  Bounds all;
  Bounds allCentres;
  for (const Reference& reference : std::span(references, count)) {
    all.grow(reference.bounds());
    allCentres.grow(reference.centre());
  }
  bounds = all;
  centres = allCentres;
}

Split splitByArea(const Range& range, uint32_t leafSize, const RunJobs* jobs) {
  const auto attempt = [&](const Range& whole) {
    return jobs != nullptr && whole.count > kReferencesPerJob ? splitInJobs(whole, leafSize, *jobs)
                                                              : splitInOneJob(whole, leafSize);
  };
  if (const std::optional<Split> split = attempt(range)) return *split;
  // The centres may lie much closer together than their bounds said, or be all the same.
  Range tight = range;
  tight.measure();
  if (const std::optional<Split> split = attempt(tight)) return *split;
  return splitAtMedian(tight);
}

Split splitAtMedian(const Range& range) {
  const Point size = range.centres.high - range.centres.low;
  uint32_t axis = size[1] > size[0] ? 1 : 0;
  if (size[2] > size[axis]) axis = 2;
  const uint32_t half = range.count / 2;
  std::nth_element(range.references, range.references + half, range.references + range.count,
                   [axis](const Reference& a, const Reference& b) {
                     return a.centre()[axis] < b.centre()[axis];
                   });
  Split split = {
      {Range{range.references, range.spare, range.first, half},
       Range{range.references + half, range.spare + half, range.first + half, range.count - half}},
      axis};
  for (Range& each : split.halves) each.measure();
  return split;
}

}  // namespace scoria::rays
