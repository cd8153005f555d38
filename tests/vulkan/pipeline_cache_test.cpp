// What a VkPipelineCache carries from one device to another.
#include <algorithm>

#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

using Blob = std::vector<uint8_t>;

VkPipelineCache createCache(Device& device, const Blob& blob = {}) {
  return device.create(
      vkCreatePipelineCache, vkDestroyPipelineCache,
      {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO, nullptr, 0, blob.size(), blob.data()});
}

/// The content of a cache that has compiled the squaring shader.
Blob filledCache() {
  Gpu gpu;
  VkPipelineCache cache = createCache(gpu);
  checkSquares(gpu, cache);
  size_t bytes = 0;
  KIT_CHECK(vkGetPipelineCacheData(gpu.handle, cache, &bytes, nullptr));
  Blob blob(bytes);
  KIT_CHECK(vkGetPipelineCacheData(gpu.handle, cache, &bytes, blob.data()));
  return blob;
}

TEST_CASE("a pipeline cache carries compiled code to another device", "[cache]") {
  const Blob blob = filledCache();
  Gpu gpu;
  const Pipeline pipeline =
      createComputePipeline(gpu, {.shader = squaringShader(),
                                  .sets = {createSet(gpu, {storage(createBuffer(gpu, 4))})},
                                  .flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
                                  .cache = createCache(gpu, blob)});
  CHECK(pipeline.handle != VK_NULL_HANDLE);
  CHECK(blob.size() > sizeof(VkPipelineCacheHeaderVersionOne));
}

TEST_CASE("bindings that a shader does not name cost it no second compile", "[cache]") {
  Gpu gpu;
  const Binding buffer = storage(createBuffer(gpu, 4));
  const Pipeline pipeline = createComputePipeline(
      gpu, {.shader = squaringShader(),
            .sets = {createSet(gpu, {buffer, buffer}), createSet(gpu, {buffer})},
            .flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
            .cache = createCache(gpu, filledCache())});
  CHECK(pipeline.handle != VK_NULL_HANDLE);
}

TEST_CASE("a damaged pipeline cache costs only a recompile", "[cache][reliability]") {
  const Blob sound = filledCache();
  Random random(4);
  for (int round = 0; round < 30; ++round) {
    CAPTURE(round);
    Blob blob = sound;
    if (round % 3 == 0) blob.resize(random.below(blob.size()));
    if (round % 3 == 1) blob[random.below(blob.size())] ^= 1 << random.below(8);
    if (round % 3 == 2) std::generate(blob.begin() + 32, blob.end(), [&] { return random.next(); });
    Gpu gpu({}, Validation::Off);
    checkSquares(gpu, createCache(gpu, blob));
  }
}

}  // namespace
}  // namespace test
