// VK_EXT_descriptor_heap.
#include <array>
#include <cstddef>

#include "tests/vulkan/support/by_address.h"

namespace test {
namespace {

using Mapping = VkDescriptorSetAndBindingMappingEXT;

/// No descriptor is larger, and the heaps of these tests have one in each such slot.
constexpr uint32_t kSlotBytes = 128;
constexpr uint32_t kSlots = 8;

VkSamplerCreateInfo samplerInfo(VkSamplerAddressMode mode) {
  return {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, .addressModeU = mode};
}

Mapping mapping(uint32_t binding, VkDescriptorMappingSourceEXT source,
                const VkDescriptorMappingSourceDataEXT& data) {
  return {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT,
          nullptr,
          0,
          binding,
          1,
          VK_SPIRV_RESOURCE_TYPE_ALL_EXT,
          source,
          data};
}

Gpu heapGpu() {
  VkPhysicalDeviceShaderUntypedPointersFeaturesKHR untyped{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_UNTYPED_POINTERS_FEATURES_KHR, nullptr, VK_TRUE};
  return gpuWithMaintenance5(
      {VK_EXT_DESCRIPTOR_HEAP_EXTENSION_NAME, VK_KHR_SHADER_UNTYPED_POINTERS_EXTENSION_NAME},
      VkPhysicalDeviceDescriptorHeapFeaturesEXT{
          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_HEAP_FEATURES_EXT, &untyped, VK_TRUE});
}

/// A device with both heaps. The first resource is the buffer of results.
struct Heaps {
  Heaps() { writeBuffer(0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, results); }

  void write(uint32_t offsetBytes, VkDescriptorType type, VkResourceDescriptorDataEXT data) const {
    const VkResourceDescriptorInfoEXT info{VK_STRUCTURE_TYPE_RESOURCE_DESCRIPTOR_INFO_EXT, nullptr,
                                           type, data};
    const VkHostAddressRangeEXT target{&resources.as<std::byte>()[offsetBytes], kSlotBytes};
    KIT_CHECK(KIT_COMMAND(gpu, vkWriteResourceDescriptorsEXT)(gpu.handle, 1, &info, &target));
  }

  void writeBuffer(uint32_t offsetBytes, VkDescriptorType type, const Addressed& buffer) const {
    const VkDeviceAddressRangeKHR range = buffer.range();
    write(offsetBytes, type, {.pAddressRange = &range});
  }

  void writeImage(uint32_t offsetBytes, const Image& image) const {
    const VkImageViewCreateInfo view{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                     .image = image.handle,
                                     .viewType = image.viewType,
                                     .format = image.format,
                                     .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const VkImageDescriptorInfoEXT info{VK_STRUCTURE_TYPE_IMAGE_DESCRIPTOR_INFO_EXT, nullptr, &view,
                                        VK_IMAGE_LAYOUT_GENERAL};
    write(offsetBytes, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {.pImage = &info});
  }

  void writeSampler(uint32_t offsetBytes, VkSamplerAddressMode mode) const {
    const VkSamplerCreateInfo info = samplerInfo(mode);
    const VkHostAddressRangeEXT target{&samplers.as<std::byte>()[offsetBytes], kSlotBytes};
    KIT_CHECK(KIT_COMMAND(gpu, vkWriteSamplerDescriptorsEXT)(gpu.handle, 1, &info, &target));
  }

  /// An image of one row.
  Image rowOf(const Words& texels) {
    const Image image =
        createImage(gpu, {VK_FORMAT_R32_UINT, static_cast<uint32_t>(texels.size())});
    upload(gpu, image, texels);
    return image;
  }

  uint32_t sizeOf(VkDeviceSize VkPhysicalDeviceDescriptorHeapPropertiesEXT::* kind) const {
    VkPhysicalDeviceDescriptorHeapPropertiesEXT heap{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_HEAP_PROPERTIES_EXT};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &heap};
    vkGetPhysicalDeviceProperties2(gpu.physical, &all);
    return static_cast<uint32_t>(heap.*kind);
  }

  template <typename Push>
  Words dispatch(const Shader& shader, const std::vector<Mapping>& mappings, const Push& push) {
    const VkShaderDescriptorSetAndBindingMappingInfoEXT mapped{
        VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT, nullptr,
        static_cast<uint32_t>(mappings.size()), mappings.data()};
    VkPipeline pipeline = createWidePipeline(
        gpu, shader, VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT, VK_NULL_HANDLE, &mapped);
    run(gpu, [&](const Commands& commands) {
      VkBindHeapInfoEXT heap{VK_STRUCTURE_TYPE_BIND_HEAP_INFO_EXT, nullptr, resources.range()};
      KIT_COMMAND(gpu, vkCmdBindResourceHeapEXT)(commands, &heap);
      heap.heapRange = samplers.range();
      KIT_COMMAND(gpu, vkCmdBindSamplerHeapEXT)(commands, &heap);
      const VkPushDataInfoEXT data{
          VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT, nullptr, 0, {&push, sizeof(push)}};
      KIT_COMMAND(gpu, vkCmdPushDataEXT)(commands, &data);
      vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
      vkCmdDispatch(commands, 1, 1, 1);
    });
    return results.read<uint32_t>();
  }

  Gpu gpu = heapGpu();
  const std::vector<std::byte> blank = std::vector<std::byte>(kSlots * kSlotBytes);
  const Addressed resources{gpu, blank, VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT};
  const Addressed samplers{gpu, blank, VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT};
  const Addressed results{gpu, Words(4, 99)};
};

const Mapping kResults = mapping(0, VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT, {});

TEST_CASE("each invocation indexes the heaps for itself, and finds nothing past their ends",
          "[heap]") {
  using Sizes = VkPhysicalDeviceDescriptorHeapPropertiesEXT;
  Heaps heaps;
  const uint32_t imageBytes = heaps.sizeOf(&Sizes::imageDescriptorSize);
  heaps.writeImage(4 * imageBytes, heaps.rowOf({10, 11}));
  heaps.writeImage(5 * imageBytes, heaps.rowOf({20, 21}));
  heaps.writeSampler(0, VK_SAMPLER_ADDRESS_MODE_REPEAT);
  heaps.writeSampler(heaps.sizeOf(&Sizes::samplerDescriptorSize),
                     VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_descriptor_heap : require
    #extension GL_EXT_nonuniform_qualifier : require
    layout(local_size_x = 4) in;
    layout(push_constant) uniform Push { uint imageOf[4]; };
    layout(descriptor_heap) uniform utexture2D images[];
    layout(descriptor_heap) uniform sampler samplers[];
    layout(descriptor_heap) buffer Results { uint words[]; } buffers[];
    void main() {
      uint i = gl_LocalInvocationIndex;
      buffers[0].words[i] =
          textureLod(usampler2D(images[imageOf[i]], samplers[i % 2]), vec2(1.25, 0.5), 0).r;
    })comp");
  CHECK(heaps.dispatch(shader, {}, std::array{4u, 4u, 5u, 1000u}) == Words{10, 11, 20, 0});
}

TEST_CASE("bindings are mapped to images and samplers by constants and by indices", "[heap]") {
  Heaps heaps;
  for (uint32_t slot = 1; slot < 4; ++slot)
    heaps.writeImage(slot * kSlotBytes, heaps.rowOf({10 * slot, 10 * slot + 1}));
  heaps.writeSampler(0, VK_SAMPLER_ADDRESS_MODE_REPEAT);
  heaps.writeSampler(kSlotBytes, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) uniform usampler2D constant;
    layout(binding = 2) uniform usampler2D pushed;
    layout(binding = 3) uniform usampler2D listed[2];
    void main() {
      const vec2 beyond = vec2(1.25, 0.5);
      results[0] = textureLod(constant, beyond, 0).r;
      results[1] = textureLod(pushed, beyond, 0).r;
      results[2] = textureLod(listed[0], beyond, 0).r;
      results[3] = textureLod(listed[1], beyond, 0).r;
    })comp");
  struct Push {
    VkDeviceAddress list;
    uint32_t packed;
    uint32_t unused;
  };
  const Push push = {Addressed(heaps.gpu, Words{0, 3, 1 | 1 << 20}).address, 1 | 1 << 20};

  // The same SPIR-V gives other code for another embedded sampler.
  for (const auto mode : {VK_SAMPLER_ADDRESS_MODE_REPEAT, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE}) {
    const VkSamplerCreateInfo embedded = samplerInfo(mode);
    const std::vector mappings = {
        kResults,
        mapping(1, VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT,
                {.constantOffset = {.heapOffset = kSlotBytes, .pEmbeddedSampler = &embedded}}),
        mapping(2, VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT,
                {.pushIndex = {.heapOffset = kSlotBytes,
                               .pushOffset = offsetof(Push, packed),
                               .heapIndexStride = kSlotBytes,
                               .useCombinedImageSamplerIndex = VK_TRUE,
                               .samplerHeapIndexStride = kSlotBytes}}),
        mapping(3, VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_ARRAY_EXT,
                {.indirectIndexArray = {.addressOffset = 4,
                                        .heapIndexStride = kSlotBytes,
                                        .useCombinedImageSamplerIndex = VK_TRUE,
                                        .samplerHeapIndexStride = kSlotBytes}})};
    const uint32_t first = mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ? 10 : 11;
    CHECK(heaps.dispatch(shader, mappings, push) == Words{first, 21, 30, 11});
  }
}

TEST_CASE("uniform buffers are mapped to data and to addresses", "[heap]") {
  Heaps heaps;
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) uniform InPush { uint skipped, value; } inPush;
    layout(binding = 2) uniform InHeap { uint skipped, value; } inHeap;
    layout(binding = 3) uniform Direct { uint skipped, value; } direct;
    layout(binding = 4) uniform Indirect { uint skipped, value; } indirect;
    void main() {
      results[0] = inPush.value;
      results[1] = inHeap.value;
      results[2] = direct.value;
      results[3] = indirect.value;
    })comp");
  struct Push {
    VkDeviceAddress direct;
    VkDeviceAddress list;
    uint32_t heapOffsetBytes;
    uint32_t value;
  };
  heaps.resources.as<uint32_t>()[3 * kSlotBytes / 4 + 1] = 2;
  const std::vector<VkDeviceAddress> list = {0, Addressed(heaps.gpu, Words{0, 4}).address};
  const Push push = {Addressed(heaps.gpu, Words{0, 3}).address, Addressed(heaps.gpu, list).address,
                     2 * kSlotBytes, 1};
  const std::vector mappings = {
      kResults,
      mapping(1, VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_DATA_EXT,
              {.pushDataOffset = offsetof(Push, heapOffsetBytes)}),
      mapping(2, VK_DESCRIPTOR_MAPPING_SOURCE_RESOURCE_HEAP_DATA_EXT,
              {.heapData = {kSlotBytes, offsetof(Push, heapOffsetBytes)}}),
      mapping(3, VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_ADDRESS_EXT,
              {.pushAddressOffset = offsetof(Push, direct)}),
      mapping(4, VK_DESCRIPTOR_MAPPING_SOURCE_INDIRECT_ADDRESS_EXT,
              {.indirectAddress = {offsetof(Push, list), 8}})};
  CHECK(heaps.dispatch(shader, mappings, push) == Words{1, 2, 3, 4});
}

TEST_CASE("equal views of an image have equal descriptors", "[heap]") {
  Heaps heaps;
  const Image image = heaps.rowOf({1});
  heaps.writeImage(1 * kSlotBytes, image);
  heaps.writeImage(2 * kSlotBytes, heaps.rowOf({1}));
  heaps.writeImage(3 * kSlotBytes, image);
  const auto slots = heaps.resources.as<std::array<std::byte, kSlotBytes>>();
  CHECK(slots[1] == slots[3]);
  CHECK(slots[1] != slots[2]);
}

}  // namespace
}  // namespace test
