// What one process captures, another can have again: device addresses and the bytes of descriptors.
#include <algorithm>
#include <array>
#include <bit>
#include <sstream>
#include <string>

#include "examples/kit/acceleration.h"
#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

/// As much as Vulkan lets opaque data take, and enough for any of Scoria's descriptors.
using Opaque = std::array<uint64_t, 8>;

struct Capture {
  // What a tool hands back on replay. Zeroes ask for a new capture.
  uint64_t memory = 0;
  uint64_t sparseBuffer = 0;
  Opaque view{};
  // What the application saw.
  VkDeviceAddress bufferAddress = 0;
  VkDeviceAddress sparseAddress = 0;
  Opaque imageDescriptor{};
  Opaque texelsDescriptor{};
};

using CaptureWords = std::array<uint64_t, sizeof(Capture) / sizeof(uint64_t)>;

class Application {
 public:
  /// Makes its objects as `before` had them, and returns what they are now.
  Capture makeObjects(const Capture& before) {
    Capture now;
    makeBuffers(before, now);
    makeView(before, now);
    return now;
  }

  void describeTexels(VkDeviceAddress address, VkFormat format, Opaque& descriptor) const {
    const VkDescriptorAddressInfoEXT texels{VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT, nullptr,
                                            address, 64, format};
    describe(VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, {.pUniformTexelBuffer = &texels}, descriptor);
  }

  VkPhysicalDeviceDescriptorBufferFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_FEATURES_EXT};
  Gpu gpu{{.extensions = {VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME}, .features = &feature}};
  Image image;

 private:
  VkBuffer makeBuffer(VkBufferCreateFlags flags, uint64_t opaqueAddress) {
    const VkBufferOpaqueCaptureAddressCreateInfo captured{
        VK_STRUCTURE_TYPE_BUFFER_OPAQUE_CAPTURE_ADDRESS_CREATE_INFO, nullptr, opaqueAddress};
    return gpu.create(vkCreateBuffer, vkDestroyBuffer,
                      {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                       .pNext = &captured,
                       .flags = flags | VK_BUFFER_CREATE_DEVICE_ADDRESS_CAPTURE_REPLAY_BIT,
                       .size = 256,
                       .usage = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT |
                                VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT});
  }

  void makeBuffers(const Capture& before, Capture& now) {
    const VkMemoryOpaqueCaptureAddressAllocateInfo captured{
        VK_STRUCTURE_TYPE_MEMORY_OPAQUE_CAPTURE_ADDRESS_ALLOCATE_INFO, nullptr, before.memory};
    const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, &captured,
                                          VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT |
                                              VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_CAPTURE_REPLAY_BIT};
    VkDeviceMemory memory = gpu.create(vkAllocateMemory, vkFreeMemory,
                                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &flags, 1024});
    const VkDeviceMemoryOpaqueCaptureAddressInfo ofMemory{
        VK_STRUCTURE_TYPE_DEVICE_MEMORY_OPAQUE_CAPTURE_ADDRESS_INFO, nullptr, memory};
    now.memory = vkGetDeviceMemoryOpaqueCaptureAddress(gpu.handle, &ofMemory);
    VkBuffer plain = makeBuffer(0, 0);
    KIT_CHECK(vkBindBufferMemory(gpu.handle, plain, memory, 512));
    now.bufferAddress = addressOf(gpu, {plain});
    describeTexels(now.bufferAddress, VK_FORMAT_R16G16_SFLOAT, now.texelsDescriptor);

    const VkBufferDeviceAddressInfo sparse{
        VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
        makeBuffer(VK_BUFFER_CREATE_SPARSE_BINDING_BIT, before.sparseBuffer)};
    now.sparseBuffer = vkGetBufferOpaqueCaptureAddress(gpu.handle, &sparse);
    now.sparseAddress = vkGetBufferDeviceAddress(gpu.handle, &sparse);
  }

  void makeView(const Capture& before, Capture& now) {
    image = createImage(gpu, {});
    const VkOpaqueCaptureDescriptorDataCreateInfoEXT captured{
        VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT, nullptr, &before.view};
    image.view = gpu.create(vkCreateImageView, vkDestroyImageView,
                            {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                             .pNext = before.memory != 0 ? &captured : nullptr,
                             .flags = VK_IMAGE_VIEW_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT,
                             .image = image.handle,
                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                             .format = image.format,
                             .components = {.r = VK_COMPONENT_SWIZZLE_B},
                             .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});
    const VkImageViewCaptureDescriptorDataInfoEXT ofView{
        VK_STRUCTURE_TYPE_IMAGE_VIEW_CAPTURE_DESCRIPTOR_DATA_INFO_EXT, nullptr, image.view};
    KIT_CHECK(KIT_COMMAND(gpu, vkGetImageViewOpaqueCaptureDescriptorDataEXT)(gpu.handle, &ofView,
                                                                             &now.view));
    const VkDescriptorImageInfo texture = {{}, image.view, VK_IMAGE_LAYOUT_GENERAL};
    describe(VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {.pSampledImage = &texture}, now.imageDescriptor);
  }

  void describe(VkDescriptorType type, VkDescriptorDataEXT data, Opaque& descriptor) const {
    const VkDescriptorGetInfoEXT info{VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT, nullptr, type,
                                      data};
    KIT_COMMAND(gpu, vkGetDescriptorEXT)(gpu.handle, &info, sizeof(descriptor), &descriptor);
  }
};

TEST_CASE("another process replays the same addresses and descriptors", "[replay]") {
  if (isSanitized()) SKIP("a sanitizer has plans of its own for the address space");
  Application application;
  if (isChild()) {
    // What comes first here, and not on replay, must leave no trace.
    createImage(application.gpu, {.format = VK_FORMAT_R16_UNORM, .width = 2, .levels = 2});
    application.makeObjects({});
    std::string line;
    for (const uint64_t word : std::bit_cast<CaptureWords>(application.makeObjects({}))) {
      line += std::to_string(word) + ' ';
    }
    return answer(line);
  }
  std::istringstream line(answerIn(runChild()));
  CaptureWords words{};
  for (uint64_t& word : words) line >> word;
  const auto captured = std::bit_cast<Capture>(words);
  CHECK(std::bit_cast<CaptureWords>(application.makeObjects(captured)) == words);

  upload(application.gpu, application.image, Words{0x44332211});
  const Shader read = glsl(R"comp(
    layout(binding = 0) buffer Result { uint texel; };
    layout(binding = 1) uniform sampler2D picture;
    void main() { texel = packUnorm4x8(texelFetch(picture, ivec2(0), 0)); })comp");
  const Binding texture = sampled(application.image, createSampler(application.gpu));
  CHECK(compute(application.gpu, read, 1, {.bindings = {texture}}) == Words{0x44332233});

  CHECK(resultOf([&] { application.makeObjects(captured); }) ==
        VK_ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
  CHECK(application.makeObjects({}).bufferAddress != captured.bufferAddress);
}

TEST_CASE("a structure is replayed at its address even if its memory is not", "[replay][rays]") {
  if (isSanitized()) SKIP("a sanitizer has plans of its own for the address space");
  VkPhysicalDeviceDescriptorBufferFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_FEATURES_EXT};
  Gpu gpu({.rays = true,
           .extensions = {VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME},
           .features = &feature});
  const auto create = KIT_COMMAND(gpu, vkCreateAccelerationStructureKHR);
  const auto destroy = KIT_COMMAND(gpu, vkDestroyAccelerationStructureKHR);
  const auto capture = KIT_COMMAND(gpu, vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT);
  const auto addressOfStructure = KIT_COMMAND(gpu, vkGetAccelerationStructureDeviceAddressKHR);
  Opaque opaque{};
  const auto makeStructure = [&](VkBuffer buffer, bool isReplay) {
    const VkOpaqueCaptureDescriptorDataCreateInfoEXT captured{
        VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT, nullptr, &opaque};
    VkAccelerationStructureKHR structure = gpu.create(
        create, destroy,
        {VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CREATE_INFO_KHR, isReplay ? &captured : nullptr,
         VK_ACCELERATION_STRUCTURE_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT, buffer, 256,
         512, VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR});
    const VkAccelerationStructureCaptureDescriptorDataInfoEXT toCapture{
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CAPTURE_DESCRIPTOR_DATA_INFO_EXT, nullptr,
        structure};
    KIT_CHECK(capture(gpu.handle, &toCapture, &opaque));
    const VkAccelerationStructureDeviceAddressInfoKHR toFind{
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_DEVICE_ADDRESS_INFO_KHR, nullptr, structure};
    return addressOfStructure(gpu.handle, &toFind);
  };

  // Memory this large is a mapping of its own, whose addresses are free once it is.
  constexpr size_t kBytes = 1 << 20;
  const RayBuffer elsewhere = createRayBuffer(gpu, kBytes);
  VkDeviceAddress captured = 0;
  {
    const Device::Scope scope(gpu);
    captured = makeStructure(createRayBuffer(gpu, kBytes).handle, false);
    CHECK(resultOf([&] { makeStructure(elsewhere.handle, true); }) ==
          VK_ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
  }
  CHECK(makeStructure(elsewhere.handle, true) == captured);
}

TEST_CASE("memory that is asked for zeroed holds nothing of what was freed", "[memory]") {
  VkPhysicalDeviceZeroInitializeDeviceMemoryFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ZERO_INITIALIZE_DEVICE_MEMORY_FEATURES_EXT};
  Gpu gpu(
      {.extensions = {VK_EXT_ZERO_INITIALIZE_DEVICE_MEMORY_EXTENSION_NAME}, .features = &feature});
  const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                        VK_MEMORY_ALLOCATE_ZERO_INITIALIZE_BIT_EXT};
  for (const size_t bytes : {1000, 1000, 100000, 100000}) {
    const Device::Scope scope(gpu);
    VkDeviceMemory memory = gpu.create(vkAllocateMemory, vkFreeMemory,
                                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &flags, bytes});
    Buffer mapped = {.bytes = bytes};
    KIT_CHECK(vkMapMemory(gpu.handle, memory, 0, bytes, 0, &mapped.data));
    expectEach(mapped.read<uint32_t>(), [](uint32_t) { return 0; });
    std::ranges::fill(mapped.as<uint32_t>(), ~0u);
  }
}

}  // namespace
}  // namespace test
