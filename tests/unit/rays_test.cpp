// The builder and the traversal, against sums in double precision.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#include <cmath>
#include <cstring>
#include <numbers>
#include <random>
#include <set>

#include "common/log.h"
#include "rays/build.h"
#include "rays/query.h"
#include "rays/serialization.h"

namespace scoria::rays {
namespace {

using Vector = std::array<float, 3>;
using Corners = std::array<Vector, 3>;

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();

/// A structure in memory of exactly the size that was asked for.
class Structure {
 public:
  Structure(ChildKind kind, const Geometry& geometry, const RunJobs& jobs = runInOrder) {
    const BuildSizes sizes = sizesFor(kind, geometry.primitiveCount);
    bytes.resize(sizes.structureBytes);
    std::vector<std::byte> scratch(sizes.scratchBytes);
    build({kind, {geometry}, bytes, scratch.data()}, jobs);
  }

  const Header& header() const { return *reinterpret_cast<const Header*>(bytes.data()); }

  std::vector<std::byte> bytes;
};

Geometry geometryOf(const std::vector<Corners>& triangles, bool isOpaque = true) {
  return {.primitiveCount = static_cast<uint32_t>(triangles.size()),
          .isOpaque = isOpaque,
          .data = reinterpret_cast<const std::byte*>(triangles.data()),
          .strideBytes = sizeof(Vector),
          .vertexFormat = &formatInfo(VK_FORMAT_R32G32B32_SFLOAT)};
}

/// One instance of some triangles, where they are.
struct World {
  explicit World(const std::vector<Corners>& triangles, bool isOpaque = true)
      : bottom(ChildKind::Triangles, geometryOf(triangles, isOpaque)),
        instance{.transform = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}},
                 .mask = 1,
                 .accelerationStructureReference = reinterpret_cast<uint64_t>(&bottom.header())},
        top(ChildKind::Instance,
            {.primitiveCount = 1, .data = reinterpret_cast<const std::byte*>(&instance)}) {}

  /// The closest hit; `candidates` gets all that were not opaque, none of which is confirmed.
  Hit trace(Vector origin, Vector direction, std::vector<uint32_t>* candidates = nullptr) const {
    Query query{{origin, 0, direction, 0, &top.header(), 1, Ray::kNotStarted}, {.t = kInfinity}};
    const std::atomic<bool> cancelled = false;
    const std::array queries = {&query};
    for (traverse(queries, cancelled); query.hasCandidate(); traverse(queries, cancelled)) {
      candidates->push_back(query.candidate.primitive);
    }
    return query.committed;
  }

  Structure bottom;
  VkAccelerationStructureInstanceKHR instance;
  Structure top;
};

Vector randomVector(std::mt19937& random, float reach) {
  std::uniform_real_distribution<float> any(-reach, reach);
  return {any(random), any(random), any(random)};
}

Vector sum(Vector a, Vector b, float factor = 1) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

std::vector<Corners> soup(std::mt19937& random, size_t count, float size) {
  std::vector<Corners> triangles(count);
  for (Corners& triangle : triangles) {
    const Vector centre = randomVector(random, 1);
    for (Vector& corner : triangle) corner = sum(centre, randomVector(random, size));
  }
  return triangles;
}

/// Solves origin + t direction = a + u (b - a) + v (c - a) by Cramer's rule, and gives t, u, v.
std::array<double, 3> solve(const Corners& triangle, Vector origin, Vector direction) {
  std::array<std::array<double, 3>, 4> columns{};
  for (size_t i = 0; i < 3; ++i) {
    const double a = triangle[0][i];
    columns[0][i] = -direction[i];
    columns[1][i] = triangle[1][i] - a;
    columns[2][i] = triangle[2][i] - a;
    columns[3][i] = origin[i] - a;
  }
  const auto determinant = [&](size_t first, size_t second, size_t third) {
    double total = 0;
    for (size_t i = 0; i < 3; ++i) {
      total += columns[first][i] * (columns[second][(i + 1) % 3] * columns[third][(i + 2) % 3] -
                                    columns[second][(i + 2) % 3] * columns[third][(i + 1) % 3]);
    }
    return total;
  };
  const double whole = determinant(0, 1, 2);
  return {determinant(3, 1, 2) / whole, determinant(0, 3, 2) / whole, determinant(0, 1, 3) / whole};
}

void checkClosestHits(const World& world, const std::vector<Corners>& triangles,
                      std::mt19937& random) {
  int hits = 0;
  for (int ray = 0; ray < 100; ++ray) {
    const Vector origin = randomVector(random, 1);
    const Vector direction = randomVector(random, 2);
    std::array<double, 3> closest = {kInfinity};
    uint32_t primitive = 0;
    for (uint32_t i = 0; i < triangles.size(); ++i) {
      const auto [t, u, v] = solve(triangles[i], origin, direction);
      if (!(t > 0 && t < closest[0] && u >= 0 && v >= 0 && u + v <= 1)) continue;
      closest = {t, u, v};
      primitive = i;
    }
    const Hit hit = world.trace(origin, direction);
    REQUIRE((hit.type == HitType::Triangle) == (closest[0] < kInfinity));
    if (hit.type == HitType::None) continue;
    ++hits;
    CHECK(hit.primitive == primitive);
    CHECK(std::abs(hit.t - closest[0]) + std::abs(hit.attributes[0] - closest[1]) +
              std::abs(hit.attributes[1] - closest[2]) <
          1e-3);
  }
  CHECK(hits > 20);
}

uint32_t depthOf(const Header& structure, uint32_t node = 0) {
  uint32_t below = 0;
  for (const Child child : structure.nodes()[node].topology.children) {
    if (child.isNode()) below = std::max(below, depthOf(structure, child.index()));
  }
  return below + 1;
}

TEST_CASE("a ray finds its closest triangle, before and after an update", "[rays]") {
  std::mt19937 random(1);
  std::vector<Corners> triangles = soup(random, 700, 0.2f);
  // Inactive and unreachable triangles keep their numbers.
  triangles[3][1][0] = kNan;
  triangles[9][2][1] = kInfinity;
  triangles[20] = {};
  triangles[31] = {Vector{3e38f, 0, 0}, Vector{3e38f, 1, 0}, Vector{3e38f, 0, 1}};
  World world(triangles);
  triangles[31] = {};
  checkClosestHits(world, triangles, random);

  const std::vector<Corners> moved = soup(random, triangles.size(), 0.1f);
  std::copy(moved.begin() + 4, moved.end(), triangles.begin() + 4);
  build({ChildKind::Triangles,
         {geometryOf(triangles)},
         world.bottom.bytes,
         nullptr,
         true,
         &world.bottom.header()},
        runInOrder);
  checkClosestHits(world, triangles, random);
}

TEST_CASE("a ray through an edge or a vertex of a closed mesh hits it exactly once", "[rays]") {
  constexpr uint32_t kColumns = 24;
  constexpr uint32_t kRows = 12;
  const float radius = GENERATE(1e-3f, 1.0f, 1e5f);
  std::mt19937 random(2);
  const Vector centre = randomVector(random, 30 * radius);
  const auto pointAt = [&](uint32_t column, uint32_t row) {
    const float around =
        2 * std::numbers::pi_v<float> * static_cast<float>(column % kColumns) / kColumns;
    const float down = std::numbers::pi_v<float> * static_cast<float>(row) / kRows;
    const float ring = row % kRows == 0 ? 0 : std::sin(down);
    return sum(centre, {ring * std::cos(around), ring * std::sin(around), std::cos(down)}, radius);
  };
  std::vector<Corners> sphere;
  for (uint32_t i = 0; i < kColumns * kRows; ++i) {
    const uint32_t x = i % kColumns;
    const uint32_t y = i / kColumns;
    sphere.push_back({pointAt(x, y), pointAt(x + 1, y), pointAt(x, y + 1)});
    sphere.push_back({pointAt(x + 1, y), pointAt(x + 1, y + 1), pointAt(x, y + 1)});
  }
  const World world(sphere, false);
  uint32_t wrong = 0;
  for (const Corners& triangle : sphere) {
    for (const float along : {0.0f, 0.25f, 0.5f, 0.7f, 1.0f}) {
      for (const Vector& origin : {centre, sum(centre, randomVector(random, radius / 2))}) {
        const Vector target = sum(triangle[1], sum(triangle[2], triangle[1], -1), along);
        std::vector<uint32_t> candidates;
        world.trace(origin, sum(target, origin, -1), &candidates);
        wrong += candidates.size() == 1 ? 0 : 1;
      }
    }
  }
  CHECK(wrong == 0);
}

TEST_CASE("trees keep to their depth and size, whatever the triangles", "[rays]") {
  const Corners unit = {Vector{0, 0, 0}, Vector{0, 1, 0}, Vector{0, 0, 1}};
  SECTION("a million that are the same") {
    const World world(std::vector<Corners>(1'000'000, unit));
    CHECK(depthOf(world.bottom.header()) <= kMaxTreeDepth);
    CHECK(world.trace({-2, 0.2f, 0.2f}, {1, 0, 0}).t == 2);
  }
  SECTION("each half as large again as the last") {
    std::vector<Corners> triangles;
    for (float size = 1e-17f; size < 1e17f; size *= 1.5f) {
      const Corners nested = {Vector{size, 0, 0}, Vector{size, size, 0}, Vector{size, 0, size}};
      triangles.insert(triangles.end(), 9, nested);
    }
    const World world(triangles, false);
    CHECK(depthOf(world.bottom.header()) <= kMaxTreeDepth);
    std::vector<uint32_t> candidates;
    world.trace({}, {1, 0.25f, 0.25f}, &candidates);
    CHECK(candidates.size() == triangles.size());
    CHECK(std::set(candidates.begin(), candidates.end()).size() == triangles.size());
  }
  SECTION("none") { CHECK(World({}).trace({}, {1, 0, 0}).type == HitType::None); }
}

TEST_CASE("a ray that is not finite, or has no direction, hits nothing", "[rays]") {
  const World world({{Vector{1, -9, -9}, Vector{1, 9, -9}, Vector{1, 0, 9}}});
  CHECK(world.trace({}, {1, 0, 0}).t == 1);
  for (const float bad : {kNan, kInfinity, -kInfinity}) {
    CHECK(world.trace({bad, 0, 0}, {1, 0, 0}).type == HitType::None);
    CHECK(world.trace({}, {1, bad, 0}).type == HitType::None);
  }
  CHECK(world.trace({}, {}).type == HitType::None);
}

TEST_CASE("a structure's bytes do not depend on the order of the jobs", "[rays]") {
  std::mt19937 random(3);
  const std::vector<Corners> triangles = soup(random, 30'000, 0.02f);
  const RunJobs backward = [](uint32_t count, const std::function<void(uint32_t)>& job) {
    while (count != 0) job(--count);
  };
  const bool isSame = Structure(ChildKind::Triangles, geometryOf(triangles)).bytes ==
                      Structure(ChildKind::Triangles, geometryOf(triangles), backward).bytes;
  CHECK(isSame);
}

TEST_CASE("a serialised structure with any byte changed is refused", "[rays]") {
  std::mt19937 random(4);
  const Structure original(ChildKind::Triangles, geometryOf(soup(random, 3, 1)));
  const SerializedVersion version = serializedVersion({1, 2, 3});
  std::vector<std::byte> stored(serializedBytes(original.header()));
  serialize(stored.data(), original.header(), version);
  std::vector<std::byte> target(original.header().sizeBytes());
  deserialize(target, stored.data(), version);
  CHECK(std::equal(target.begin(), target.end(), original.bytes.begin()));

  for (std::byte& byte : stored) {
    byte ^= std::byte{0x10};
    CHECK_THROWS_AS(deserialize(target, stored.data(), version), Error);
    CHECK(!Header::isBuilt(reinterpret_cast<const Header*>(target.data())));
    byte ^= std::byte{0x10};
  }
  CHECK_THROWS_AS(deserialize(std::span(target).subspan(8), stored.data(), version), Error);
}

}  // namespace
}  // namespace scoria::rays
