// The coverage rules and the order tables, without shaders: primitives go straight into setup, and
// the stencil counts how often each sample is covered.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#include <cmath>
#include <limits>
#include <numeric>

#include "common/host.h"
#include "rasterizer/geometry/input_assembly.h"
#include "rasterizer/setup/setup.h"
#include "rasterizer/tiles/tile_worker.h"
#include "tests/unit/support.h"

namespace scoria::raster {
namespace {

using test::Random;
using Position = std::array<float, 4>;
using Counts = std::vector<uint8_t>;

/// The viewport is 256 pixels square, so that subpixels are exact in clip coordinates. The image is
/// smaller, and ends within a block.
constexpr int32_t kViewportSize = 256;
constexpr int32_t kWidth = 141;
constexpr int32_t kHeight = 134;

struct Subpixel {
  int64_t x;
  int64_t y;

  Position position(float depth = 0.5f) const {
    constexpr float kHalf = kViewportSize / 2 * 256;
    return {static_cast<float>(x) / kHalf - 1.0f, static_cast<float>(y) / kHalf - 1.0f, depth,
            1.0f};
  }
};

Isa anyIsa() { return std::min(GENERATE(Isa::Baseline, Isa::Avx2, Isa::Avx512), hostIsa()); }

/// Vulkan "Standard Sample Locations".
std::vector<Subpixel> standardSamples(uint32_t count) {
  if (count == 1) return {{128, 128}};
  if (count == 4) return {{96, 32}, {224, 96}, {32, 160}, {160, 224}};
  return {{144, 80}, {112, 176}, {208, 144}, {80, 48}, {48, 208}, {16, 112}, {176, 240}, {240, 16}};
}

class Canvas {
 public:
  Canvas(Isa isa, uint32_t samples) : kernels_(kernels(isa)), samples_(samples) {
    state.viewport.viewports[0] = {0, 0, kViewportSize, kViewportSize, 0, 1};
    state.viewport.scissors[0] = {{0, 0}, {kViewportSize, kViewportSize}};
    state.multisample.samples = samples;
    DepthStencilState& tests = state.depthStencil;
    tests.depthTest = tests.depthWrite = tests.stencilTest = true;
    tests.depthCompare = VK_COMPARE_OP_ALWAYS;
    tests.front = tests.back = {.passOp = VK_STENCIL_OP_INCREMENT_AND_CLAMP,
                                .compareOp = VK_COMPARE_OP_ALWAYS,
                                .writeMask = 0xff};
    rendering_.area = {{0, 0}, {kWidth, kHeight}};
    rendering_.depth = {surface(VK_FORMAT_D32_SFLOAT, 4, depths_), true};
    rendering_.stencil = {surface(VK_FORMAT_S8_UINT, 1, stencils_), true};
  }

  /// Clears, draws a list, and returns the count of each sample of each pixel, row by row.
  Counts draw(const std::vector<Position>& positions, uint32_t cornerCount) {
    const Framebuffer framebuffer(rendering_);
    const jit::ShaderInfo stage = {.vertexRecord = {16, 16}};
    Arena arena;
    RoutineCache routines;
    const Resources resources{};
    const DrawContext context = {
        prepareRasterization(state, stage, framebuffer, {}, routines, arena), &resources};

    RecordBuffer buffer;
    std::byte* records = buffer.reserve(stage.vertexRecord, positions.size());
    std::memcpy(records - 16, positions.data(), positions.size() * 16);
    const auto count = static_cast<uint32_t>(positions.size());
    std::vector<uint32_t> corners(count + kLanes);
    for (uint32_t i = 0; i < count; ++i) corners[i] = 16 * i;

    Bins bins;
    bins.reset(framebuffer.area);
    BinWriter writer(bins, arena);
    writer.beginJob(1);
    Tally tally;
    Setup(framebuffer, writer, arena, tally, kernels_)
        .add(context, {.vertices = {records, count, stage.vertexRecord},
                       .count = count / cornerCount,
                       .cornerCount = cornerCount,
                       .corners = corners.data(),
                       .ids = corners.data()});
    jit::ThreadState thread;
    TileWorker worker(framebuffer, thread, kernels_);
    for (uint32_t tile = 0; tile < bins.tileCount(); ++tile) {
      worker.run(bins, {tile}, {true, true}, samples_);
    }
    return map([&](int32_t x, int32_t y, uint32_t sample) {
      return std::to_integer<uint8_t>(*rendering_.stencil.surface.texel(x, y, 0, sample));
    });
  }

  template <typename Count>
  Counts map(const Count& countAt) const {
    Counts counts(size_t{kWidth} * kHeight * samples_);
    uint8_t* next = counts.data();
    for (int32_t y = 0; y < kHeight; ++y) {
      for (int32_t x = 0; x < kWidth; ++x) {
        for (uint32_t sample = 0; sample < samples_; ++sample) *next++ = countAt(x, y, sample);
      }
    }
    return counts;
  }

  float depthAt(uint32_t x, uint32_t y, uint32_t sample) const {
    return *reinterpret_cast<const float*>(rendering_.depth.surface.texel(x, y, 0, sample));
  }

  GraphicsState state;

 private:
  Surface surface(VkFormat format, uint32_t texelBytes, Scratch<std::byte>& memory) const {
    const uint32_t rowPitchBytes = (kWidth + 3) / 4 * 16 * texelBytes;
    const uint32_t pictureBytes = (kHeight + 3) / 4 * rowPitchBytes;
    return {memory.reserve(size_t{pictureBytes} * samples_),
            format,
            texelBytes,
            kWidth,
            kHeight,
            1,
            samples_,
            true,
            rowPitchBytes,
            pictureBytes};
  }

  const Kernels& kernels_;
  uint32_t samples_;
  Scratch<std::byte> depths_;
  Scratch<std::byte> stencils_;
  Rendering rendering_;
};

/// For messages of a sensible length.
size_t differences(const Counts& a, const Counts& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), size_t{0}, std::plus(),
                            std::not_equal_to());
}

/// A point within `reach` subpixels of `center`. It is often on the grid of samples, where ties
/// are.
Subpixel near(Random& random, Subpixel center, uint32_t reach) {
  const int64_t grid = std::array<int64_t, 3>{1, 16, 128}[random.below(3)];
  const auto move = [&](int64_t from) {
    return (from + random.below(2 * reach) - reach) / grid * grid;
  };
  return {move(center.x), move(center.y)};
}

int64_t cross(Subpixel a, Subpixel b, Subpixel p) {
  return (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);
}

/// The top-left rule in 64-bit arithmetic.
bool covers(Subpixel a, Subpixel b, Subpixel c, Subpixel p) {
  if (cross(a, b, c) < 0) std::swap(b, c);
  const auto inside = [&](Subpixel from, Subpixel to) {
    const int64_t side = cross(from, to, p);
    return side > 0 || (side == 0 && (to.y < from.y || (to.y == from.y && to.x > from.x)));
  };
  return inside(a, b) && inside(b, c) && inside(c, a);
}

TEST_CASE("triangles of any size follow the top-left rule exactly", "[rasterizer]") {
  const uint32_t samples = GENERATE(1u, 4u, 8u);
  const uint32_t reach = GENERATE(300u, 2500u, 30000u, 2000000u);
  Random random(reach + samples);
  std::vector<Subpixel> corners;
  std::vector<Position> positions;
  for (uint32_t i = 0; i < 21; ++i) {
    const Subpixel center = {random.below(kWidth * 256), random.below(kHeight * 256)};
    for (uint32_t corner = 0; corner < 3; ++corner) {
      positions.push_back(corners.emplace_back(near(random, center, reach)).position());
    }
  }
  const std::vector<Subpixel> pattern = standardSamples(samples);
  const Counts expected = Canvas(Isa::Baseline, samples).map([&](int64_t x, int64_t y, uint32_t s) {
    const Subpixel sample = {x * 256 + pattern[s].x, y * 256 + pattern[s].y};
    uint8_t count = 0;
    for (const Subpixel* c = corners.data(); c != corners.data() + corners.size(); c += 3) {
      count += covers(c[0], c[1], c[2], sample);
    }
    return count;
  });
  for (const Isa isa : {Isa::Baseline, Isa::Avx2, Isa::Avx512}) {
    CHECK(differences(Canvas(std::min(isa, hostIsa()), samples).draw(positions, 3), expected) == 0);
  }
}

TEST_CASE("a mesh of shared edges covers each sample once, however it is clipped", "[rasterizer]") {
  const uint32_t samples = GENERATE(1u, 4u);
  Canvas canvas(anyIsa(), samples);
  // A tilted plane that fills the view. The larger ones leave the guard band and pass the eye.
  const float size = GENERATE(3.0f, 50.0f, 5000.0f);
  const uint32_t cells = GENERATE(3u, 40u);
  Random random(cells);
  std::vector<Position> grid;
  for (uint32_t i = 0; i < (cells + 1) * (cells + 1); ++i) {
    const auto place = [&](uint32_t index) {
      return ((static_cast<float>(index) + random.between(-0.2f, 0.2f)) /
                  static_cast<float>(cells) * 2.0f -
              1.0f) *
             size;
    };
    const float x = place(i % (cells + 1));
    const float y = place(i / (cells + 1));
    const float w = 1.0f + 0.2f * x + 0.1f * y;
    grid.push_back({x, y, w - 0.1f, w});
  }
  std::vector<Position> positions;
  for (uint32_t i = 0; i < cells * cells; ++i) {
    const uint32_t first = i + i / cells;
    for (const uint32_t index : {0u, 1u, cells + 1, 1u, cells + 2, cells + 1}) {
      positions.push_back(grid[first + index]);
    }
  }
  const Counts counts = canvas.draw(positions, 3);
  CHECK(differences(counts, Counts(counts.size(), 1)) == 0);
}

TEST_CASE("depth is interpolated at each sample, with the same bits on every CPU", "[rasterizer]") {
  // The plane 0.25 + x / 1024 + y / 512, in pixels.
  const std::vector<Position> triangle = {Subpixel{0, 0}.position(0.25f),
                                          Subpixel{300 * 256, 0}.position(0.25f + 300.0f / 1024),
                                          Subpixel{0, 300 * 256}.position(0.25f + 300.0f / 512)};
  Canvas portable(Isa::Baseline, 4);
  Canvas canvas(anyIsa(), 4);
  portable.draw(triangle, 3);
  canvas.draw(triangle, 3);
  const std::vector<Subpixel> pattern = standardSamples(4);
  const Counts right = canvas.map([&](int32_t x, int32_t y, uint32_t s) {
    const double expected = 0.25 + (x + static_cast<double>(pattern[s].x) / 256) / 1024 +
                            (y + static_cast<double>(pattern[s].y) / 256) / 512;
    const float depth = canvas.depthAt(x, y, s);
    return std::abs(depth - expected) < 2e-7 && depth == portable.depthAt(x, y, s);
  });
  CHECK(differences(right, Counts(right.size(), 1)) == 0);
}

/// Vulkan "Bresenham Line Segment Rasterization", for ends that are on no diamond's boundary.
bool exitsDiamond(Subpixel from, Subpixel to, Subpixel center) {
  // Turned by 45 degrees, the diamond is a square.
  const std::array start = {from.x - center.x + from.y - center.y,
                            from.x - center.x - from.y + center.y};
  const std::array end = {to.x - center.x + to.y - center.y, to.x - center.x - to.y + center.y};
  double enters = 0.0;
  double leaves = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i < 2; ++i) {
    const auto change = static_cast<double>(end[i] - start[i]);
    const double low = static_cast<double>(-128 - start[i]) / change;
    const double high = static_cast<double>(128 - start[i]) / change;
    enters = std::max(enters, std::min(low, high));
    leaves = std::min(leaves, std::max(low, high));
  }
  return enters < leaves && leaves < 1.0;
}

TEST_CASE("Bresenham lines follow the diamond-exit rule", "[rasterizer]") {
  Canvas canvas(anyIsa(), 1);
  canvas.state.rasterization.lineMode = VK_LINE_RASTERIZATION_MODE_BRESENHAM;
  Random random(5);
  std::vector<Subpixel> ends;
  std::vector<Position> positions;
  for (uint32_t i = 0; i < 60; ++i) {
    ends.push_back({2 * random.below(kWidth * 128) + 1, 2 * random.below(kHeight * 128)});
    positions.push_back(ends.back().position());
  }
  const Counts expected = canvas.map([&](int64_t x, int64_t y, uint32_t) {
    uint8_t count = 0;
    for (size_t i = 0; i < ends.size(); i += 2) {
      count += exitsDiamond(ends[i], ends[i + 1], {x * 256 + 128, y * 256 + 128});
    }
    return count;
  });
  CHECK(differences(canvas.draw(positions, 2), expected) == 0);
}

TEST_CASE("a wide stippled line keeps the columns of its pattern", "[rasterizer]") {
  Canvas canvas(anyIsa(), 1);
  RasterizationState& state = canvas.state.rasterization;
  state.lineMode =
      GENERATE(VK_LINE_RASTERIZATION_MODE_BRESENHAM, VK_LINE_RASTERIZATION_MODE_RECTANGULAR);
  state.lineWidth = 3.0f;
  state.lineStippleEnable = true;
  state.lineStippleFactor = 2;
  state.lineStipplePattern = 0x9c35;
  const Counts expected = canvas.map([](int32_t x, int32_t y, uint32_t) {
    return x >= 5 && x < 95 && y >= 62 && y <= 64 && (0x9c35 >> (x - 5) / 2 % 16 & 1) != 0;
  });
  const std::vector line = {Subpixel{5 * 256 + 10, 63 * 256 + 128}.position(),
                            Subpixel{95 * 256 + 10, 63 * 256 + 128}.position()};
  CHECK(differences(canvas.draw(line, 2), expected) == 0);
}

TEST_CASE("positions of any value stay within the scissor", "[rasterizer]") {
  Canvas canvas(anyIsa(), 4);
  canvas.state.viewport.scissors[0] = {{9, 7}, {70, 50}};
  canvas.state.rasterization.depthClamp = GENERATE(false, true);
  canvas.state.rasterization.polygonMode = GENERATE(VK_POLYGON_MODE_FILL, VK_POLYGON_MODE_LINE);
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  const std::array values = {0.0f,   0.3f,  -0.4f,  1.0f,      1.0f,       -1.0f,        1e-38f,
                             1e-44f, 3e38f, -1e20f, kInfinity, -kInfinity, std::nanf("")};
  Random random(7);
  std::vector<Position> positions(1800);
  for (Position& position : positions) {
    for (float& value : position) value = values[random.below(values.size())];
  }
  const Counts inside = canvas.map([](int32_t x, int32_t y, uint32_t) {
    return x >= 9 && x < 79 && y >= 7 && y < 57 ? 0xff : 0;
  });
  for (uint32_t cornerCount = 1; cornerCount <= 3; ++cornerCount) {
    CHECK(std::ranges::equal(canvas.draw(positions, cornerCount), inside, std::less_equal()));
  }
}

/// The indices of each corner and then the PrimitiveId of each primitive, when a draw is cut into
/// spans of `spanLength`.
std::vector<uint32_t> assemble(const GraphicsState& state, const std::vector<uint16_t>& indices,
                               uint32_t spanLength) {
  const auto count = static_cast<uint32_t>(indices.size());
  const Draw draw = {.indices = std::as_bytes(std::span(indices)), .indexBytes = 2, .count = count};
  InputAssembler assembler;
  std::vector<uint32_t> result;
  for (VertexSpan span; span.begin < count; span.begin = span.end) {
    span.end = std::min(span.begin + spanLength, count);
    const Assembly assembly = assembler.assemble(state, draw, span, false);
    for (uint32_t i = 0; i < assembly.primitiveCount; ++i) {
      for (uint32_t corner = 0; corner < assembly.cornerCount; ++corner) {
        result.push_back(assembly.vertices[assembly.corners[i * assembly.cornerCount + corner]]);
      }
      result.push_back(assembly.ids[i]);
    }
    for (uint32_t i = span.begin; i < span.end; ++i) {
      if (indices[i] != 0xffff) continue;
      span.earlierPrimitives += topologyOf(state).primitivesIn(i - span.stripStart);
      span.stripStart = i + 1;
    }
  }
  return result;
}

TEST_CASE("vertices come in the order of the spec's tables", "[rasterizer]") {
  struct Row {
    VkPrimitiveTopology topology;
    uint16_t vertices;
    std::vector<uint32_t> firstMode;
    std::vector<uint32_t> lastMode;
  };
  const Row row = GENERATE(Row{VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
                               4,
                               {0, 1, 2, 0, 1, 3, 2, 1},
                               {0, 1, 2, 0, 2, 1, 3, 1}},
                           Row{VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN,
                               4,
                               {1, 2, 0, 0, 2, 3, 0, 1},
                               {0, 1, 2, 0, 0, 2, 3, 1}},
                           Row{VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY,
                               9,
                               {0, 2, 4, 0, 2, 6, 4, 1},
                               {0, 2, 4, 0, 4, 2, 6, 1}},
                           Row{VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY,
                               13,
                               {0, 2, 4, 0, 6, 8, 10, 1},
                               {0, 2, 4, 0, 6, 8, 10, 1}},
                           Row{VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY,
                               5,
                               {1, 2, 0, 2, 3, 1},
                               {1, 2, 0, 2, 3, 1}});
  std::vector<uint16_t> indices(row.vertices);
  std::iota(indices.begin(), indices.end(), 0);
  GraphicsState state;
  state.input.topology = row.topology;
  CHECK(assemble(state, indices, 100) == row.firstMode);
  state.rasterization.provokingVertex = VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
  CHECK(assemble(state, indices, 100) == row.lastMode);
}

TEST_CASE("where a draw is cut changes none of its primitives", "[rasterizer]") {
  const uint32_t indexSpread = GENERATE(20u, 300u, 60000u);
  Random random(indexSpread);
  std::vector<uint16_t> indices(900);
  for (uint16_t& index : indices) {
    index = static_cast<uint16_t>(random.below(50) == 0 ? 0xffff : random.below(indexSpread));
  }
  GraphicsState state;
  state.input.primitiveRestart = true;
  for (int topology = 0; topology < VK_PRIMITIVE_TOPOLOGY_PATCH_LIST; ++topology) {
    state.input.topology = static_cast<VkPrimitiveTopology>(topology);
    const std::vector<uint32_t> whole = assemble(state, indices, 900);
    CHECK(whole.size() > 400);
    for (const uint32_t spanLength : {1u, 7u, 48u})
      CHECK(assemble(state, indices, spanLength) == whole);
  }
}

}  // namespace
}  // namespace scoria::raster
