#include "tests/fuzz/seeds/untyped_pointers.h"

#include <algorithm>
#include <bit>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("untyped pointers take memory for any type, and stay within it", "[compute]") {
  VkPhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR layout{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_WORKGROUP_MEMORY_EXPLICIT_LAYOUT_FEATURES_KHR};
  VkPhysicalDeviceShaderUntypedPointersFeaturesKHR untyped{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_UNTYPED_POINTERS_FEATURES_KHR, &layout};
  Gpu gpu({.robust = true,
           .extensions = {VK_KHR_SHADER_UNTYPED_POINTERS_EXTENSION_NAME,
                          VK_KHR_WORKGROUP_MEMORY_EXPLICIT_LAYOUT_EXTENSION_NAME},
           .features = &untyped});
  // The shader sees 25 words, so that the last copy is cut short.
  constexpr uint32_t kBoundWords = 25;
  const Buffer buffer = createBuffer(gpu, 32 * sizeof(uint32_t));
  Words expected(32);
  std::ranges::copy(Words{11, 22, 33}, expected.begin() + 8);
  std::ranges::copy(expected, buffer.as<uint32_t>().begin());
  const DescriptorSet set = createSet(gpu, {storage(buffer, 0, kBoundWords * sizeof(uint32_t))});
  const Words module = scoria::fuzz::assembleUntypedPointers();
  const Pipeline pipeline =
      createComputePipeline(gpu, {.shader = std::span(module), .sets = {set}});
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, 1, 1, 1);
  });

  for (uint32_t id = 0; id < 4; ++id) expected[id] = std::bit_cast<uint32_t>(3.0f - id);
  expected[4] = 4 * kBoundWords;
  expected[16] = expected[20] = expected[24] = 11;
  expected[21] = 22;
  CHECK(buffer.read<uint32_t>() == expected);
}

}  // namespace
}  // namespace test
