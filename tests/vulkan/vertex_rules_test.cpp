// Which vertices are shaded, and which points are drawn.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a vertex that no index names follows no device address", "[vertex]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader shader = glsl(R"vert(
    #extension GL_EXT_buffer_reference : require
    layout(buffer_reference) readonly buffer Corner { vec4 position, color; };
    layout(binding = 0) readonly buffer Table { Corner corners[]; };
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = corners[gl_VertexIndex].position;
      color = corners[gl_VertexIndex].color;
    })vert");
  const Buffer corners = createAddressableBuffer(gpu, 6 * sizeof(Corner));
  std::ranges::copy(rectangle({-1, -1}, {1, 1}, 0, kRed), corners.as<Corner>().begin());
  // The odd vertices have null addresses. The indices repeat, as those of a dense mesh do.
  std::vector<VkDeviceAddress> table(12);
  Words indices;
  for (uint32_t i = 0; i < 60; ++i) {
    table[i % 6 * 2] = addressOf(gpu, corners) + i % 6 * sizeof(Corner);
    indices.push_back(i % 6 * 2);
  }
  const Buffer indexBuffer = createBuffer(gpu, indices);
  canvas.draw({.shaders = {shader, colorShader()},
               .sets = {createSet(gpu, {storage(createBuffer(gpu, table))})}},
              [&](const Commands& commands) {
                vkCmdBindIndexBuffer(commands, indexBuffer.handle, 0, VK_INDEX_TYPE_UINT32);
                vkCmdDrawIndexed(commands, indices.size(), 1, 0, 0, 0);
              });
  canvas.expectAll(kRed);
}

/// GLSL can declare OutputVertices only in the control shader. This takes it out of `control`, and
/// puts it in `evaluation`.
void moveOutputVertices(Words& control, Words& evaluation) {
  constexpr uint32_t kOpExecutionMode = 16;
  constexpr uint32_t kOutputVertices = 26;
  constexpr size_t kHeaderWords = 5;
  const auto firstMode = [&](Words& words) {
    auto instruction = words.begin() + kHeaderWords;
    while ((*instruction & 0xffff) != kOpExecutionMode) instruction += *instruction >> 16;
    return instruction;
  };
  // Its words are the opcode, the entry point, the mode and the count.
  const auto from = firstMode(control);
  const auto to = firstMode(evaluation);
  REQUIRE(from[2] == kOutputVertices);
  evaluation.insert(to, {from[0], to[1], from[2], from[3]});
  control.erase(from, from + 4);
}

TEST_CASE("the evaluation shader may declare the size of the patch", "[tessellation]") {
  const Shader control = glsl(R"tesc(
    layout(vertices = 20) out;
    layout(location = 0) out float number[];
    void main() {
      number[gl_InvocationID] = gl_InvocationID + 1;
      gl_TessLevelOuter = float[](1, 1, 1, 1);
      gl_TessLevelInner = float[](1, 1);
    })tesc");
  const Shader evaluation = glsl(R"tese(
    layout(quads) in;
    layout(location = 0) in float number[];
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1);
      color = vec4(gl_PatchVerticesIn, number[0], number[1], number[19]);
    })tese");
  Words controlWords(control.words.begin(), control.words.end());
  Words evaluationWords(evaluation.words.begin(), evaluation.words.end());
  moveOutputVertices(controlWords, evaluationWords);
  Gpu gpu;
  const Canvas canvas(gpu);
  canvas.draw({.shaders = {fullscreenShader(), {controlWords}, {evaluationWords}, colorShader()},
               .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST},
              3);
  canvas.expectAll({20, 1, 2, 20}, 1e-4f);
}

// By `pointClippingBehavior` the depth would not matter either, but the CTS asks that it does.
TEST_CASE("a point is kept beyond the sides of the view, and dropped beyond its depth",
          "[vertex]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader shader = glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = position;
      gl_PointSize = 4;
      color = inColor;
    })vert");
  canvas.draw({.shaders = {shader, colorShader()}, .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              {{canvas.at(-1, 2), kRed},
               {canvas.at(8, 8, -0.1f), kGreen},
               {canvas.at(12, 12, 1.1f), kBlue}});
  canvas.expect([](uint32_t x, uint32_t y) { return x < 1 && y < 4 ? kRed : kClear; });
}

}  // namespace
}  // namespace test
