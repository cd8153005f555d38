// The API's other ways of doing things: sharing between devices, descriptors without sets, shaders
// without whole pipelines, and render passes.
#include <sys/mman.h>
#include <unistd.h>

#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr size_t kPageBytes = 4096;
constexpr uint64_t kTenSecondsNs = 10'000'000'000;

VkDeviceMemory allocatePage(Device& device, const void* next) {
  return device.create(vkAllocateMemory, vkFreeMemory,
                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next, kPageBytes});
}

uint32_t* map(const Device& device, VkDeviceMemory memory) {
  void* data = nullptr;
  KIT_CHECK(vkMapMemory(device.handle, memory, 0, VK_WHOLE_SIZE, 0, &data));
  return static_cast<uint32_t*>(data);
}

TEST_CASE("two devices share memory through a file descriptor", "[external]") {
  constexpr auto kType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
  Gpu first({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}});
  Gpu second({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}});
  const VkExportMemoryAllocateInfo exported{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, nullptr,
                                            kType};
  const VkMemoryGetFdInfoKHR get{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                 allocatePage(first, &exported), kType};
  VkImportMemoryFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr, kType};
  KIT_CHECK(KIT_COMMAND(first, vkGetMemoryFdKHR)(first.handle, &get, &imported.fd));
  const uint32_t* seen = map(second, allocatePage(second, &imported));
  map(first, get.memory)[1023] = 77;
  CHECK(seen[1023] == 77);
}

TEST_CASE("a file that is too short is refused, and stays the caller's", "[external]") {
  Gpu gpu({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}}, Validation::Off);
  const VkImportMemoryFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                         VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT,
                                         memfd_create("empty", 0)};
  CHECK(resultOf([&] { allocatePage(gpu, &imported); }) == VK_ERROR_INVALID_EXTERNAL_HANDLE);
  CHECK(close(imported.fd) == 0);
}

TEST_CASE("one device waits for another's timeline semaphore", "[external][sync]") {
  constexpr auto kType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
  Gpu first({.extensions = {VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}}, Validation::Off);
  Gpu second({.extensions = {VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}}, Validation::Off);
  const VkExportSemaphoreCreateInfo exported{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                             nullptr, kType};
  const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, &exported,
                                           VK_SEMAPHORE_TYPE_TIMELINE, 3};
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &timeline};
  VkSemaphore sent = first.create(vkCreateSemaphore, vkDestroySemaphore, info);
  VkSemaphore received = second.create(vkCreateSemaphore, vkDestroySemaphore, info);
  const VkSemaphoreGetFdInfoKHR get{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr, sent,
                                    kType};
  VkImportSemaphoreFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR, nullptr,
                                      received, 0, kType};
  KIT_CHECK(KIT_COMMAND(first, vkGetSemaphoreFdKHR)(first.handle, &get, &imported.fd));
  KIT_CHECK(KIT_COMMAND(second, vkImportSemaphoreFdKHR)(second.handle, &imported));

  const VkSemaphoreSubmitInfo signal{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, sent, 8};
  const VkSubmitInfo2 batch{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                            .signalSemaphoreInfoCount = 1,
                            .pSignalSemaphoreInfos = &signal};
  const VkSemaphoreWaitInfo wait{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &received, &signal.value};
  CHECK(vkWaitSemaphores(second.handle, &wait, 0) == VK_TIMEOUT);
  KIT_CHECK(vkQueueSubmit2(first.queue, 1, &batch, VK_NULL_HANDLE));
  CHECK(vkWaitSemaphores(second.handle, &wait, kTenSecondsNs) == VK_SUCCESS);
  KIT_CHECK(vkQueueWaitIdle(first.queue));
}

TEST_CASE("a feature that the device lacks is refused by name", "[device]") {
  const Gpu gpu({}, Validation::Off);
  const VkPhysicalDeviceFeatures features{.sparseResidency16Samples = VK_TRUE};
  const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                .pEnabledFeatures = &features};
  VkDevice device{};
  CHECK(vkCreateDevice(gpu.physical, &info, nullptr, &device) == VK_ERROR_FEATURE_NOT_PRESENT);
  CHECK(gpu.driverLog().find("sparseResidency16Samples") != std::string::npos);
}

TEST_CASE("private data dies with its object", "[device]") {
  Gpu gpu({}, Validation::Off);
  VkPrivateDataSlot slot = gpu.create(vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot,
                                      {VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO});
  for (uint64_t round = 1; round < 4; ++round) {
    const Device::Scope scope(gpu);
    const auto sampler = reinterpret_cast<uint64_t>(createSampler(gpu));
    uint64_t value = 99;
    vkGetPrivateData(gpu.handle, VK_OBJECT_TYPE_SAMPLER, sampler, slot, &value);
    CHECK(value == 0);
    KIT_CHECK(vkSetPrivateData(gpu.handle, VK_OBJECT_TYPE_SAMPLER, sampler, slot, round));
    vkGetPrivateData(gpu.handle, VK_OBJECT_TYPE_SAMPLER, sampler, slot, &value);
    CHECK(value == round);
  }
}

TEST_CASE("the host writes compressed blocks, and shaders see them decoded", "[transfer]") {
  VkPhysicalDeviceHostImageCopyFeatures features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_HOST_IMAGE_COPY_FEATURES};
  Gpu gpu({.extensions = {VK_EXT_HOST_IMAGE_COPY_EXTENSION_NAME}, .features = &features});
  const Image image =
      createImage(gpu, {VK_FORMAT_BC1_RGB_UNORM_BLOCK, 8, 4,
                        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT});
  // Every texel takes its block's first 5:6:5 colour.
  const std::array<uint64_t, 2> blocks = {0xf800, 0x001f};
  const VkMemoryToImageCopy region{
      VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, blocks.data(), 0, 0,
      {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},   {},      image.extent()};
  const VkCopyMemoryToImageInfo copy{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                     nullptr,
                                     0,
                                     image.handle,
                                     VK_IMAGE_LAYOUT_GENERAL,
                                     1,
                                     &region};
  KIT_CHECK(KIT_COMMAND(gpu, vkCopyMemoryToImageEXT)(gpu.handle, &copy));
  const Shader fetch = glsl(R"comp(
    layout(local_size_x = 8) in;
    layout(binding = 0) buffer Result { vec4 texels[]; };
    layout(binding = 1) uniform sampler2D blocks;
    void main() {
      texels[gl_LocalInvocationIndex] = texelFetch(blocks, ivec2(gl_LocalInvocationIndex, 2), 0);
    })comp");
  expectEach(compute<Vec4>(gpu, fetch, 8, {.bindings = {sampled(image, createSampler(gpu))}}),
             [](uint32_t x) { return x < 4 ? kRed : kBlue; });
}

// Descriptors

/// Adds the word at binding 1 to the word at binding 0.
Shader addingShader() {
  return glsl(R"comp(
    layout(binding = 0) buffer Sum { uint sum; };
    layout(binding = 1) readonly buffer Term { uint term; };
    void main() { sum += term; })comp");
}

DescriptorSet twoBufferLayout(Device& device, VkDescriptorSetLayoutCreateFlags flags) {
  const std::array<VkDescriptorSetLayoutBinding, 2> bindings{
      {{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
       {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL}}};
  return {device.create(
      vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
      {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, flags, 2, bindings.data()})};
}

TEST_CASE("a push keeps the descriptors that it does not name, and may span bindings",
          "[descriptor]") {
  Gpu gpu({.extensions = {VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME}});
  const Pipeline pipeline = createComputePipeline(
      gpu, {addingShader(),
            {twoBufferLayout(gpu, VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT)}});
  const Buffer sum = createBuffer(gpu, Words{100});
  const auto whole = [](const Buffer& buffer) {
    return VkDescriptorBufferInfo{buffer.handle, 0, VK_WHOLE_SIZE};
  };
  const std::array buffers = {whole(sum), whole(createBuffer(gpu, Words{20})),
                              whole(createBuffer(gpu, Words{3}))};
  run(gpu, [&](const Commands& commands) {
    const auto pushAndAdd = [&](uint32_t binding, std::span<const VkDescriptorBufferInfo> pushed) {
      const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                       .dstBinding = binding,
                                       .descriptorCount = static_cast<uint32_t>(pushed.size()),
                                       .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                       .pBufferInfo = pushed.data()};
      KIT_COMMAND(gpu, vkCmdPushDescriptorSetKHR)
      (commands, pipeline.bindPoint, pipeline.layout, 0, 1, &write);
      vkCmdDispatch(commands, 1, 1, 1);
      commands.barrier();
    };
    commands.bind(pipeline);
    pushAndAdd(0, std::span(buffers).first(2));
    pushAndAdd(1, std::span(buffers).last(1));
  });
  CHECK(sum.read<uint32_t>() == Words{123});
}

TEST_CASE("shaders read descriptors from a descriptor buffer", "[descriptor]") {
  constexpr VkBufferUsageFlags kAddressed = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
  constexpr VkBufferUsageFlags kUsage =
      kAddressed | VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT;
  VkPhysicalDeviceDescriptorBufferFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME}, .features = &features});
  VkPhysicalDeviceDescriptorBufferPropertiesEXT sizes{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_PROPERTIES_EXT};
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &sizes};
  vkGetPhysicalDeviceProperties2(gpu.physical, &properties);

  const DescriptorSet set =
      twoBufferLayout(gpu, VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
  const Pipeline pipeline =
      createComputePipeline(gpu, {.shader = addingShader(),
                                  .sets = {set},
                                  .flags = VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT});
  const auto word = [&](uint32_t value) { return createBuffer(gpu, 4, &value, kAddressed); };
  const std::array buffers = {word(40), word(2)};
  const Buffer descriptors = createBuffer(gpu, kPageBytes, nullptr, kUsage);
  const VkDeviceSize setOffset = 256;
  for (uint32_t binding = 0; binding < buffers.size(); ++binding) {
    VkDeviceSize offset = 0;
    KIT_COMMAND(gpu, vkGetDescriptorSetLayoutBindingOffsetEXT)
    (gpu.handle, set.layout, binding, &offset);
    const VkDescriptorAddressInfoEXT range{VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT, nullptr,
                                           addressOf(gpu, buffers[binding]), 4};
    const VkDescriptorGetInfoEXT get{VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT,
                                     nullptr,
                                     VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                     {.pStorageBuffer = &range}};
    KIT_COMMAND(gpu, vkGetDescriptorEXT)
    (gpu.handle, &get, sizes.storageBufferDescriptorSize,
     &descriptors.as<std::byte>()[setOffset + offset]);
  }
  run(gpu, [&](const Commands& commands) {
    const VkDescriptorBufferBindingInfoEXT bound{
        VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, nullptr, addressOf(gpu, descriptors),
        kUsage};
    const uint32_t bufferIndex = 0;
    KIT_COMMAND(gpu, vkCmdBindDescriptorBuffersEXT)(commands, 1, &bound);
    KIT_COMMAND(gpu, vkCmdSetDescriptorBufferOffsetsEXT)
    (commands, pipeline.bindPoint, pipeline.layout, 0, 1, &bufferIndex, &setOffset);
    commands.bind(pipeline);
    vkCmdDispatch(commands, 1, 1, 1);
  });
  CHECK(buffers[0].read<uint32_t>() == Words{42});
}

// Shaders and state

TEST_CASE("a shader object comes back from its binary, unless that is damaged", "[pipeline]") {
  VkPhysicalDeviceShaderObjectFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_SHADER_OBJECT_EXTENSION_NAME}, .features = &features});
  const Buffer sum = createBuffer(gpu, Words{5});
  const DescriptorSet set = createSet(gpu, {storage(sum), storage(createBuffer(gpu, Words{6}))});
  VkPipelineLayout layout =
      gpu.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                 {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set.layout});
  const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  VkShaderEXT shader{};
  const auto create = [&](VkShaderCodeTypeEXT type, std::span<const std::byte> code) {
    const VkShaderCreateInfoEXT info{VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                     nullptr,
                                     0,
                                     stage,
                                     0,
                                     type,
                                     code.size(),
                                     code.data(),
                                     "main",
                                     1,
                                     &set.layout};
    return KIT_COMMAND(gpu, vkCreateShadersEXT)(gpu.handle, 1, &info, nullptr, &shader);
  };
  const auto destroy = [&] { KIT_COMMAND(gpu, vkDestroyShaderEXT)(gpu.handle, shader, nullptr); };

  KIT_CHECK(create(VK_SHADER_CODE_TYPE_SPIRV_EXT, std::as_bytes(addingShader().words)));
  size_t bytes = 0;
  KIT_CHECK(KIT_COMMAND(gpu, vkGetShaderBinaryDataEXT)(gpu.handle, shader, &bytes, nullptr));
  std::vector<std::byte> binary(bytes);
  KIT_CHECK(KIT_COMMAND(gpu, vkGetShaderBinaryDataEXT)(gpu.handle, shader, &bytes, binary.data()));
  destroy();

  REQUIRE(create(VK_SHADER_CODE_TYPE_BINARY_EXT, binary) == VK_SUCCESS);
  run(gpu, [&](const Commands& commands) {
    KIT_COMMAND(gpu, vkCmdBindShadersEXT)(commands, 1, &stage, &shader);
    commands.bind({.layout = layout, .bindPoint = VK_PIPELINE_BIND_POINT_COMPUTE}, set);
    vkCmdDispatch(commands, 1, 1, 1);
  });
  destroy();
  CHECK(sum.read<uint32_t>() == Words{11});

  binary[bytes / 2] ^= std::byte{1};
  CHECK(create(VK_SHADER_CODE_TYPE_BINARY_EXT, binary) == VK_INCOMPATIBLE_SHADER_BINARY_EXT);
}

TEST_CASE("a pipeline sets its static state and leaves dynamic state alone", "[pipeline]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, kGreen));
  const Pipeline fixed = canvas.pipeline({.cull = VK_CULL_MODE_NONE});
  const Pipeline dynamic = canvas.pipeline({.dynamicStates = {VK_DYNAMIC_STATE_CULL_MODE}});
  for (const bool isFixed : {false, true}) {
    canvas.render([&](const Commands& commands) {
      vkCmdSetCullMode(commands, VK_CULL_MODE_FRONT_AND_BACK);
      commands.bind(isFixed ? fixed : dynamic);
      commands.bindVertices(corners);
      vkCmdDraw(commands, 6, 1, 0, 0);
    });
    canvas.expectAll(isFixed ? kGreen : kClear, 1e-6f);
  }
}

TEST_CASE("a pipeline linked from libraries has the state of each", "[pipeline]") {
  VkPhysicalDeviceGraphicsPipelineLibraryFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_KHR_PIPELINE_LIBRARY_EXTENSION_NAME,
                          VK_EXT_GRAPHICS_PIPELINE_LIBRARY_EXTENSION_NAME},
           .features = &features});
  const Canvas canvas(gpu);
  const auto part = [&](VkGraphicsPipelineLibraryFlagsEXT parts, GraphicsInfo info) {
    info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
    info.libraryParts = parts;
    return canvas.pipeline(info);
  };
  // Each library is also given state that is the other's to set, and would leave the picture empty.
  const Pipeline geometry =
      part(VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT |
               VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT,
           {.shaders = {cornerShader()}, .vertices = cornerLayout(), .blend = {}});
  const Pipeline pixels = part(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT |
                                   VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT,
                               {.shaders = {colorShader()},
                                .cull = VK_CULL_MODE_FRONT_AND_BACK,
                                .blend = {.colorWriteMask = VK_COLOR_COMPONENT_G_BIT}});
  const std::array libraries = {geometry.handle, pixels.handle};
  const VkPipelineLibraryCreateInfoKHR list{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR,
                                            nullptr, 2, libraries.data()};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .pNext = &list,
                                          .layout = geometry.layout};
  Pipeline linked = geometry;
  KIT_CHECK(
      vkCreateGraphicsPipelines(gpu.handle, VK_NULL_HANDLE, 1, &info, nullptr, &linked.handle));
  gpu.defer([&gpu, linked] { vkDestroyPipeline(gpu.handle, linked.handle, nullptr); });

  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, {1, 1, 1, 1}));
  canvas.render([&](const Commands& commands) {
    commands.bind(linked);
    commands.bindVertices(corners);
    vkCmdDraw(commands, 6, 1, 0, 0);
  });
  canvas.expectAll({0, 1, 0, 0}, 1e-6f);
}

TEST_CASE("a wide line stops at the viewport", "[pipeline][raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer ends =
      createBuffer(gpu, std::vector<Corner>{{{-1, 0, 0, 1}, kRed}, {{1, 0, 0, 1}, kRed}});
  canvas.draw(
      {.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST, .dynamicStates = {VK_DYNAMIC_STATE_LINE_WIDTH}},
      [&](const Commands& commands) {
        const VkViewport band{0, 4, 16, 6, 0, 1};
        vkCmdSetViewport(commands, 0, 1, &band);
        vkCmdSetLineWidth(commands, 12);
        commands.bindVertices(ends);
        vkCmdDraw(commands, 2, 1, 0, 0);
      });
  canvas.expect([](uint32_t, uint32_t y) { return y >= 4 && y < 10 ? kRed : kClear; }, 1e-6f);
}

// Render passes

void clearColor(const Commands& commands, const VkRect2D& area, Vec4 color) {
  const VkClearAttachment clear{
      VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color = {{color.x, color.y, color.z, color.w}}}};
  const VkClearRect rect{area, 0, 1};
  vkCmdClearAttachments(commands, 1, &clear, 1, &rect);
}

TEST_CASE("each view is cleared by the first subpass to use it, and by no other",
          "[pass][multiview]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.layers = 3});
  const VkAttachmentDescription attachment{.format = canvas.picture.format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
                                           .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_GENERAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  const std::array subpasses = {subpass, subpass};
  const VkSubpassDependency dependency{0,
                                       1,
                                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT};
  const std::array<uint32_t, 2> viewMasks = {0b011, 0b110};
  const VkRenderPassMultiviewCreateInfo multiview{
      VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO, nullptr, 2, viewMasks.data()};
  VkRenderPass pass = gpu.create(vkCreateRenderPass, vkDestroyRenderPass,
                                 {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, &multiview, 0, 1,
                                  &attachment, 2, subpasses.data(), 1, &dependency});
  VkFramebuffer framebuffer = gpu.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                         {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0,
                                          pass, 1, &canvas.picture.view, 16, 16, 1});
  run(gpu, [&](const Commands& commands) {
    const VkClearValue blue{.color = {{0, 0, 1, 1}}};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                      nullptr,
                                      pass,
                                      framebuffer,
                                      {{}, {16, 16}},
                                      1,
                                      &blue};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    clearColor(commands, {{0, 0}, {5, 16}}, kRed);
    vkCmdNextSubpass(commands, VK_SUBPASS_CONTENTS_INLINE);
    clearColor(commands, {{11, 0}, {5, 16}}, kGreen);
    vkCmdEndRenderPass(commands);
  });
  canvas.expect([](uint32_t x, uint32_t y) {
    const uint32_t view = y / 16;
    return x < 5 && view < 2 ? kRed : x >= 11 && view > 0 ? kGreen : kBlue;
  });
}

TEST_CASE("a resumed rendering does not clear again", "[pass]") {
  Gpu gpu;
  Canvas canvas(gpu, {.samples = VK_SAMPLE_COUNT_4_BIT});
  run(gpu, [&](const Commands& commands) {
    canvas.pass.flags = VK_RENDERING_SUSPENDING_BIT;
    commands.beginPass(canvas.pass);
    clearColor(commands, {{0, 0}, {16, 5}}, kRed);
    vkCmdEndRendering(commands);
    canvas.pass.flags = VK_RENDERING_RESUMING_BIT;
    commands.beginPass(canvas.pass);
    clearColor(commands, {{0, 9}, {16, 7}}, kGreen);
    commands.endPass();
  });
  canvas.expect([](uint32_t, uint32_t y) { return y < 5 ? kRed : y < 9 ? kClear : kGreen; });
}

}  // namespace
}  // namespace test
