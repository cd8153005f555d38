#include "rasterizer/geometry/tessellator.h"

#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#include <cmath>
#include <set>

#include "tests/unit/support.h"

namespace scoria::raster {
namespace {

using test::Random;
using Point = std::pair<double, double>;
using Triangle = std::array<Point, 3>;

TessSpacing anySpacing() {
  return GENERATE(TessSpacing::Equal, TessSpacing::FractionalEven, TessSpacing::FractionalOdd);
}

float randomLevel(Random& random) {
  if (random.below(4) == 0) return static_cast<float>(1 + random.below(4));
  return random.between(0.1f, random.below(10) == 0 ? 70.0f : 9.0f);
}

TessLevels randomLevels(Random& random) {
  TessLevels levels;
  for (float& level : levels.outer) level = randomLevel(random);
  // An inner level of one may put inner vertices on the border.
  for (float& level : levels.inner) level = std::max(randomLevel(random), 1.001f);
  return levels;
}

std::vector<Triangle> trianglesOf(const TessPattern& pattern) {
  std::vector<Triangle> triangles(pattern.indices.size() / 3);
  for (size_t i = 0; i < pattern.indices.size(); ++i) {
    triangles[i / 3][i % 3] = {pattern.u.at(pattern.indices[i]), pattern.v.at(pattern.indices[i])};
  }
  return triangles;
}

/// Exact, since coordinates have 23 bits.
double twiceSignedArea(const Triangle& triangle) {
  const auto& [a, b, c] = triangle;
  return (b.first - a.first) * (c.second - a.second) - (c.first - a.first) * (b.second - a.second);
}

/// How far a point is from the edge of an outer level, and how far along it.
Point onEdge(TessDomain domain, uint32_t edge, const Point& point) {
  const auto [u, v] = point;
  if (edge == 2) return {domain == TessDomain::Quads ? 1 - u : 1 - u - v, v};
  return edge == 0 ? Point{u, v} : Point{edge == 1 ? v : 1 - v, u};
}

std::set<double> edgePoints(const TessPattern& pattern, TessDomain domain, uint32_t edge) {
  std::set<double> points;
  for (uint32_t i = 0; i < pattern.vertexCount; ++i) {
    const auto [distance, along] = onEdge(domain, edge, {pattern.u[i], pattern.v[i]});
    if (distance == 0) points.insert(along);
  }
  return points;
}

uint32_t edgeCount(TessDomain domain) { return domain == TessDomain::Quads ? 4 : 3; }

}  // namespace

TEST_CASE("Triangles have one winding and cover the domain once", "[tessellator]") {
  const TessDomain domain = GENERATE(TessDomain::Triangles, TessDomain::Quads);
  const TessSpacing spacing = anySpacing();
  Random random(1);
  Tessellator tessellator;
  for (int round = 0; round < 150; ++round) {
    CAPTURE(round);
    const bool positive = round % 2 == 0;
    const TessPattern& pattern = tessellator.subdivide(
        {domain, spacing, positive}, round < 2 ? TessLevels{{1, 1, 1, 1}} : randomLevels(random));
    double sum = 0;
    double least = 1;
    for (const Triangle& triangle : trianglesOf(pattern)) {
      const double area = twiceSignedArea(triangle) * (positive ? 1 : -1);
      sum += area;
      least = std::min(least, area);
    }
    REQUIRE(least > 0);
    REQUIRE(sum == (domain == TessDomain::Quads ? 2 : 1));

    // No edge is used twice in one direction, and every vertex is used.
    std::set<std::pair<uint32_t, uint32_t>> edges;
    for (size_t i = 0; i < pattern.indices.size(); ++i) {
      edges.emplace(pattern.indices[i], pattern.indices[i - i % 3 + (i + 1) % 3]);
    }
    REQUIRE(edges.size() == pattern.indices.size());
    REQUIRE(std::set(pattern.indices.begin(), pattern.indices.end()).size() == pattern.vertexCount);
  }
}

TEST_CASE("An outer edge is symmetric, and depends on its own level alone", "[tessellator]") {
  const TessSpacing spacing = anySpacing();
  Random random(2);
  Tessellator tessellator;
  for (int round = 0; round < 50; ++round) {
    const float level = randomLevel(random);
    CAPTURE(level);
    const std::set<double> expected = edgePoints(
        tessellator.subdivide({TessDomain::Isolines, spacing}, {{1, level}}), TessDomain::Quads, 1);
    REQUIRE(std::ranges::all_of(expected, [&](double x) { return expected.contains(1 - x); }));
    for (const TessDomain domain : {TessDomain::Triangles, TessDomain::Quads}) {
      const uint32_t edge = random.below(edgeCount(domain));
      TessLevels levels = randomLevels(random);
      levels.outer[edge] = level;
      REQUIRE(edgePoints(tessellator.subdivide({domain, spacing}, levels), domain, edge) ==
              expected);
    }
  }
}

TEST_CASE("Levels are clamped and rounded as their spacing says", "[tessellator]") {
  Tessellator tessellator;
  const auto points = [&](TessSpacing spacing, float level) {
    return edgePoints(tessellator.subdivide({TessDomain::Isolines, spacing}, {{1, level}}),
                      TessDomain::Quads, 1);
  };
  CHECK(points(TessSpacing::Equal, 3.1f) == std::set{0.0, 0.25, 0.5, 0.75, 1.0});
  CHECK(points(TessSpacing::FractionalEven, 0.5f) == std::set{0.0, 0.5, 1.0});
  CHECK(points(TessSpacing::FractionalOdd, 0.5f) == std::set{0.0, 1.0});
  // Halfway from one segment to three, each new point is halfway to its third.
  const std::set halfway = points(TessSpacing::FractionalOdd, 2.0f);
  REQUIRE(halfway.size() == 4);
  CHECK(std::abs(*std::next(halfway.begin()) - 1.0 / 6) < 1e-6);
  CHECK(points(TessSpacing::Equal, INFINITY).size() == 65);
  CHECK(points(TessSpacing::FractionalOdd, 64.0f).size() == 64);
  // Halfway from 4 segments to 6, the full ones are 5/24 long and the second is the short one.
  const std::set growing = points(TessSpacing::FractionalEven, 5.0f);
  CHECK(std::abs(*std::next(growing.begin(), 1) - 5.0 / 24) < 1e-6);
  CHECK(std::abs(*std::next(growing.begin(), 2) - 7.0 / 24) < 1e-6);
}

TEST_CASE("Patterns have the specified numbers of primitives", "[tessellator]") {
  Tessellator tessellator;
  const auto indices = [&](const TessMode& mode, const TessLevels& levels) {
    return tessellator.subdivide(mode, levels).indices.size();
  };
  CHECK(indices({TessDomain::Triangles}, {{1, 1, 1, NAN}, {1, 9}}) == 3);
  CHECK(indices({TessDomain::Triangles}, {{1, 1, 2}, {NAN}}) == 3 * 4);
  CHECK(indices({.domain = TessDomain::Triangles, .pointMode = true}, {{5, 5, 5}, {5}}) ==
        15 + 9 + 3);
  CHECK(indices({TessDomain::Quads}, {{4, 7, 4, 7}, {7, 4}}) == 3 * 2 * 7 * 4);
  CHECK(indices({TessDomain::Isolines}, {{3, 5, -1, -1}}) == 2 * 3 * 5);
  for (const float discarding : {0.0f, -1.0f, NAN}) {
    CHECK(indices({TessDomain::Quads}, {{2, 2, 2, discarding}, {2, 2}}) == 0);
  }
}

TEST_CASE("Outer levels add no interior triangle to a quad with inner levels of one",
          "[tessellator]") {
  Tessellator tessellator;
  const TessPattern& pattern =
      tessellator.subdivide({TessDomain::Quads, anySpacing()}, {{3, 4, 5, 6}, {1, 1}});
  for (const Triangle& triangle : trianglesOf(pattern)) {
    CHECK(std::ranges::any_of(triangle, [](const Point& corner) {
      return std::min({corner.first, corner.second, 1 - corner.first, 1 - corner.second}) == 0;
    }));
  }
}

TEST_CASE("A quad's pattern is its own mirror image", "[tessellator]") {
  Tessellator tessellator;
  std::set<std::set<Point>> original;
  std::set<std::set<Point>> mirrored;
  for (Triangle triangle :
       trianglesOf(tessellator.subdivide({TessDomain::Quads}, {{8, 8, 8, 8}, {8, 8}}))) {
    original.emplace(triangle.begin(), triangle.end());
    for (Point& corner : triangle) corner.first = 1 - corner.first;
    mirrored.emplace(triangle.begin(), triangle.end());
  }
  CHECK(original == mirrored);
}

TEST_CASE("A remembered pattern is the one that would be made afresh", "[tessellator]") {
  const TessSpacing spacing = anySpacing();
  Random random(3);
  Tessellator seasoned;
  for (int round = 0; round < 300; ++round) {
    const TessMode mode{static_cast<TessDomain>(random.below(3)), spacing, random.below(4) != 0};
    const float level = random.between(1.0f, 5.0f);
    const TessLevels levels{{level, level, level, level}, {level, level}};
    Tessellator fresh;
    const TessPattern& expected = fresh.subdivide(mode, levels);
    const TessPattern& pattern = seasoned.subdivide(mode, levels);
    REQUIRE((pattern.u == expected.u && pattern.v == expected.v &&
             pattern.indices == expected.indices));
  }
}

}  // namespace scoria::raster
