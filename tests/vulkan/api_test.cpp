// Vulkan's objects: synchronization, descriptors, command buffers, caches, allocators, swapchains.
#include <algorithm>

#include <cstring>
#include <map>
#include <memory>
#include <mutex>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

constexpr uint64_t kMillisecond = 1'000'000;

VkFence createFence(Device& device) {
  return device.create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
}

VkCommandBuffer recordFill(Device& device, const Buffer& buffer, uint32_t value) {
  return record(device, [&](const Commands& commands) {
    vkCmdFillBuffer(commands, buffer.handle, 0, VK_WHOLE_SIZE, value);
  });
}

TEST_CASE("a submission waits for a timeline semaphore without blocking its caller", "[sync]") {
  Gpu gpu;
  const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                           VK_SEMAPHORE_TYPE_TIMELINE};
  VkSemaphore semaphore = gpu.create(vkCreateSemaphore, vkDestroySemaphore,
                                     {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &timeline});
  VkFence fence = createFence(gpu);
  const Buffer buffer = createBuffer(gpu, sizeof(uint32_t));

  const auto at = [&](uint64_t value) {
    return VkSemaphoreSubmitInfo{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, semaphore, value,
                                 VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
  };
  const VkSemaphoreSubmitInfo wait = at(5), signal = at(9);
  const VkCommandBufferSubmitInfo fill{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                       recordFill(gpu, buffer, 7)};
  const VkSubmitInfo2 info{
      VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 1, &wait, 1, &fill, 1, &signal};
  KIT_CHECK(vkQueueSubmit2(gpu.queue, 1, &info, fence));
  CHECK(vkWaitForFences(gpu.handle, 1, &fence, VK_TRUE, 5 * kMillisecond) == VK_TIMEOUT);
  CHECK(buffer.read<uint32_t>() == Words{0});

  const VkSemaphoreSignalInfo release{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, semaphore,
                                      5};
  KIT_CHECK(vkSignalSemaphore(gpu.handle, &release));
  const VkSemaphoreWaitInfo done{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &semaphore, &signal.value};
  CHECK(vkWaitSemaphores(gpu.handle, &done, UINT64_MAX) == VK_SUCCESS);
  CHECK(buffer.read<uint32_t>() == Words{7});
  CHECK(vkWaitForFences(gpu.handle, 1, &fence, VK_TRUE, UINT64_MAX) == VK_SUCCESS);
}

TEST_CASE("fences are waited for by any or by all, and reset", "[sync]") {
  Gpu gpu;
  const VkFence fences[] = {createFence(gpu), createFence(gpu)};
  KIT_CHECK(vkQueueSubmit(gpu.queue, 0, nullptr, fences[1]));
  CHECK(vkWaitForFences(gpu.handle, 2, fences, VK_FALSE, UINT64_MAX) == VK_SUCCESS);
  CHECK(vkWaitForFences(gpu.handle, 2, fences, VK_TRUE, kMillisecond) == VK_TIMEOUT);
  KIT_CHECK(vkQueueWaitIdle(gpu.queue));
  KIT_CHECK(vkResetFences(gpu.handle, 2, fences));
  CHECK(vkGetFenceStatus(gpu.handle, fences[1]) == VK_NOT_READY);
}

TEST_CASE("events pass between the host and the queue", "[sync]") {
  Gpu gpu;
  const VkEventCreateInfo info{VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
  VkEvent fromHost = gpu.create(vkCreateEvent, vkDestroyEvent, info);
  VkEvent fromQueue = gpu.create(vkCreateEvent, vkDestroyEvent, info);
  KIT_CHECK(vkSetEvent(gpu.handle, fromHost));
  CHECK(vkGetEventStatus(gpu.handle, fromQueue) == VK_EVENT_RESET);
  run(gpu, [&](const Commands& commands) {
    vkCmdWaitEvents(commands, 1, &fromHost, VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_TRANSFER_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
    vkCmdSetEvent(commands, fromQueue, VK_PIPELINE_STAGE_TRANSFER_BIT);
  });
  CHECK(vkGetEventStatus(gpu.handle, fromQueue) == VK_EVENT_SET);
}

TEST_CASE("each dispatch sees the constants and dynamic offsets of its moment", "[descriptor]") {
  Gpu gpu;
  const Buffer results = createBuffer(gpu, 3 * 256);
  Binding window = storage(results, 0, 256);
  window.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
  const DescriptorSet set = createSet(gpu, {window});
  const Shader shader = glsl(R"comp(
    layout(push_constant) uniform Constants { uint value; };
    layout(binding = 0) buffer Results { uint results[]; };
    void main() { results[gl_WorkGroupID.x] = value; })comp");
  const Pipeline pipeline = createComputePipeline(gpu, {shader, {set}});
  const Buffer groups = createBuffer(gpu, Words{64, 1, 1});
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    for (const uint32_t offset : {0, 256, 512}) {
      vkCmdBindDescriptorSets(commands, pipeline.bindPoint, pipeline.layout, 0, 1, &set.handle, 1,
                              &offset);
      commands.push(pipeline, offset + 1);
      vkCmdDispatchIndirect(commands, groups.handle, 0);
    }
  });
  expectEach(results.read<uint32_t>(), [](uint32_t i) { return i / 64 * 256 + 1; });
}

TEST_CASE("descriptor arrays take divergent indices", "[descriptor]") {
  Gpu gpu;
  Binding buffers{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER};
  Binding images{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
  for (uint32_t i = 0; i < 5; ++i) {
    buffers.buffers.push_back(storage(createBuffer(gpu, Words{100 * i})).buffers[0]);
    // Formats differ too, so that one piece of sampling code cannot serve them all.
    const Image image = createImage(gpu, {i % 2 ? VK_FORMAT_R32_UINT : VK_FORMAT_R8G8B8A8_UINT});
    upload(gpu, image, Words{i});
    images.images.push_back(sampled(image, createSampler(gpu, {VK_FILTER_NEAREST})).images[0]);
  }
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_nonuniform_qualifier : require
    layout(local_size_x = 32) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Value { uint value; } buffers[5];
    layout(binding = 2) uniform usampler2D images[5];
    void main() {
      const uint i = gl_LocalInvocationIndex;
      results[i] = buffers[nonuniformEXT(i % 5)].value +
                   textureLod(images[nonuniformEXT(i / 7)], vec2(0.5), 0).x;
    })comp");
  expectEach(compute(gpu, shader, 32, {1, {buffers, images}}),
             [](uint32_t i) { return i % 5 * 100 + i / 7; });
}

TEST_CASE("a secondary command buffer draws in its primary's pass, again and again", "[commands]") {
  Gpu gpu;
  Canvas canvas(gpu);
  const Pipeline pipeline = canvas.pipeline({});
  const Buffer corners = createBuffer(gpu, 6 * sizeof(Corner));

  const VkCommandBufferAllocateInfo allocate{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                             nullptr, gpu.commandPool,
                                             VK_COMMAND_BUFFER_LEVEL_SECONDARY, 1};
  VkCommandBuffer secondary{};
  KIT_CHECK(vkAllocateCommandBuffers(gpu.handle, &allocate, &secondary));
  const VkCommandBufferInheritanceRenderingInfo rendering{
      .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
      .colorAttachmentCount = 1,
      .pColorAttachmentFormats = &canvas.picture.format,
      .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  const VkCommandBufferInheritanceInfo inheritance{
      VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &rendering};
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                       VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                       &inheritance};
  KIT_CHECK(vkBeginCommandBuffer(secondary, &begin));
  const Commands inner(secondary);
  inner.setViewportAndScissor(16, 16);
  inner.bind(pipeline);
  inner.bindVertices(corners);
  vkCmdDraw(inner, 6, 1, 0, 0);
  KIT_CHECK(vkEndCommandBuffer(secondary));

  canvas.pass.flags = VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT;
  for (const Vec4 color : {kRed, kBlue}) {
    std::ranges::copy(rectangle({-1, -1}, {1, 1}, 0, color), corners.as<Corner>().begin());
    canvas.render([&](const Commands& commands) { vkCmdExecuteCommands(commands, 1, &secondary); });
    canvas.expectAll(color, 1e-6f);
  }
}

TEST_CASE("a long run of draws of any sizes keeps its order and its instances", "[commands]") {
  constexpr uint32_t kDraws = 300;
  const auto instancesOf = [](uint32_t draw) { return draw % 97 == 50 ? 700 : draw % 4; };
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 2, .height = 2});
  // Red counts the instances, and alpha keeps the last of them.
  VkPipelineColorBlendAttachmentState blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE);
  blend.dstAlphaBlendFactor = VK_BLEND_FACTOR_ZERO;
  const Shader vertex = glsl(R"vert(
    layout(location = 0) flat out vec4 color;
    void main() {
      color = vec4(1, gl_InstanceIndex, 0, gl_InstanceIndex);
      gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
    })vert");
  const Shader fragment = glsl(R"frag(
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; })frag");
  canvas.draw({.shaders = {vertex, fragment}, .blend = blend}, [&](const Commands& commands) {
    for (uint32_t draw = 0; draw < kDraws; ++draw)
      vkCmdDraw(commands, 3, instancesOf(draw), 0, draw);
  });

  Vec4 expected{};
  for (uint32_t draw = 0; draw < kDraws; ++draw) {
    for (uint32_t instance = draw; instance < draw + instancesOf(draw); ++instance) {
      const auto index = static_cast<float>(instance);
      expected = {expected.x + 1, expected.y + index, 0, index};
    }
  }
  canvas.expectAll(expected);
}

TEST_CASE("conditional rendering skips a draw on zero", "[commands]") {
  VkPhysicalDeviceConditionalRenderingFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONDITIONAL_RENDERING_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_CONDITIONAL_RENDERING_EXTENSION_NAME}, .features = &features});
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, kRed));
  for (const uint32_t value : {0, 5}) {
    const Buffer condition =
        createBuffer(gpu, sizeof(value), &value, VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
    canvas.draw({}, [&](const Commands& commands) {
      const VkConditionalRenderingBeginInfoEXT begin{
          VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, nullptr, condition.handle};
      commands.bindVertices(corners);
      KIT_COMMAND(gpu, vkCmdBeginConditionalRenderingEXT)(commands, &begin);
      vkCmdDraw(commands, 6, 1, 0, 0);
      KIT_COMMAND(gpu, vkCmdEndConditionalRenderingEXT)(commands);
    });
    canvas.expectAll(value ? kRed : kClear, 1e-6f);
  }
}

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

/// Allocation callbacks that track what is live, and fail from one allocation on.
class FailingAllocator {
 public:
  explicit FailingAllocator(int allowed) : allowed_(allowed) {}

  VkAllocationCallbacks callbacks{
      .pUserData = this,
      .pfnAllocation =
          [](void* self, size_t bytes, size_t alignment, VkSystemAllocationScope) {
            return static_cast<FailingAllocator*>(self)->move(nullptr, bytes, alignment);
          },
      .pfnReallocation =
          [](void* self, void* old, size_t bytes, size_t alignment, VkSystemAllocationScope) {
            return static_cast<FailingAllocator*>(self)->move(old, bytes, alignment);
          },
      .pfnFree = [](void* self,
                    void* old) { static_cast<FailingAllocator*>(self)->move(old, 0, 1); }};

  size_t liveBlocks() const { return blocks_.size(); }
  int granted() const { return granted_; }
  void allow(int more) { allowed_ = granted_ + more; }

 private:
  struct Block {
    std::vector<std::byte> storage;
    size_t bytes = 0;
  };

  void* move(void* old, size_t bytes, size_t alignment) {
    const std::lock_guard lock(mutex_);
    void* fresh = nullptr;
    if (bytes > 0) {
      if (granted_ >= allowed_) return nullptr;
      ++granted_;
      Block block{std::vector<std::byte>(bytes + alignment), bytes};
      size_t space = block.storage.size();
      fresh = block.storage.data();
      std::align(alignment, bytes, fresh, space);
      if (old) std::memcpy(fresh, old, std::min(bytes, blocks_.at(old).bytes));
      blocks_[fresh] = std::move(block);
    }
    blocks_.erase(old);
    return fresh;
  }

  std::mutex mutex_;
  std::map<void*, Block> blocks_;
  int allowed_;
  int granted_ = 0;
};

TEST_CASE("a failed allocation gives an error and leaks nothing", "[allocator][reliability]") {
  FailingAllocator allocator(INT32_MAX);
  {
    Device device({.allocator = &allocator.callbacks});
    const size_t deviceBlocks = allocator.liveBlocks();
    int allowed = 0;
    for (VkResult result = VK_NOT_READY; result != VK_SUCCESS; ++allowed) {
      CAPTURE(allowed);
      allocator.allow(allowed);
      result = resultOf([&] { checkTriangle(device); });
      REQUIRE((result == VK_SUCCESS || result == VK_ERROR_OUT_OF_HOST_MEMORY));
      REQUIRE(allocator.liveBlocks() == deviceBlocks);
    }
    CHECK(allowed > 10);
  }
  CHECK(allocator.liveBlocks() == 0);
}

TEST_CASE("more device memory than there is gives an error", "[allocator][reliability]") {
  Gpu gpu({}, Validation::Off);
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr,
                                  uint64_t{1} << 50};
  CHECK(resultOf([&] { gpu.create(vkAllocateMemory, vkFreeMemory, info); }) ==
        VK_ERROR_OUT_OF_DEVICE_MEMORY);
}

VkSwapchainKHR createHeadlessSwapchain(Gpu& gpu, uint32_t imageCount) {
  const auto createSurface = reinterpret_cast<PFN_vkCreateHeadlessSurfaceEXT>(
      vkGetInstanceProcAddr(gpu.instance, "vkCreateHeadlessSurfaceEXT"));
  const VkHeadlessSurfaceCreateInfoEXT info{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
  VkSurfaceKHR surface{};
  KIT_CHECK(createSurface(gpu.instance, &info, nullptr, &surface));
  gpu.defer([&gpu, surface] { vkDestroySurfaceKHR(gpu.instance, surface, nullptr); });
  return gpu.create(
      vkCreateSwapchainKHR, vkDestroySwapchainKHR,
      {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
       .surface = surface,
       .minImageCount = imageCount,
       .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
       .imageExtent = {20, 10},
       .imageArrayLayers = 1,
       .imageUsage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
       .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
       .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
       .presentMode = VK_PRESENT_MODE_FIFO_KHR});
}

TEST_CASE("a headless swapchain hands its images round", "[swapchain]") {
  Gpu gpu({.instanceExtensions = {VK_KHR_SURFACE_EXTENSION_NAME,
                                  VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME},
           .extensions = {VK_KHR_SWAPCHAIN_EXTENSION_NAME}});
  uint32_t count = 4;
  VkSwapchainKHR swapchain = createHeadlessSwapchain(gpu, count);
  std::vector<VkImage> images(count);
  REQUIRE(vkGetSwapchainImagesKHR(gpu.handle, swapchain, &count, images.data()) == VK_SUCCESS);

  for (uint32_t frame = 0; frame < 10; ++frame) {
    VkFence acquired = createFence(gpu);
    uint32_t index = 0;
    REQUIRE(vkAcquireNextImageKHR(gpu.handle, swapchain, UINT64_MAX, VK_NULL_HANDLE, acquired,
                                  &index) == VK_SUCCESS);
    KIT_CHECK(vkWaitForFences(gpu.handle, 1, &acquired, VK_TRUE, UINT64_MAX));
    const Image image{{VK_FORMAT_B8G8R8A8_UNORM, 20, 10}, images.at(index)};
    const auto transition = [&](VkImageLayout from, VkImageLayout to) {
      run(gpu, [&](const Commands& commands) { commands.transition(image, from, to); });
    };
    transition(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    upload(gpu, image, Words(200, frame));
    CHECK(download<uint32_t>(gpu, image) == Words(200, frame));
    transition(VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    const VkPresentInfoKHR present{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 0, nullptr, 1, &swapchain, &index};
    CHECK(vkQueuePresentKHR(gpu.queue, &present) == VK_SUCCESS);
  }
  KIT_CHECK(vkDeviceWaitIdle(gpu.handle));
}

}  // namespace
}  // namespace test
