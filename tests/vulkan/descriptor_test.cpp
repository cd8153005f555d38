// How descriptors reach a shader: from sets, pushes and descriptor buffers.
#include <array>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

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
  const Buffer descriptors = createBuffer(gpu, 4096, nullptr, kUsage);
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

}  // namespace
}  // namespace test
