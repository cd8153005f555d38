// A triangle or quad numbers its vertices from the outside in. First comes the border, which starts
// at (0, 0) and runs along v = 0; then a triangle's rings, each in the same way, or a quad's inner
// grid, row by row.
#include "rasterizer/geometry/tessellator.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>

#include "common/limits.h"

namespace scoria::raster {
namespace {

/// The four outer levels, then the two inner ones.
template <typename T>
using PerLevel = std::array<T, 6>;
constexpr size_t kInnerU = 4;
constexpr size_t kInnerV = 5;

/// Coordinates are fixed point, which makes them and their complements exact as floats.
constexpr uint32_t kOne = 1 << 23;
/// The least by which a level exceeds the segment count below it, so that no two vertices meet.
constexpr float kEpsilon = 1.0f / 4096;

uint32_t outerLevelCount(TessDomain domain) {
  return domain == TessDomain::Quads ? 4 : domain == TessDomain::Triangles ? 3 : 2;
}

/// A level after clamping, and what it rounds up to.
struct Level {
  float value = 0.0f;
  uint32_t segments = 0;
};

// Vulkan "Tessellator Spacing".
Level roundLevel(float level, TessSpacing spacing) {
  const bool odd = spacing == TessSpacing::FractionalOdd;
  const float least = spacing == TessSpacing::FractionalEven ? 2.0f : 1.0f;
  const float most = kMaxTessellationLevel - (odd ? 1 : 0);
  level = level > least ? std::min(level, most) : least;
  auto segments = static_cast<uint32_t>(level);
  if (static_cast<float>(segments) < level) ++segments;
  if (spacing == TessSpacing::Equal) return {static_cast<float>(segments), segments};
  if (segments % 2 != (odd ? 1 : 0)) ++segments;
  return {std::max(level, static_cast<float>(segments) - 2.0f + kEpsilon), segments};
}

/// Levels that have no effect are left zero.
PerLevel<Level> roundLevels(const TessMode& mode, const TessLevels& levels) {
  PerLevel<Level> rounded{};
  if (mode.domain == TessDomain::Isolines) {
    return {roundLevel(levels.outer[0], TessSpacing::Equal),
            roundLevel(levels.outer[1], mode.spacing)};
  }
  const uint32_t sides = outerLevelCount(mode.domain);
  for (uint32_t i = 0; i < sides; ++i) rounded[i] = roundLevel(levels.outer[i], mode.spacing);
  for (uint32_t i = 0; i < sides - 2; ++i) {
    rounded[kInnerU + i] = roundLevel(levels.inner[i], mode.spacing);
  }
  // Unless every level is one, an inner level of one counts as a little more. With odd spacing its
  // vertices then lie on the border, so that outer levels add no interior triangle (rule 6).
  if (std::ranges::max(rounded, {}, &Level::segments).segments > 1) {
    for (Level& inner : std::span(rounded).subspan(kInnerU)) {
      if (inner.segments == 1)
        inner = mode.spacing == TessSpacing::FractionalOdd ? Level{1.0f, 3} : Level{2.0f, 2};
    }
  }
  return rounded;
}

/// As a fractional level grows, its division turns evenly from one of two segments fewer into its
/// own. The spec leaves this open; applications and the CTS expect what GPUs do.
float fullSegmentLength(const Level& level) {
  const auto segments = static_cast<float>(level.segments);
  if (level.segments <= 2) return 1.0f / segments;
  return std::lerp(1.0f / segments, 1.0f / (segments - 2.0f), (segments - level.value) / 2.0f);
}

/// Which of the segments in one half of a division is the short one. As on GPUs, a growing level
/// splits every segment in turn, from the end to the middle, before it splits any of them again:
///
///   segments in a half  1  2  3  4  5  6  7  8  9
///   the short one       0  1  1  3  1  3  5  7  1
uint32_t shortSegmentOf(uint32_t segmentsInHalf) {
  if (segmentsInHalf <= 1) return 0;
  const uint32_t earlier = segmentsInHalf - 1;
  return 2 * (earlier - std::bit_floor(earlier)) + 1;
}

/// The points that divide [0, 1], symmetric about the middle.
class Division {
 public:
  explicit Division(const Level& level) : segments_(level.segments) {
    const float stride = static_cast<float>(kOne) * fullSegmentLength(level);
    const auto lengthOf = [&](uint32_t count) {
      return static_cast<uint32_t>(static_cast<float>(count) * stride);
    };
    const uint32_t half = segments_ / 2;
    const bool isWhole = level.value == static_cast<float>(segments_);
    const uint32_t shortSegment = isWhole ? half - 1 : shortSegmentOf(half);
    points_[half] = (kOne - lengthOf(segments_ % 2)) / 2;
    for (uint32_t i = 0; i < half; ++i) {
      points_[i] = i <= shortSegment ? lengthOf(i) : points_[half] - lengthOf(half - i);
    }
    for (uint32_t i = half + 1; i <= segments_; ++i) points_[i] = kOne - points_[segments_ - i];
  }

  uint32_t segments() const { return segments_; }
  uint32_t operator[](uint32_t i) const { return points_[i]; }

 private:
  uint32_t segments_;
  std::array<uint32_t, kMaxTessellationLevel + 1> points_{};
};

/// Writes the coordinates of a pattern, in the order of their numbers.
class VertexPlacer {
 public:
  explicit VertexPlacer(TessPattern& pattern) : u_(pattern.u.data()), v_(pattern.v.data()) {}

  void place(TessDomain domain, const PerLevel<Level>& levels) {
    if (domain == TessDomain::Triangles) return placeTriangle(levels);
    if (domain == TessDomain::Quads) return placeQuad(levels);
    const Division lines(levels[0]);
    const Division along(levels[1]);
    for (uint32_t line = 0; line < lines.segments(); ++line) {
      for (uint32_t i = 0; i <= along.segments(); ++i) add(along[i], lines[line]);
    }
  }

 private:
  void add(uint32_t u, uint32_t v) {
    *u_++ = static_cast<float>(static_cast<int32_t>(u)) / kOne;
    *v_++ = static_cast<float>(static_cast<int32_t>(v)) / kOne;
  }

  /// Adds one side of a triangle's ring, less its last corner. Ring 0 is the border. The vertices
  /// are the division's, moved inwards at right angles to the side.
  void addRingSide(uint32_t side, const Division& division, uint32_t ring) {
    const uint32_t inset = division[ring] / 3;
    const uint32_t across = 2 * inset;
    for (uint32_t i = ring; i < division.segments() - ring; ++i) {
      const uint32_t along = i == ring ? across : division[i] - inset;
      const uint32_t rest = kOne - along - across;
      if (side == 0) add(along, across);
      if (side == 1) add(rest, along);
      if (side == 2) add(across, rest);
    }
  }

  void placeTriangle(const PerLevel<Level>& levels) {
    for (uint32_t side = 0; side < 3; ++side) {
      addRingSide(side, Division(levels[(side + 1) % 3]), 0);
    }
    const Division inner(levels[kInnerU]);
    for (uint32_t ring = 1; 2 * ring < inner.segments(); ++ring) {
      for (uint32_t side = 0; side < 3; ++side) addRingSide(side, inner, ring);
    }
    if (inner.segments() % 2 == 0) add(kOne / 3, kOne / 3);
  }

  void placeQuad(const PerLevel<Level>& levels) {
    for (uint32_t side = 0; side < 4; ++side) {
      const Division division(levels[(side + 1) % 4]);
      for (uint32_t i = 0; i < division.segments(); ++i) {
        const uint32_t along = side < 2 ? division[i] : kOne - division[i];
        if (side % 2 == 0) add(along, side == 0 ? 0 : kOne);
        if (side % 2 == 1) add(side == 1 ? kOne : 0, along);
      }
    }
    const Division columns(levels[kInnerU]);
    const Division rows(levels[kInnerV]);
    for (uint32_t row = 1; row < rows.segments(); ++row) {
      for (uint32_t column = 1; column < columns.segments(); ++column) {
        add(columns[column], rows[row]);
      }
    }
  }

  float* u_;
  float* v_;
};

/// The vertex numbers along one side of a ring or a grid. The stride may wrap, to count down.
struct Side {
  uint32_t first = 0;
  uint32_t segments = 0;
  uint32_t last = 0;
  uint32_t stride = 1;

  uint32_t operator[](uint32_t i) const { return i == segments ? last : first + i * stride; }
};

uint32_t borderVertices(const PerLevel<uint32_t>& segments) {
  return segments[0] + segments[1] + segments[2] + segments[3];
}

uint32_t countVertices(TessDomain domain, const PerLevel<uint32_t>& segments) {
  if (domain == TessDomain::Isolines) return segments[0] * (segments[1] + 1);
  const uint32_t n = segments[kInnerU];
  if (domain == TessDomain::Quads)
    return borderVertices(segments) + (n - 1) * (segments[kInnerV] - 1);
  // The rings have 3 (n - 2), 3 (n - 4), ... vertices, and end in a centre point if n is even.
  return borderVertices(segments) + 3 * (n / 2) * ((n - 1) / 2) + (1 - n % 2);
}

/// Writes the indices of a triangle or quad pattern.
class TriangleConnector {
 public:
  TriangleConnector(TessPattern& pattern, const TessMode& mode, const PerLevel<uint32_t>& segments)
      : segments_(segments),
        sides_(outerLevelCount(mode.domain)),
        second_(mode.positiveArea ? 1 : 2) {
    // Euler's formula, for a disc that is cut into triangles.
    pattern.indices.resize(size_t{3} * (2 * pattern.vertexCount - borderVertices(segments) - 2));
    next_ = pattern.indices.data();
  }

  void connect() {
    if (segments_[kInnerU] == 1) {
      for (uint32_t corner = 2; corner < sides_; ++corner) add(1, corner, (corner + 1) % sides_);
    } else if (sides_ == 3) {
      connectRings();
    } else {
      connectGrid();
    }
  }

 private:
  /// Takes the corners in the order that has a positive area.
  void add(uint32_t a, uint32_t b, uint32_t c) {
    next_[0] = a;
    next_[second_] = b;
    next_[3 - second_] = c;
    next_ += 3;
  }

  /// Fills the strip between two sides, taking next the segment whose middle comes first. The inner
  /// side is a division less its two end segments.
  void stitch(const Side& outer, const Side& inner) {
    for (uint32_t i = 0, j = 0; i < outer.segments || j < inner.segments;) {
      const uint32_t outerMiddle = (2 * i + 1) * (inner.segments + 2);
      const uint32_t innerMiddle = (2 * j + 3) * outer.segments;
      // Ties go one way in the first half and the other in the second, for symmetry.
      const bool outerFirst = outerMiddle < innerMiddle + (2 * j + 1 < inner.segments ? 1 : 0);
      if (j == inner.segments || (i < outer.segments && outerFirst)) {
        add(outer[i], outer[i + 1], inner[j]);
        ++i;
      } else {
        add(outer[i], inner[j + 1], inner[j]);
        ++j;
      }
    }
  }

  std::array<Side, 4> border() const {
    std::array<Side, 4> sides{};
    for (uint32_t side = 0, first = 0; side < sides_; first += sides[side++].segments) {
      const uint32_t segments = segments_[(side + 1) % sides_];
      sides[side] = {first, segments, side + 1 == sides_ ? 0 : first + segments};
    }
    return sides;
  }

  void connectRings() {
    std::array<Side, 4> outer = border();
    uint32_t first = borderVertices(segments_);
    for (uint32_t segments = segments_[kInnerU]; segments >= 2; first += 3 * segments) {
      segments -= 2;
      for (uint32_t side = 0; side < 3; ++side) {
        const Side inner{first + side * segments, segments, first + (side + 1) % 3 * segments};
        stitch(outer[side], inner);
        outer[side] = inner;
      }
      if (segments == 1) add(first, first + 1, first + 2);
    }
  }

  void connectGrid() {
    const uint32_t columns = segments_[kInnerU] - 2;
    const uint32_t rows = segments_[kInnerV] - 2;
    const uint32_t pitch = columns + 1;
    const uint32_t first = borderVertices(segments_);
    const std::array corners = {first, first + columns, first + rows * pitch + columns,
                                first + rows * pitch};
    const std::array strides = {1u, pitch, -1u, -pitch};
    const std::array<Side, 4> outer = border();
    for (uint32_t side = 0; side < 4; ++side) {
      stitch(outer[side], {corners[side], side % 2 == 0 ? columns : rows, corners[(side + 1) % 4],
                           strides[side]});
    }
    for (uint32_t row = 0; row < rows; ++row) {
      for (uint32_t column = 0; column < columns; ++column) {
        const uint32_t corner = first + row * pitch + column;
        // Diagonals point to the middle of the patch, which keeps the grid symmetric.
        const bool rises = (2 * column + 1 < columns) == (2 * row < rows);
        add(corner, corner + 1, corner + pitch + (rises ? 1 : 0));
        add(corner + (rises ? 0 : 1), corner + pitch + 1, corner + pitch);
      }
    }
  }

  PerLevel<uint32_t> segments_;
  uint32_t sides_;
  /// Where a triangle's second corner goes.
  uint32_t second_;
  uint32_t* next_ = nullptr;
};

/// Sets all of a pattern but the values of its coordinates.
void connect(TessPattern& pattern, const TessMode& mode, const PerLevel<uint32_t>& segments) {
  pattern.vertexCount = countVertices(mode.domain, segments);
  const size_t padded = (pattern.vertexCount + kLanes - 1) / kLanes * kLanes;
  pattern.u.assign(padded, 0.0f);
  pattern.v.assign(padded, 0.0f);
  if (mode.pointMode) {
    pattern.indices.resize(pattern.vertexCount);
    std::iota(pattern.indices.begin(), pattern.indices.end(), 0);
  } else if (mode.domain == TessDomain::Isolines) {
    pattern.indices.resize(size_t{2} * segments[0] * segments[1]);
    uint32_t* next = pattern.indices.data();
    for (uint32_t line = 0, vertex = 0; line < segments[0]; ++line, ++vertex) {
      for (uint32_t i = 0; i < segments[1]; ++i) {
        *next++ = vertex++;
        *next++ = vertex;
      }
    }
  } else {
    TriangleConnector(pattern, mode, segments).connect();
  }
}

}  // namespace

const TessPattern& Tessellator::subdivide(const TessMode& mode, const TessLevels& levels) {
  // Vulkan "Tessellator Patch Discard": an outer level that is not above zero, or is NaN.
  const auto outer = std::span(levels.outer).first(outerLevelCount(mode.domain));
  if (!std::ranges::all_of(outer, [](float level) { return level > 0.0f; })) return discarded_;

  const PerLevel<Level> rounded = roundLevels(mode, levels);
  PerLevel<uint32_t> segments{};
  PerLevel<float> values{};
  uint32_t hash = 0;
  for (size_t i = 0; i < rounded.size(); ++i) {
    segments[i] = rounded[i].segments;
    values[i] = rounded[i].value;
    hash = (hash + segments[i]) * 0x9e3779b1;
  }

  Remembered& entry = recent_[(hash >> 16) % recent_.size()];
  if (entry.segments != segments || entry.mode != mode) {
    entry.segments = {};
    entry.levels = {};
    connect(entry.pattern, mode, segments);
    entry.mode = mode;
    entry.segments = segments;
  }
  if (entry.levels != values) {
    VertexPlacer(entry.pattern).place(mode.domain, rounded);
    entry.levels = values;
  }
  return entry.pattern;
}

}  // namespace scoria::raster
