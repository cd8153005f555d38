// Creating a device, and the private data of its objects.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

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

}  // namespace
}  // namespace test
