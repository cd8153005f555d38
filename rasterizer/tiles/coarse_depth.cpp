#include "rasterizer/tiles/coarse_depth.h"

#include <cmath>

SCORIA_BEGIN_KERNELS
namespace {

/// The greater or the lesser. It passes over NaN in `a`, which fails every comparison that this
/// file rejects for.
template <bool kGreatest, typename Vector>
SCORIA_INLINE Vector extreme(Vector a, Vector b) {
  return kGreatest ? max(a, b) : min(a, b);
}

template <bool kGreatest, typename Vector>
SCORIA_INLINE auto foldToQuad(Vector values) {
  if constexpr (kLanesIn<Vector> == 4) {
    return values;
  } else {
    return foldToQuad<kGreatest>(extreme<kGreatest>(lowHalf(values), highHalf(values)));
  }
}

template <bool kGreatest, DepthFormat kFormat>
void measure(const DepthTest& test, const PixelRect& blocks, float* extremes) {
  using Texels = DepthTexels<kFormat, kRegisterLanes>;
  constexpr int32_t kColumns = kTileSize / kBlockSize;
  const TilePlane plane = test.plane;
  std::array<VectorOf<float, 4>, kColumns> quads{};
  for (int32_t row = blocks.minY; row <= blocks.maxY; ++row) {
    for (int32_t column = blocks.minX; column <= blocks.maxX; ++column) {
      const std::byte* texels =
          plane.at(static_cast<uint32_t>(row * kColumns), 0, 0, Texels::kTexelBytes) +
          size_t{Texels::kTexelBytes} * kLanes * static_cast<uint32_t>(column);
      Floats found = floats(kGreatest ? -INFINITY : INFINITY);
      uint32_t samples = test.samples;
      do {
#pragma GCC unroll 4
        for (size_t first = 0; first < kLanes; first += kRegisterLanes) {
          found = extreme<kGreatest>(
              convert<Floats>(Texels::read(texels + first * Texels::kTexelBytes)), found);
        }
        texels += plane.samplePitchBytes;
      } while (--samples != 0);
      quads[column] = foldToQuad<kGreatest>(found);
    }
    for (uint32_t first = 0; first < kColumns; first += kRegisterLanes) {
      const auto [a, b, c, d] = loadColumns([&](uint32_t lane) { return &quads[first + lane]; });
      store(extremes + ptrdiff_t{row} * kColumns + first,
            extreme<kGreatest>(extreme<kGreatest>(bitCast<Floats>(a), bitCast<Floats>(b)),
                               extreme<kGreatest>(bitCast<Floats>(c), bitCast<Floats>(d))));
    }
  }
}

template <bool kGreatest>
void measure(const DepthTest& test, const PixelRect& blocks, float* extremes) {
  switch (test.format) {
    case DepthFormat::Unorm16:
      return measure<kGreatest, DepthFormat::Unorm16>(test, blocks, extremes);
    case DepthFormat::Unorm24:
      return measure<kGreatest, DepthFormat::Unorm24>(test, blocks, extremes);
    default: return measure<kGreatest, DepthFormat::Float>(test, blocks, extremes);
  }
}

/// What the attachment would hold for `depths`.
SCORIA_INLINE Floats encode(const DepthTest& test, Floats depths) {
  depths = clamp(depths, test.range);
  switch (test.format) {
    case DepthFormat::Unorm16:
      return toFloats(DepthTexels<DepthFormat::Unorm16, kRegisterLanes>::encode(depths));
    case DepthFormat::Unorm24:
      return toFloats(DepthTexels<DepthFormat::Unorm24, kRegisterLanes>::encode(depths));
    default: return depths;
  }
}

/// Drops the candidates whose shape's depth in `own` lies beyond their block's in `extremes`.
template <bool kGreatest>
void dropBeyond(const DepthTest& test, const Lanes<float>& own, const float* extremes,
                Candidates& candidates) {
  Lanes<float> encoded;
  for (uint32_t first = 0; first < kLanes; first += kRegisterLanes) {
    store(&encoded[first], encode(test, load<Floats>(&own[first])));
  }
  for (Candidates::List* list : {&candidates.partial, &candidates.whole}) {
    uint32_t* const words = list->words.data();
    uint32_t* end = words;
    for (uint32_t first = 0, count = list->count; first < count; first += kRegisterLanes) {
      Floats stored{};
#pragma GCC unroll 16
      for (uint32_t lane = 0; lane < kRegisterLanes; ++lane) {
        stored[lane] = extremes[load<uint8_t>(words + first + lane)];
      }
      const auto taken = load<Ints>(words + first);
      const auto depth = bitCast<Floats>(lookUp(&encoded, taken >> kCandidateLaneShift));
      end = appendLanes(
          end, taken,
          firstLanes(count - first) & ~laneBits(kGreatest ? depth > stored : depth < stored));
    }
    list->count = static_cast<uint32_t>(end - words);
  }
}

bool passesOnlyLess(VkCompareOp op) {
  return op == VK_COMPARE_OP_LESS || op == VK_COMPARE_OP_LESS_OR_EQUAL || op == VK_COMPARE_OP_EQUAL;
}

bool passesOnlyGreater(VkCompareOp op) {
  return op == VK_COMPARE_OP_GREATER || op == VK_COMPARE_OP_GREATER_OR_EQUAL ||
         op == VK_COMPARE_OP_EQUAL;
}

}  // namespace

bool CoarseDepth::judge() {
  // A measure and its checks cost about as much as covering and testing an eighth of the
  // candidates.
  constexpr uint32_t kUsefulShare = 8;
  constexpr uint32_t kLongestPause = 8 * kPeriod;
  const bool wasUseful = rejected_ * kUsefulShare >= seen_;
  pause_ = wasUseful ? kPeriod : std::min(2 * pause_, kLongestPause);
  return wasUseful;
}

void CoarseDepth::forget() {
  // The pause shrinks with the work that is done, so that a measure is tried again in time.
  constexpr uint32_t kPatience = 16;
  if (isKnown()) {
    judge();
  } else {
    pause_ -= std::min(seen_ / kPatience, pause_ - kPeriod);
  }
  greatest_.isKnown = least_.isKnown = false;
  seen_ = rejected_ = 0;
  period_ = pause_;
}

void CoarseDepth::begin(const PreparedTests& tests, const DepthTest& test,
                        const TileTarget& target) {
  if (test.samples != test_.samples) forget();
  test_ = test;
  if (test.writes) {
    isStale_ = true;
    greatest_.isKnown &= passesOnlyLess(test.op);
    least_.isKnown &= passesOnlyGreater(test.op);
  }
  // A sample that fails the depth test must have no effect.
  const bool mayReject = test.format != DepthFormat::None &&
                         (tests.time == TestTime::AfterShaderWithPreview ||
                          (tests.time == TestTime::BeforeShader && !tests.writesStencil));
  greatest_.isWanted = mayReject && passesOnlyLess(test.op);
  least_.isWanted = mayReject && passesOnlyGreater(test.op);

  const PixelRect& tile = target.tile();
  const PixelRect& pixels = target.pixels();
  constexpr int32_t kSide = kBlockSize;
  blocks_ = {(pixels.minX - tile.minX) / kSide, (pixels.minY - tile.minY) / kSide,
             (pixels.maxX - tile.minX) / kSide, (pixels.maxY - tile.minY) / kSide};
}

void CoarseDepth::refresh() {
  const bool goesOn = !isKnown() || judge();
  seen_ = rejected_ = 0;
  period_ = goesOn ? kPeriod : pause_;
  if (!goesOn) {
    greatest_.isKnown = least_.isKnown = false;
    return;
  }
  if (greatest_.isWanted && (isStale_ || !greatest_.isKnown)) {
    measure<true>(test_, blocks_, greatest_.ofBlock.data());
    greatest_.isKnown = true;
  }
  if (least_.isWanted && (isStale_ || !least_.isKnown)) {
    measure<false>(test_, blocks_, least_.ofBlock.data());
    least_.isKnown = true;
  }
  isStale_ = test_.writes;
}

void CoarseDepth::rejectKnown(const ShapeDepths& depths, Candidates& candidates) const {
  if (greatest_.isWanted && greatest_.isKnown) {
    dropBeyond<true>(test_, depths.least, greatest_.ofBlock.data(), candidates);
  }
  if (least_.isWanted && least_.isKnown) {
    dropBeyond<false>(test_, depths.greatest, least_.ofBlock.data(), candidates);
  }
}

SCORIA_END_KERNELS
