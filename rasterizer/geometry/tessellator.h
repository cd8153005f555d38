// The fixed-function tessellator: Vulkan "Tessellation".
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace scoria::raster {

enum class TessDomain : uint8_t { Triangles, Quads, Isolines };
enum class TessSpacing : uint8_t { Equal, FractionalEven, FractionalOdd };

struct TessMode {
  TessDomain domain = TessDomain::Triangles;
  TessSpacing spacing = TessSpacing::Equal;
  /// The sign of u0 v1 - u1 v0 + u1 v2 - u2 v1 + u2 v0 - u0 v2 for every triangle.
  bool positiveArea = true;
  bool pointMode = false;

  bool operator==(const TessMode&) const = default;
};

struct TessLevels {
  std::array<float, 4> outer{};
  std::array<float, 2> inner{};
};

/// One subdivided patch. Each distinct vertex is there once. 1 - u, 1 - v and 1 - u - v are exact.
struct TessPattern {
  /// Both are padded with zeroes to a multiple of kLanes.
  std::vector<float> u;
  std::vector<float> v;
  uint32_t vertexCount = 0;
  /// Three to a triangle, two to a line, one to a point. Empty for a discarded patch.
  std::vector<uint32_t> indices;
};

/// Subdivides patches. One thread may use it; it remembers recent patterns, since patches mostly
/// repeat their levels.
class Tessellator {
 public:
  /// The result holds until the next call. Any levels are safe, NaN included.
  const TessPattern& subdivide(const TessMode& mode, const TessLevels& levels);

 private:
  /// A pattern's indices depend on the mode and the segments of each level, outer levels first.
  /// Only its coordinates depend on the levels' fractions.
  struct Remembered {
    TessMode mode;
    std::array<uint32_t, 6> segments{};
    std::array<float, 6> levels{};
    TessPattern pattern;
  };

  std::array<Remembered, 16> recent_;
  TessPattern discarded_;
};

}  // namespace scoria::raster
