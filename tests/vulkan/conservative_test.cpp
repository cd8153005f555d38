// Conservative rasterization, and depths outside [0, 1].
#include <array>
#include <catch2/generators/catch_generators.hpp>
#include <cmath>
#include <tuple>
#include <vector>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr auto kOver = VK_CONSERVATIVE_RASTERIZATION_MODE_OVERESTIMATE_EXT;
constexpr auto kUnder = VK_CONSERVATIVE_RASTERIZATION_MODE_UNDERESTIMATE_EXT;

/// In pixels.
using Point = std::array<double, 2>;
using Polygon = std::vector<Point>;

/// Whether anything is left of `polygon` once it is clipped to a pixel that has grown by `margin`.
bool touchesPixel(Polygon polygon, const Point& pixel, double margin) {
  constexpr double kRounding = 1e-9;
  for (uint32_t side = 0; side < 4; ++side) {
    const auto distance = [&](const Point& point) {
      const double offset = point[side / 2] - pixel[side / 2];
      return (side % 2 == 0 ? offset : 1 - offset) + margin + kRounding;
    };
    Polygon kept;
    for (size_t i = 0; i < polygon.size(); ++i) {
      const Point a = polygon[i];
      const Point b = polygon[(i + 1) % polygon.size()];
      if (distance(a) >= 0) kept.push_back(a);
      if ((distance(a) >= 0) == (distance(b) >= 0)) continue;
      const double t = distance(a) / (distance(a) - distance(b));
      kept.push_back({std::lerp(a[0], b[0], t), std::lerp(a[1], b[1], t)});
    }
    polygon = kept;
  }
  return !polygon.empty();
}

/// Whether all four corners of a square that has grown by `margin` are on one side of every edge.
bool holdsSquare(const Polygon& polygon, const Point& corner, double margin, double size = 1) {
  bool left = false;
  bool right = false;
  for (size_t i = 0; i < 4 * polygon.size(); ++i) {
    const Point a = polygon[i / 4];
    const Point b = polygon[(i / 4 + 1) % polygon.size()];
    const Point p = {corner[0] + (i & 1 ? size + margin : -margin),
                     corner[1] + (i & 2 ? size + margin : -margin)};
    const double side = (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
    left |= side < 0;
    right |= side > 0;
  }
  return left != right;
}

/// Adds 1 to red for each fragment, and to green for each that is fully covered.
Shader countingShader() {
  return glsl(R"frag(
    #extension GL_NV_conservative_raster_underestimation : require
    layout(location = 0) out vec4 color;
    void main() { color = vec4(1, gl_FragFullyCoveredNV, 0, 0); })frag");
}

class Conservative {
 public:
  explicit Conservative(const CanvasInfo& info) : canvas(gpu, info) {
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &limits};
    vkGetPhysicalDeviceProperties2(gpu.physical, &all);
  }

  void draw(GraphicsInfo info, VkConservativeRasterizationModeEXT mode, float extraPixels,
            const std::vector<Corner>& corners, VkExtent2D fragmentSize = {1, 1}) {
    const Device::Scope scope(gpu);
    const Buffer vertices = createBuffer(gpu, corners);
    if (info.shaders.empty()) info.shaders = {cornerShader(), countingShader()};
    info.vertices = cornerLayout();
    info.blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE);
    info.dynamicStates = {VK_DYNAMIC_STATE_CONSERVATIVE_RASTERIZATION_MODE_EXT,
                          VK_DYNAMIC_STATE_EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT,
                          VK_DYNAMIC_STATE_FRAGMENT_SHADING_RATE_KHR};
    canvas.draw(info, [&](const Commands& commands) {
      const std::array<VkFragmentShadingRateCombinerOpKHR, 2> keep{};
      KIT_COMMAND(gpu, vkCmdSetFragmentShadingRateKHR)(commands, &fragmentSize, keep.data());
      KIT_COMMAND(gpu, vkCmdSetConservativeRasterizationModeEXT)(commands, mode);
      KIT_COMMAND(gpu, vkCmdSetExtraPrimitiveOverestimationSizeEXT)(commands, extraPixels);
      commands.bindVertices(vertices);
      vkCmdDraw(commands, corners.size(), 1, 0, 0);
    });
  }

  /// Checks what the counting shader left against `figures`.
  void expect(const std::vector<Polygon>& figures, VkConservativeRasterizationModeEXT mode,
              float extraPixels) const {
    canvas.expect([&](uint32_t x, uint32_t y) {
      const Point pixel = {static_cast<double>(x), static_cast<double>(y)};
      uint32_t touching = 0;
      uint32_t holding = 0;
      for (const Polygon& figure : figures) {
        touching += touchesPixel(figure, pixel, limits.primitiveOverestimationSize + extraPixels);
        holding += holdsSquare(figure, pixel, limits.primitiveOverestimationSize);
      }
      return floats(mode == kOver ? touching : holding, holding, 0, 0);
    });
  }

  Corner corner(const Point& point, float depth = 0.5f, Vec4 color = {}) const {
    return {canvas.at(static_cast<float>(point[0]), static_cast<float>(point[1]), depth), color};
  }

  VkPhysicalDeviceExtendedDynamicState3FeaturesEXT dynamic{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT};
  VkPhysicalDeviceConservativeRasterizationPropertiesEXT limits{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONSERVATIVE_RASTERIZATION_PROPERTIES_EXT};
  Gpu gpu{{.extensions = {VK_EXT_CONSERVATIVE_RASTERIZATION_EXTENSION_NAME,
                          VK_EXT_EXTENDED_DYNAMIC_STATE_3_EXTENSION_NAME,
                          VK_EXT_POST_DEPTH_COVERAGE_EXTENSION_NAME},
           .features = &dynamic}};
  Canvas canvas;
};

TEST_CASE("a conservative triangle covers once each pixel that it touches, or that it holds",
          "[conservative]") {
  const auto [mode, extraPixels, samples] =
      GENERATE(std::tuple(kOver, 0.0f, VK_SAMPLE_COUNT_1_BIT),
               std::tuple(kOver, 1.75f, VK_SAMPLE_COUNT_4_BIT),
               std::tuple(kUnder, 0.0f, VK_SAMPLE_COUNT_1_BIT));
  Conservative test({.width = 256, .height = 128, .samples = samples});
  Random random(1);
  std::vector<Corner> corners;
  std::vector<Polygon> figures;
  for (uint32_t i = 0; i < 24; ++i) {
    // On quarters of a pixel, so that many corners and edges lie exactly on those of pixels.
    const uint32_t quarters = std::array{6u, 60u, 900u}[i % 3];
    const Point origin = {random.below(200) + 0.0, random.below(100) + 0.0};
    const auto near = [&] {
      return Point{origin[0] + random.below(quarters) / 4.0,
                   origin[1] + random.below(quarters) / 4.0};
    };
    const auto midway = [](const Point& a, const Point& b) {
      return Point{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2};
    };
    const Point a = origin;
    const Point b = near();
    const Point c = i % 5 == 0 ? midway(a, b) : near();
    // The far plane cuts every other triangle halfway to its last corner.
    const bool isClipped = i % 2 == 0;
    corners.insert(corners.end(),
                   {test.corner(a), test.corner(b), test.corner(c, isClipped ? 1.5f : 0.5f)});
    figures.push_back(isClipped ? Polygon{a, b, midway(b, c), midway(a, c)} : Polygon{a, b, c});
    if (i % 5 == 0) figures.back() = {a, b};
  }
  test.draw({}, mode, extraPixels, corners);
  test.expect(figures, mode, extraPixels);
}

TEST_CASE("conservative points and lines are squares and rectangles", "[conservative]") {
  Conservative test({});
  const Shader large = glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 size;
    void main() {
      gl_Position = position;
      gl_PointSize = size.x;
    })vert");
  for (const auto mode : {kOver, kUnder}) {
    test.draw({.shaders = {large, countingShader()}, .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              mode, 0, {test.corner({5, 6.25}, 0.5f, floats(4))});
    test.expect({{{3, 4.25}, {7, 4.25}, {7, 8.25}, {3, 8.25}}}, mode, 0);
    test.draw({.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST}, mode, 0,
              {test.corner({2.25, 7.5}), test.corner({11.5, 7.5})});
    test.expect({{{2.25, 7}, {11.5, 7}, {11.5, 8}, {2.25, 8}}}, mode, 0);
  }
}

TEST_CASE("a degenerate triangle faces back and takes after its provoking vertex",
          "[conservative]") {
  Conservative test({});
  const Shader inputs = glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(inColor.x, gl_FragCoord.z, gl_BaryCoordEXT.z, !gl_FrontFacing); }
  )frag");
  const std::vector corners = {test.corner({2.5, 3.5}, 0.25f, floats(1)),
                               test.corner({9.5, 3.5}, 0.5f, floats(2)),
                               test.corner({5.5, 3.5001}, 0.75f, floats(3))};
  for (const bool last : {false, true}) {
    test.draw({.shaders = {cornerShader(), inputs}, .provokingVertexLast = last}, kOver, 0,
              corners);
    const Vec4 provoking = last ? floats(3, 0.75, 1, 1) : floats(1, 0.25, 0, 1);
    test.canvas.expect(
        [&](uint32_t x, uint32_t y) { return y == 3 && x >= 2 && x <= 9 ? provoking : kClear; });
  }
  test.draw({.cull = VK_CULL_MODE_BACK_BIT}, kOver, 0, corners);
  test.canvas.expectAll(kClear);
}

TEST_CASE("barycentrics carry on beyond an overestimated triangle, and depth still takes samples",
          "[conservative]") {
  Conservative test({.depthFormat = VK_FORMAT_D32_SFLOAT, .samples = VK_SAMPLE_COUNT_4_BIT});
  test.canvas.pass.depth.clearDepth = 0.5f;
  const Shader shader = glsl(R"frag(
    #extension GL_ARB_post_depth_coverage : require
    layout(early_fragment_tests, post_depth_coverage) in;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(gl_BaryCoordEXT.yz, bitCount(gl_SampleMaskIn[0]), 1); })frag");
  // Depth passes 0.5 in the middle of column 8, where two of the four samples are to the left.
  const Polygon triangle = {{4.5, 4.5}, {12.5, 4.5}, {4.5, 12.5}};
  test.draw({.shaders = {cornerShader(), shader}}, kOver, 1,
            {test.corner(triangle[0], 0.25f), test.corner(triangle[1], 0.75f),
             test.corner(triangle[2], 0.25f)});
  test.canvas.expect(
      [&](uint32_t x, uint32_t y) {
        if (x > 8 || !touchesPixel(triangle, {x + 0.0, y + 0.0}, 1)) return kClear;
        const double share = x < 8 ? 1 : 0.5;
        return floats(share * (x - 4.0) / 8, share * (y - 4.0) / 8, share * share * 4, share);
      },
      1e-6f);
}

TEST_CASE("a coarse fragment is fully covered only if all its pixels are", "[conservative]") {
  Conservative test({});
  const Polygon triangle = {{1, 1}, {15, 2}, {3, 14}};
  const std::vector corners = {test.corner(triangle[0]), test.corner(triangle[1]),
                               test.corner(triangle[2])};
  test.draw({}, kUnder, 0, corners, {2, 2});
  const double margin = test.limits.primitiveOverestimationSize;
  test.canvas.expect([&](uint32_t x, uint32_t y) {
    return floats(holdsSquare(triangle, {x + 0.0, y + 0.0}, margin),
                  holdsSquare(triangle, {(x & ~1) + 0.0, (y & ~1) + 0.0}, margin, 2), 0, 0);
  });
}

TEST_CASE("a shader's depth is clamped to [0, 1] unless the range is unrestricted", "[depth]") {
  const bool isUnrestricted = GENERATE(false, true);
  VkPhysicalDeviceDepthClampZeroOneFeaturesKHR feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_CLAMP_ZERO_ONE_FEATURES_KHR};
  DeviceInfo info = {.extensions = {VK_KHR_DEPTH_CLAMP_ZERO_ONE_EXTENSION_NAME},
                     .features = &feature};
  if (isUnrestricted) info.extensions.push_back(VK_EXT_DEPTH_RANGE_UNRESTRICTED_EXTENSION_NAME);
  Gpu gpu(info);
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT});
  const Shader shader = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() {
      color = vec4(1, 0, 0, 1);
      gl_FragDepth = 1.5;
    })frag");
  // The attachment is cleared to 1.
  canvas.draw({.shaders = {fullscreenShader(), shader}, .depthCompare = VK_COMPARE_OP_EQUAL}, 3);
  canvas.expectAll(isUnrestricted ? kClear : kRed);
}

}  // namespace
}  // namespace test
