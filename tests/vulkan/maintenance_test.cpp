// Small things: the restart index, what VK_KHR_maintenance11 allows, and queue families.
#include <limits>
#include <string>

#include "tests/vulkan/support/by_address.h"

namespace test {
namespace {

/// The vertices of the lines that a strip gives: with 7 as its restart index, and then once the
/// index buffer has been bound again.
template <typename Index>
void checkRestartIndex(VkIndexType type) {
  Gpu gpu = gpuWith({VK_EXT_PRIMITIVE_RESTART_INDEX_EXTENSION_NAME},
                    VkPhysicalDevicePrimitiveRestartIndexFeaturesEXT{
                        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIMITIVE_RESTART_INDEX_FEATURES_EXT,
                        nullptr, VK_TRUE});
  const Shader vertex = glsl(R"vert(
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
      number = gl_VertexIndex;
      gl_Position = vec4(0, 0, 0, 1);
    })vert");
  constexpr Index kOnes = std::numeric_limits<Index>::max();
  const Buffer indices = createBuffer(gpu, std::vector<Index>{1, 2, 7, 3, kOnes, 4, 5});
  const Words expected = {1, 2, 3, kOnes, kOnes, 4, 4, 5, /* then */ 1, 2, 2, 7, 7, 3, 4, 5};
  const Buffer captured = createFeedbackBuffer(gpu, 4 * expected.size());
  Canvas(gpu).draw({.shaders = {vertex},
                    .topology = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                    .primitiveRestart = true,
                    .rasterizerDiscard = true},
                   [&](const Commands& commands) {
                     capture(gpu, commands, {captured}, [&](const Commands&) {
                       vkCmdBindIndexBuffer(commands, indices.handle, 0, type);
                       KIT_COMMAND(gpu, vkCmdSetPrimitiveRestartIndexEXT)(commands, 7);
                       vkCmdDrawIndexed(commands, 7, 1, 0, 0, 0);
                       vkCmdBindIndexBuffer(commands, indices.handle, 0, type);
                       vkCmdDrawIndexed(commands, 7, 1, 0, 0, 0);
                     });
                   });
  CHECK(captured.read<uint32_t>() == expected);
}

TEST_CASE("a restart index holds until an index buffer is bound", "[restart]") {
  checkRestartIndex<uint16_t>(VK_INDEX_TYPE_UINT16);
  checkRestartIndex<uint32_t>(VK_INDEX_TYPE_UINT32);
}

TEST_CASE("a view of one layer serves as an array and as a plain image", "[maintenance]") {
  Gpu gpu =
      gpuWith({VK_KHR_MAINTENANCE_11_EXTENSION_NAME},
              VkPhysicalDeviceMaintenance11FeaturesKHR{
                  VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_11_FEATURES_KHR, nullptr, VK_TRUE},
              // The kit's images lack the flag that allows this, which Scoria ignores.
              Validation::Off);
  const Image layers = createImage(
      gpu, {.format = VK_FORMAT_R32_UINT, .layers = 3, .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  upload(gpu, layers, Words{10, 11, 12});
  const Image single =
      createImage(gpu, {.format = VK_FORMAT_R32_UINT, .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  upload(gpu, single, Words{20});
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) uniform usampler2DArray asArray;
    layout(binding = 2) uniform usampler2D asPlain;
    void main() {
      result[0] = textureLod(asArray, vec3(0.5, 0.5, 1), 0).r;
      result[1] = texelFetch(asArray, ivec3(0), 0).r;
      result[2] = textureSize(asArray, 0).z;
      result[3] = textureLod(asPlain, vec2(0.5), 0).r;
    })comp");
  VkSampler nearest = createSampler(gpu, {.filter = VK_FILTER_NEAREST});
  CHECK(compute(gpu, shader, 4,
                {.bindings = {sampled(viewOfLayer(gpu, layers, 1), nearest),
                              sampled(single, nearest)}}) == Words{11, 11, 1, 20});
}

TEST_CASE("a queue of a family that does not exist is one of the only family",
          "[maintenance][reliability]") {
  const Gpu gpu({}, Validation::Off);
  VkQueue queue{};
  vkGetDeviceQueue(gpu.handle, 3, 0, &queue);
  CHECK(queue == gpu.queue);
  CHECK(gpu.driverLog().find("no queue family 3") != std::string::npos);
}

}  // namespace
}  // namespace test
