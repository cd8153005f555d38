// Renderings with so much geometry that they run as many bin sets, two at a time.
#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

/// Triangle i covers pixel i of the canvas, counted row by row and round after round.
constexpr uint32_t kSize = 256;
constexpr uint32_t kRounds = 6;
constexpr uint32_t kTriangles = kSize * kSize * kRounds;

Shader sweepingShader() {
  return glsl(R"vert(
    layout(location = 0) out vec4 color;
    layout(location = 1, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
      const uint i = gl_VertexIndex / 3, corner = gl_VertexIndex % 3;
      const vec2 pixel = vec2(i % 256, i / 256 % 256) + 1.25 * vec2(corner == 1, corner == 2);
      gl_Position = vec4(pixel / 128 - 1, 0, 1);
      color = vec4(i / 65536 + 1, 1, 0, 8);
      number = gl_VertexIndex;
    })vert");
}

/// Each round shifts red and green one octal digit up, and adds its own.
GraphicsInfo shifting(std::vector<Shader> shaders) {
  shaders.push_back(glsl(R"frag(
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; })frag"));
  GraphicsInfo info = {.shaders = std::move(shaders),
                       .blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_SRC_ALPHA)};
  info.blend.dstAlphaBlendFactor = VK_BLEND_FACTOR_ZERO;
  return info;
}

constexpr Vec4 kAllRoundsInOrder = {0123456, 0111111, 0, 8};

bool handedToChildren() {
  if (isChild()) return false;
  for (const char* threads : {"SCORIA_THREADS=1", "SCORIA_THREADS=2", "SCORIA_THREADS=9"}) {
    CAPTURE(threads);
    runChild({threads});
  }
  return true;
}

TEST_CASE("every pixel sees many bin sets in order", "[raster][threads]") {
  if (handedToChildren()) return;
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  canvas.draw(shifting({sweepingShader()}), 3 * kTriangles);
  canvas.expectAll(kAllRoundsInOrder);
}

TEST_CASE("transform feedback keeps the order of many bin sets", "[feedback][threads]") {
  if (handedToChildren()) return;
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  const Buffer captured = createFeedbackBuffer(gpu, sizeof(uint32_t) * 3 * kTriangles);
  canvas.draw(shifting({sweepingShader()}), [&](const Commands& commands) {
    capture(gpu, commands, {captured},
            [](const Commands& inner) { vkCmdDraw(inner, 3 * kTriangles, 1, 0, 0); });
  });
  canvas.expectAll(kAllRoundsInOrder);
  expectEach(captured.read<uint32_t>(), [](uint32_t i) { return i; });
}

TEST_CASE("bin sets keep their order while task shaders run between them", "[mesh][threads]") {
  if (handedToChildren()) return;
  Gpu gpu;
  const Canvas canvas(gpu, {.width = kSize, .height = kSize});
  const Shader task = glsl(R"task(
    layout(local_size_x = 1) in;
    taskPayloadSharedEXT uint first;
    void main() {
      first = gl_WorkGroupID.x * 16;
      EmitMeshTasksEXT(1, 1, 1);
    })task");
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 16) in;
    layout(triangles, max_vertices = 48, max_primitives = 16) out;
    layout(location = 0) out vec4 color[];
    taskPayloadSharedEXT uint first;
    void main() {
      SetMeshOutputsEXT(48, 16);
      const uint own = gl_LocalInvocationIndex, i = first + own;
      for (uint corner = 0; corner < 3; ++corner) {
        const vec2 pixel = vec2(i % 256, i / 256 % 256) + 1.25 * vec2(corner == 1, corner == 2);
        gl_MeshVerticesEXT[3 * own + corner].gl_Position = vec4(pixel / 128 - 1, 0, 1);
        color[3 * own + corner] = vec4(i / 65536 + 1, 1, 0, 8);
      }
      gl_PrimitiveTriangleIndicesEXT[own] = 3 * own + uvec3(0, 1, 2);
    })mesh");
  canvas.draw(shifting({task, mesh}), meshTasks(gpu, kTriangles / 16));
  canvas.expectAll(kAllRoundsInOrder);
}

}  // namespace
}  // namespace test
