// Many points and lines in one draw, some of which are clipped, against the spec's geometry.
#include <catch2/generators/catch_generators.hpp>
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr uint32_t kSize = 128;

TEST_CASE("points of every size cover their squares, in order", "[raster]") {
  struct Square {
    float x, y, size, depth;
  };
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  Random random(3);
  std::vector<Square> squares;
  std::vector<Corner> corners;
  for (uint32_t i = 0; i < 301; ++i) {
    // In quarters of a pixel, so that edges often fall on pixel centres.
    const auto quarters = [&](uint32_t below) {
      return static_cast<float>(random.below(4 * below)) / 4;
    };
    const Square square = {quarters(kSize), quarters(kSize), 1 + quarters(i % 16 == 0 ? 70 : 6),
                           i % 7 == 0 ? 1.5f : 0.5f};
    squares.push_back(square);
    corners.push_back(
        {canvas.at(square.x, square.y, square.depth, 2), floats(i, square.size, 0, 0)});
  }
  const Shader vertex = glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 numberAndSize;
    layout(location = 0) out float number;
    void main() {
      gl_Position = position;
      gl_PointSize = numberAndSize.y;
      number = numberAndSize.x;
    })vert");
  const Shader fragment = glsl(R"frag(
    layout(location = 0) in float number;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(number, gl_PointCoord, gl_FragCoord.w); })frag");
  canvas.draw({.shaders = {vertex, fragment}, .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              corners);
  canvas.expect(
      [&](uint32_t x, uint32_t y) {
        Vec4 color = kClear;
        for (size_t i = 0; i < squares.size(); ++i) {
          const Square& square = squares[i];
          const double s = 0.5 + (x + 0.5 - square.x) / square.size;
          const double t = 0.5 + (y + 0.5 - square.y) / square.size;
          if (square.depth < 1 && s >= 0 && s < 1 && t >= 0 && t < 1) color = floats(i, s, t, 0.5);
        }
        return color;
      },
      1e-4f);
}

/// A line along a side of a 3-4-5 triangle, with ends at pixel corners. Along it and across it,
/// every pixel's centre then lies an odd number of tenths of a pixel from its start.
struct Segment {
  Vec2 from, to;
  float fromDepth = 0.25f;
  float toDepth = 0.75f;

  /// How far along a pixel's centre is, from 0 to 1, or a negative number if it is not within a
  /// line of this width, or is clipped.
  double placeOf(uint32_t x, uint32_t y, double width) const {
    const double dx = to.x - from.x;
    const double dy = to.y - from.y;
    const double length = std::hypot(dx, dy);
    const double along = ((x + 0.5 - from.x) * dx + (y + 0.5 - from.y) * dy) / (length * length);
    const double across = ((x + 0.5 - from.x) * dy - (y + 0.5 - from.y) * dx) / length;
    return along < 1 && std::abs(across) < width / 2 && depthAt(along) < 1 ? along : -1;
  }
  double depthAt(double place) const { return fromDepth + place * (toDepth - fromDepth); }
};

/// Its x is interpolated, its y is flat, its z is the depth, and its w tells the facing.
Shader lineShader() {
  return glsl(R"frag(
    layout(location = 0) in float smoothValue;
    layout(location = 1) flat in float flatValue;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(smoothValue, flatValue, gl_FragCoord.z, gl_FrontFacing ? 1 : 2); })frag");
}

void drawLines(Gpu& gpu, const Canvas& canvas, GraphicsInfo info,
               const std::vector<Corner>& corners, float width) {
  const Buffer vertices = createBuffer(gpu, corners);
  info.shaders = {glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 values;
    layout(location = 0) out float smoothValue;
    layout(location = 1) out float flatValue;
    void main() {
      gl_Position = position;
      smoothValue = values.x;
      flatValue = values.y;
    })vert"),
                  lineShader()};
  info.vertices = cornerLayout();
  info.dynamicStates = {VK_DYNAMIC_STATE_LINE_WIDTH};
  canvas.draw(info, [&](const Commands& commands) {
    vkCmdSetLineWidth(commands, width);
    commands.bindVertices(vertices);
    vkCmdDraw(commands, static_cast<uint32_t>(corners.size()), 1, 0, 0);
  });
}

TEST_CASE("slanted lines are rectangles, and clipped ones keep their places in the order",
          "[raster]") {
  const bool lastProvokes = GENERATE(false, true);
  const float width = GENERATE(1.2f, 4.0f);
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  Random random(4);
  std::vector<Segment> segments;
  std::vector<Corner> corners;
  for (uint32_t i = 0; i < 101; ++i) {
    const auto scale = static_cast<float>(2 + 2 * random.below(i % 8 == 0 ? 7 : 3));
    const Vec2 sides = i % 2 == 0 ? Vec2{3, 4} : Vec2{4, 3};
    const Vec2 from = {static_cast<float>(random.below(kSize)),
                       static_cast<float>(random.below(kSize))};
    // They head inwards: how a wide line ends at a side of the view is up to the driver.
    const auto inwards = [&](float place) { return 2 * place < kSize ? scale : -scale; };
    const Vec2 to = {from.x + sides.x * inwards(from.x), from.y + sides.y * inwards(from.y)};
    // The far plane cuts every fifth in its middle.
    const Segment segment = {from, to, 0.25f, i % 5 == 0 ? 1.75f : 0.75f};
    segments.push_back(segment);
    corners.push_back({canvas.at(from.x, from.y, segment.fromDepth), floats(0, 2 * i, 0, 0)});
    corners.push_back({canvas.at(to.x, to.y, segment.toDepth, 2), floats(1, 2 * i + 1, 0, 0)});
    // With w at 1 throughout, the middle in clip space is the middle on the screen.
    if (i % 5 == 0) corners.back().position = canvas.at(to.x, to.y, segment.toDepth);
  }
  drawLines(gpu, canvas,
            {.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST, .provokingVertexLast = lastProvokes},
            corners, width);
  canvas.expect(
      [&](uint32_t x, uint32_t y) {
        Vec4 color = kClear;
        for (size_t i = 0; i < segments.size(); ++i) {
          const double t = segments[i].placeOf(x, y, width);
          if (t < 0) continue;
          const double toW = corners[2 * i + 1].position.w;
          color =
              floats(t / toW / (1 - t + t / toW), 2 * i + lastProvokes, segments[i].depthAt(t), 1);
        }
        return color;
      },
      1e-3f);
}

TEST_CASE("a wireframe's edges have the facing and the flat inputs of their triangle", "[raster]") {
  const bool lastProvokes = GENERATE(false, true);
  const VkCullModeFlags cull = GENERATE(VK_CULL_MODE_NONE, VK_CULL_MODE_BACK_BIT);
  constexpr float kWidth = 1.2f;
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  Random random(5);
  std::vector<Segment> edges;
  std::vector<Corner> corners;
  for (uint32_t i = 0; i < 37; ++i) {
    const auto scale = static_cast<float>(1 + random.below(8));
    const Vec2 a = {static_cast<float>(random.below(kSize - 32)),
                    static_cast<float>(32 + random.below(kSize - 64))};
    // With y down, the even ones turn counter-clockwise, and so are front faces.
    const Vec2 points[] = {a, {a.x + 4 * scale, a.y}, {a.x, a.y + (i % 2 == 0 ? -3 : 3) * scale}};
    for (uint32_t corner = 0; corner < 3; ++corner) {
      edges.push_back({points[corner], points[(corner + 1) % 3], 0.5f, 0.5f});
      corners.push_back(
          {canvas.at(points[corner].x, points[corner].y), floats(corner, 3 * i + corner, 0, 0)});
    }
  }
  drawLines(
      gpu, canvas,
      {.polygonMode = VK_POLYGON_MODE_LINE, .cull = cull, .provokingVertexLast = lastProvokes},
      corners, kWidth);
  canvas.expect(
      [&](uint32_t x, uint32_t y) {
        Vec4 color = kClear;
        for (uint32_t i = 0; i < edges.size(); ++i) {
          const bool isFront = i / 3 % 2 == 0;
          const double t = edges[i].placeOf(x, y, kWidth);
          if (t < 0 || (!isFront && cull != VK_CULL_MODE_NONE)) continue;
          color = floats(i % 3 * (1 - t) + (i + 1) % 3 * t, i - i % 3 + (lastProvokes ? 2 : 0), 0.5,
                         isFront ? 1 : 2);
        }
        return color;
      },
      1e-3f);
}

}  // namespace
}  // namespace test
