// Timestamps inside a rendering.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

// The clock that shaders read is the one that timestamps count, in nanoseconds.
TEST_CASE("timestamps in a rendering lie on either side of each draw", "[query]") {
  VkPhysicalDeviceShaderClockFeaturesKHR clocks{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_CLOCK_FEATURES_KHR};
  Gpu gpu({.extensions = {VK_KHR_SHADER_CLOCK_EXTENSION_NAME}, .features = &clocks});
  const Canvas canvas(gpu, {.width = 100, .height = 100});
  const Buffer shadedAt = createBuffer(gpu, 2 * sizeof(uint64_t));
  const Shader vertex = glsl(R"vert(
    #extension GL_EXT_shader_realtime_clock : require
    layout(binding = 0) buffer Times { uvec2 times[]; };
    layout(location = 0) out vec4 color;
    void main() {
      times[gl_InstanceIndex] = clockRealtime2x32EXT();
      gl_Position = vec4(0.01, 0.01, 0, 1);
      gl_PointSize = 1;
      color = vec4(gl_InstanceIndex, 0, 0, 1);
    })vert");
  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_TIMESTAMP, 3);
  canvas.draw({.shaders = {vertex, colorShader()},
               .sets = {createSet(gpu, {storage(shadedAt)})},
               .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              [&](const Commands& commands) {
                for (uint32_t i = 0; i < 3; ++i) {
                  vkCmdWriteTimestamp2(commands, VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, pool, i);
                  if (i < 2) vkCmdDraw(commands, 1, 1, 0, i);
                }
              });
  for (uint32_t draw = 0; draw < 2; ++draw) {
    CHECK(readQuery(gpu, pool, draw)[0] <= shadedAt.as<uint64_t>()[draw]);
    CHECK(readQuery(gpu, pool, draw + 1)[0] >= shadedAt.as<uint64_t>()[draw]);
  }
  canvas.expect([](uint32_t x, uint32_t y) { return x == 50 && y == 50 ? kRed : kClear; });
}

}  // namespace
}  // namespace test
