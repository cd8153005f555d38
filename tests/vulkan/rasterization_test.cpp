// Which samples a primitive covers, what they interpolate, and the ways to ask for a draw.
#include <algorithm>
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

/// A grid of triangles that overhangs the canvas, its vertices moved at random. `snap` above zero
/// rounds them to that many pixels, so that many edges pass exactly through samples.
std::vector<Corner> jitteredGrid(const Canvas& canvas, Random& random, float cellPixels,
                                 float snap) {
  const auto cells =
      static_cast<uint32_t>(static_cast<float>(canvas.picture.width) / cellPixels) + 3;
  const auto coordinate = [&](uint32_t line) {
    const float exact = (static_cast<float>(line) - 1 + random.between(-0.15f, 0.15f)) * cellPixels;
    return snap > 0 ? std::round(exact / snap) * snap : exact;
  };
  std::vector<Corner> points;
  for (uint32_t i = 0; i < (cells + 1) * (cells + 1); ++i) {
    const float x = coordinate(i % (cells + 1));
    points.push_back({canvas.at(x, coordinate(i / (cells + 1)))});
  }
  std::vector<Corner> corners;
  for (uint32_t cell = 0; cell < cells * cells; ++cell) {
    const uint32_t first = cell / cells * (cells + 1) + cell % cells;
    const Words ring{first, first + 1, first + cells + 2, first + cells + 1};
    const uint32_t turn = random.below(4);
    for (const uint32_t i : {0, 1, 2, 0, 3, 2}) corners.push_back(points[ring[(i + turn) % 4]]);
  }
  return corners;
}

TEST_CASE("a mesh of shared edges covers each sample exactly once", "[raster]") {
  Gpu gpu;
  const Shader count = glsl(R"frag(
    layout(constant_id = 0) const int kSamples = 1;
    layout(binding = 0) buffer Hits { uint hits[]; };
    void main() {
      const int pixel = int(gl_FragCoord.y) * 128 + int(gl_FragCoord.x);
      for (int i = 0; i < kSamples; ++i) {
        if ((gl_SampleMaskIn[0] >> i & 1) != 0) atomicAdd(hits[pixel * kSamples + i], 1);
      }
    })frag");
  Random random(1);
  for (const uint32_t samples : {1, 2, 4, 8}) {
    const Canvas canvas(gpu, {.format = VK_FORMAT_R8G8B8A8_UNORM,
                              .width = 128,
                              .height = 128,
                              .samples = static_cast<VkSampleCountFlagBits>(samples)});
    for (const float cellPixels : {3.0f, 11.0f, 90.0f, 20000.0f}) {
      for (const float snap : {0.0f, 0.5f, 0.0625f}) {
        CAPTURE(samples, cellPixels, snap);
        const Buffer hits = createBuffer(gpu, sizeof(uint32_t) * 128 * 128 * samples);
        canvas.draw({.shaders = {cornerShader(), count},
                     .sets = {createSet(gpu, {storage(hits)})},
                     .constants = {samples}},
                    jitteredGrid(canvas, random, cellPixels, snap));
        expectEach(hits.read<uint32_t>(), [](uint32_t) { return 1; });
      }
    }
  }
}

TEST_CASE("a sample on an edge belongs to the top and left edges", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Vec4 low = canvas.at(2.5f, 3.5f);
  const Vec4 high = canvas.at(9.5f, 12.5f);
  canvas.draw({}, rectangle({low.x, low.y}, {high.x, high.y}, 0, kRed));
  canvas.expect(
      [](uint32_t x, uint32_t y) { return x >= 2 && x < 9 && y >= 3 && y < 12 ? kRed : kClear; },
      1e-6f);
}

TEST_CASE("overlapping primitives land in the order of the API", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 128, .height = 128});
  Random random(2);
  std::vector<Corner> corners;
  std::vector<Vec4> expected(128 * 128);
  for (uint32_t i = 0; i < 5000; ++i) {
    const uint32_t left = random.below(120), top = random.below(120), size = 1 + random.below(8);
    const Vec4 box = floats(left, top, left + size, top + size);
    const Vec4 low = canvas.at(box.x, box.y), high = canvas.at(box.z, box.w);
    for (const Corner& corner : rectangle({low.x, low.y}, {high.x, high.y}, 0, floats(i))) {
      corners.push_back(corner);
    }
    for (uint32_t j = 0; j < size * size; ++j) {
      expected[(top + j / size) * 128 + left + j % size] = floats(i);
    }
  }
  canvas.draw({}, corners);
  canvas.expect([&](uint32_t x, uint32_t y) { return expected[y * 128 + x]; }, 0.01f);
}

TEST_CASE("culling and gl_FrontFacing follow the winding", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader facing = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() { color = gl_FrontFacing ? vec4(0, 1, 0, 1) : vec4(1, 0, 0, 1); })frag");
  std::vector<Corner> corners = rectangle({-1, -1}, {0, 1}, 0, {});
  for (const Corner& mirrored : rectangle({1, -1}, {0, 1}, 0, {})) corners.push_back(mirrored);

  for (VkCullModeFlags cull = 0; cull <= VK_CULL_MODE_FRONT_AND_BACK; ++cull) {
    CAPTURE(cull);
    canvas.draw({.shaders = {cornerShader(), facing}, .cull = cull}, corners);
    canvas.expect([&](uint32_t x, uint32_t) {
      if (x < 8) return cull & VK_CULL_MODE_FRONT_BIT ? kClear : kGreen;
      return cull & VK_CULL_MODE_BACK_BIT ? kClear : kRed;
    });
  }
}

TEST_CASE("inputs and barycentrics interpolate over the original triangle",
          "[raster][barycentric]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader weights = glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      color = vec4(inColor.y, gl_BaryCoordEXT.z, gl_BaryCoordNoPerspEXT.y, gl_FragCoord.w);
    })frag");
  // The far plane cuts the triangle at x = 8 if its second vertex is at depth 2.5.
  for (const float farDepth : {0.5f, 2.5f}) {
    CAPTURE(farDepth);
    canvas.draw({.shaders = {cornerShader(), weights}}, {{canvas.at(0, 0, 0.5f, 1), kRed},
                                                         {canvas.at(32, 0, farDepth, 2), kGreen},
                                                         {canvas.at(0, 32, 0.5f, 4), kBlue}});
    canvas.expect(
        [&](uint32_t x, uint32_t y) {
          if (farDepth > 1 && x >= 8) return kClear;
          const double b = (x + 0.5) / 32, c = (y + 0.5) / 32;
          const double inverseW = (1 - b - c) + b / 2 + c / 4;
          return floats(b / 2 / inverseW, c / 4 / inverseW, b, inverseW);
        },
        1e-4f);
  }
}

TEST_CASE("a triangle that passes behind the eye is clipped", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  // A floor at y = 1, seen from w = 4 (y = 1/4, row 10) to the near plane at w = 2 (row 12).
  canvas.draw({}, {{{-100, 1, 2, 4}, kRed}, {{100, 1, 2, 4}, kRed}, {{0, 1, -3, -1}, kRed}});
  canvas.expect([](uint32_t, uint32_t y) { return y == 10 || y == 11 ? kRed : kClear; }, 1e-4f);
}

TEST_CASE("clip distances cut and cull distances drop", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader vertex = glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 inColor;
    layout(location = 0) out vec4 color;
    out float gl_ClipDistance[2];
    out float gl_CullDistance[1];
    void main() {
      gl_Position = position;
      gl_ClipDistance[0] = position.x;
      gl_ClipDistance[1] = 0.5 - position.y;
      gl_CullDistance[0] = inColor.r - 0.5;
      color = inColor;
    })vert");
  std::vector<Corner> corners = rectangle({-1, -1}, {1, 1}, 0, kRed);
  for (const Corner& culled : rectangle({-1, -1}, {1, 1}, 0, kGreen)) corners.push_back(culled);
  canvas.draw({.shaders = {vertex, colorShader()}}, corners);
  canvas.expect([](uint32_t x, uint32_t y) { return x >= 8 && y < 12 ? kRed : kClear; }, 1e-6f);
}

// Zink writes such modules.
TEST_CASE("a clip distance of its own cuts without its capability", "[raster]") {
  Gpu gpu({}, Validation::Off);
  const Shader original = glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 0) out vec4 color;
    layout(location = 17) out float distances[1];
    void main() {
      gl_Position = position;
      color = vec4(1, 0, 0, 1);
      distances[0] = position.x;
    })vert");
  Words words(original.words.begin(), original.words.end());
  const Words location17 = {30, 17}, builtInClipDistance = {11, 3};
  std::ranges::copy(builtInClipDistance, std::ranges::search(words, location17).begin());
  const Canvas canvas(gpu);
  canvas.draw({.shaders = {Shader{words}, colorShader()}}, rectangle({-1, -1}, {1, 1}, 0, kRed));
  canvas.expect([](uint32_t x, uint32_t) { return x >= 8 ? kRed : kClear; }, 1e-6f);
}

TEST_CASE("a flipped viewport and a scissor bound the picture", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer upperHalf = createBuffer(gpu, rectangle({-1, -1}, {1, 0}, 0, kRed));
  canvas.draw({}, [&](const Commands& commands) {
    const VkViewport viewport{2, 16, 12, -16, 0, 1};
    const VkRect2D scissor{{0, 0}, {11, 15}};
    vkCmdSetViewport(commands, 0, 1, &viewport);
    vkCmdSetScissor(commands, 0, 1, &scissor);
    commands.bindVertices(upperHalf);
    vkCmdDraw(commands, 6, 1, 0, 0);
  });
  canvas.expect(
      [](uint32_t x, uint32_t y) { return x >= 2 && x < 11 && y >= 8 && y < 15 ? kRed : kClear; },
      1e-6f);
}

TEST_CASE("a point is a square with coordinates across it", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader vertex = glsl(R"vert(
    void main() {
      gl_Position = vec4(0, -0.25, 0, 1);
      gl_PointSize = 4;
    })vert");
  const Shader fragment = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(gl_PointCoord, 0, 1); })frag");
  canvas.draw({.shaders = {vertex, fragment}, .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST}, 1);
  canvas.expect(
      [](uint32_t x, uint32_t y) {
        if (x < 6 || x >= 10 || y < 4 || y >= 8) return kClear;
        return floats((x - 5.5) / 4, (y - 3.5) / 4, 0, 1);
      },
      1e-3f);
}

TEST_CASE("a line is as wide as asked and interpolates along its length", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer ends = createBuffer(
      gpu, std::vector<Corner>{{canvas.at(0, 6.5f), {0, 0, 0, 1}}, {canvas.at(16, 6.5f), kRed}});
  for (const uint32_t width : {1, 3}) {
    CAPTURE(width);
    canvas.draw({.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
                 .dynamicStates = {VK_DYNAMIC_STATE_LINE_WIDTH}},
                [&](const Commands& commands) {
                  vkCmdSetLineWidth(commands, static_cast<float>(width));
                  commands.bindVertices(ends);
                  vkCmdDraw(commands, 2, 1, 0, 0);
                });
    canvas.expect(
        [&](uint32_t x, uint32_t y) {
          return y + width / 2 >= 6 && y <= 6 + width / 2 ? floats((x + 0.5) / 16, 0, 0, 1)
                                                          : kClear;
        },
        1e-3f);
  }
}

TEST_CASE("point mode draws a polygon's vertices", "[raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  canvas.draw({.polygonMode = VK_POLYGON_MODE_POINT}, {{canvas.at(1.5f, 1.5f), kRed},
                                                       {canvas.at(1.5f, 9.5f), kGreen},
                                                       {canvas.at(12.5f, 1.5f), kBlue}});
  canvas.expect(
      [](uint32_t x, uint32_t y) {
        if (x == 1) return y == 1 ? kRed : y == 9 ? kGreen : kClear;
        return x == 12 && y == 1 ? kBlue : kClear;
      },
      1e-6f);
}

TEST_CASE("direct and indirect draws number their vertices and instances", "[draw]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  // A point a vertex, in the column of its index and the row of its instance.
  const Shader vertex = glsl(R"vert(
    layout(location = 0) in float perInstance;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / 8 - 1, 0, 1);
      gl_PointSize = 1;
      color = vec4(gl_BaseVertex, gl_BaseInstance, gl_DrawID, perInstance);
    })vert");
  const Buffer perInstance = createBuffer(gpu, std::vector<float>{10, 11, 12, 13, 14, 15, 16});
  const Buffer indices = createBuffer(gpu, std::vector<uint16_t>{9, 2, 0, 1});
  const Buffer draws = createBuffer(
      gpu, std::vector<VkDrawIndexedIndirectCommand>{{}, {3, 2, 1, 4, 5}, {4, 1, 0, 0, 0}});
  const Buffer count = createBuffer(gpu, Words{2});

  const auto check = [&](uint32_t drawId, const Recorder& draw) {
    canvas.draw({.shaders = {vertex, colorShader()},
                 .vertices = {4, {{VK_FORMAT_R32_SFLOAT}}, VK_VERTEX_INPUT_RATE_INSTANCE},
                 .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
                [&](const Commands& commands) {
                  commands.bindVertices(perInstance);
                  vkCmdBindIndexBuffer(commands, indices.handle, 0, VK_INDEX_TYPE_UINT16);
                  draw(commands);
                });
    canvas.expect([&](uint32_t x, uint32_t y) {
      return x >= 4 && x < 7 && y >= 5 && y < 7 ? floats(4, 5, drawId, 10 + y) : kClear;
    });
  };
  constexpr uint32_t kStride = sizeof(VkDrawIndexedIndirectCommand);
  check(0, [&](const Commands& commands) { vkCmdDraw(commands, 3, 2, 4, 5); });
  check(0, [&](const Commands& commands) { vkCmdDrawIndexed(commands, 3, 2, 1, 4, 5); });
  check(1, [&](const Commands& commands) {
    vkCmdDrawIndexedIndirect(commands, draws.handle, 0, 2, kStride);
  });
  check(1, [&](const Commands& commands) {
    vkCmdDrawIndexedIndirectCount(commands, draws.handle, 0, count.handle, 0, 3, kStride);
  });
}

TEST_CASE("vertex attributes convert from their formats", "[draw][format]") {
  struct Case {
    VkFormat format;
    Words bits;
    Vec4 value;
  };
  const Case cases[] = {
      {VK_FORMAT_R8G8B8A8_UNORM, {0xFF330000}, {0, 0, 0.2f, 1}},
      {VK_FORMAT_B8G8R8A8_UNORM, {0x003300FF}, {0.2f, 0, 1, 0}},
      {VK_FORMAT_R8G8_SNORM, {0x7F80}, {-1, 1, 0, 1}},
      {VK_FORMAT_R16G16_SSCALED, {0x0007FFFE}, {-2, 7, 0, 1}},
      {VK_FORMAT_R16G16B16A16_SFLOAT, {0xC0003C00, 0x7BFF3800}, {1, -2, 0.5f, 65504}},
      {VK_FORMAT_A2B10G10R10_UNORM_PACK32, {0x400FFC00}, {0, 1, 0, 1.0f / 3}},
      {VK_FORMAT_R32_SFLOAT, {0x40400000}, {3, 0, 0, 1}},
  };
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 1, .height = 1});
  const Shader vertex = glsl(R"vert(
    layout(location = 0) in vec4 value;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(0, 0, 0, 1);
      gl_PointSize = 1;
      color = value;
    })vert");
  for (const Case& each : cases) {
    CAPTURE(each.format);
    const Buffer vertices = createBuffer(gpu, each.bits);
    canvas.draw({.shaders = {vertex, colorShader()},
                 .vertices = {8, {{each.format}}},
                 .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
                [&](const Commands& commands) {
                  commands.bindVertices(vertices);
                  vkCmdDraw(commands, 1, 1, 0, 0);
                });
    canvas.expectAll(each.value, 1e-6f);
  }
}

TEST_CASE("a depth bias that is forced to UNORM moves a float by 2^-24 a unit", "[raster]") {
  VkPhysicalDeviceDepthBiasControlFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_BIAS_CONTROL_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME}, .features = &feature});
  Canvas canvas(gpu, {.width = 2, .height = 2, .depthFormat = VK_FORMAT_D32_SFLOAT});
  canvas.pass.depth.store = VK_ATTACHMENT_STORE_OP_STORE;
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0.625f, kRed));
  canvas.draw({.dynamicStates = {VK_DYNAMIC_STATE_DEPTH_BIAS, VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE}},
              [&](const Commands& commands) {
                const VkDepthBiasRepresentationInfoEXT forced{
                    VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT, nullptr,
                    VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORCE_UNORM_EXT};
                const VkDepthBiasInfoEXT bias{VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, &forced,
                                              0x1p22f};
                KIT_COMMAND(gpu, vkCmdSetDepthBias2EXT)(commands, &bias);
                vkCmdSetDepthBiasEnable(commands, VK_TRUE);
                commands.bindVertices(corners);
                vkCmdDraw(commands, 6, 1, 0, 0);
              });
  CHECK(download<float>(gpu, canvas.pass.depth.image) == std::vector(4, 0.875f));
}

}  // namespace
}  // namespace test
