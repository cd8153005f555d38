// Images and texel buffers beyond the reach of a 32-bit offset. Only the pages that a test touches
// take up memory.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("the last texels of an image of 5 GiB are stored, fetched and filtered", "[limits]") {
  Gpu gpu;
  requireHeap(gpu, uint64_t{6} << 30);
  const Image image =
      createImage(gpu, {.format = VK_FORMAT_R32G32B32A32_SFLOAT,
                        .width = 8192,
                        .height = 8192,
                        .usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT,
                        .layers = 5,
                        .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  const Shader store = glsl(R"comp(
    layout(local_size_x = 2, local_size_y = 2, local_size_z = 5) in;
    layout(binding = 1, rgba32f) uniform image2DArray image;
    void main() {
      const ivec3 id = ivec3(gl_LocalInvocationID);
      imageStore(image, ivec3(8190, 8190, 0) + id, vec4(id, 1));
    })comp");
  compute(gpu, store, 1, {.bindings = {storage(image)}});
  const Shader read = glsl(R"comp(
    layout(local_size_x = 5) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2DArray image;
    void main() {
      const uint layer = gl_LocalInvocationIndex;
      results[2 * layer] = texelFetch(image, ivec3(8191, 8191, layer), 0);
      results[2 * layer + 1] = textureLod(image, vec3(vec2(8191.0 / 8192), layer), 0);
    })comp");
  expectEach(
      compute<Vec4>(gpu, read, 10, {.bindings = {sampled(image, createSampler(gpu))}}),
      [](uint32_t i) { return i % 2 == 0 ? floats(1, 1, i / 2, 1) : floats(0.5, 0.5, i / 2, 1); });
}

TEST_CASE("the last element of the longest texel buffer is read", "[limits]") {
  Gpu gpu;
  const size_t elements = gpu.properties.limits.maxTexelBufferElements;
  requireHeap(gpu, elements * sizeof(Vec4));
  const Buffer buffer = createAddressableBuffer(gpu, elements * sizeof(Vec4));
  buffer.as<Vec4>().back() = {1, 2, 3, 4};
  VkBufferView view = gpu.create(vkCreateBufferView, vkDestroyBufferView,
                                 {.sType = VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
                                  .buffer = buffer.handle,
                                  .format = VK_FORMAT_R32G32B32A32_SFLOAT,
                                  .range = VK_WHOLE_SIZE});
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_samplerless_texture_functions : require
    layout(binding = 0) buffer Results { vec4 result; };
    layout(binding = 1) uniform textureBuffer texels;
    void main() { result = texelFetch(texels, textureSize(texels) - 1); })comp");
  const Binding texels = {.type = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, .bufferViews = {view}};
  expectEach(compute<Vec4>(gpu, shader, 1, {.bindings = {texels}}),
             [](uint32_t) { return Vec4{1, 2, 3, 4}; });
}

}  // namespace
}  // namespace test
