// Commands that take device addresses in place of buffers.
#include "tests/vulkan/support/by_address.h"

namespace test {
namespace {

constexpr VkAddressCommandFlagsKHR kUsage = VK_ADDRESS_COMMAND_UNKNOWN_STORAGE_BUFFER_USAGE_BIT_KHR;

TEST_CASE("fills, updates, copies and markers touch only their ranges", "[address]") {
  Gpu gpu =
      gpuWith({VK_KHR_DEVICE_ADDRESS_COMMANDS_EXTENSION_NAME, VK_AMD_BUFFER_MARKER_EXTENSION_NAME},
              VkPhysicalDeviceDeviceAddressCommandsFeaturesKHR{
                  VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEVICE_ADDRESS_COMMANDS_FEATURES_KHR, nullptr,
                  VK_TRUE});
  const Addressed words(gpu, Words(10));
  const auto at = [&](uint32_t first, uint32_t count) {
    return VkDeviceAddressRangeKHR{words.address + 4 * first, 4 * count};
  };
  run(gpu, [&](const Commands& commands) {
    const VkDeviceAddressRangeKHR filled = at(1, 3);
    KIT_COMMAND(gpu, vkCmdFillMemoryKHR)(commands, &filled, kUsage, 7);
    commands.barrier();
    const VkDeviceAddressRangeKHR updated = at(3, 2);
    const uint32_t value = 5;
    KIT_COMMAND(gpu, vkCmdUpdateMemoryKHR)(commands, &updated, kUsage, sizeof(value), &value);
    commands.barrier();
    const VkDeviceMemoryCopyKHR region{
        VK_STRUCTURE_TYPE_DEVICE_MEMORY_COPY_KHR, nullptr, at(2, 2), kUsage, at(5, 3), kUsage};
    const VkCopyDeviceMemoryInfoKHR copy{VK_STRUCTURE_TYPE_COPY_DEVICE_MEMORY_INFO_KHR, nullptr, 1,
                                         &region};
    KIT_COMMAND(gpu, vkCmdCopyMemoryKHR)(commands, &copy);
    const VkMemoryMarkerInfoAMD marker{VK_STRUCTURE_TYPE_MEMORY_MARKER_INFO_AMD,
                                       nullptr,
                                       VK_PIPELINE_STAGE_2_TRANSFER_BIT,
                                       at(8, 1),
                                       kUsage,
                                       9};
    KIT_COMMAND(gpu, vkCmdWriteMarkerToMemoryAMD)(commands, &marker);
  });
  CHECK(words.read<uint32_t>() == Words{0, 7, 7, 5, 0, 7, 5, 0, 9, 0});
}

TEST_CASE("a fill of VK_WHOLE_SIZE at an address is refused", "[address][reliability]") {
  Gpu gpu({.extensions = {VK_KHR_DEVICE_ADDRESS_COMMANDS_EXTENSION_NAME}}, Validation::Off);
  const VkDeviceAddressRangeKHR endless = {Addressed(gpu, Words(1)).address, VK_WHOLE_SIZE};
  const Recorder fill = [&](const Commands& commands) {
    KIT_COMMAND(gpu, vkCmdFillMemoryKHR)(commands, &endless, kUsage, 7);
  };
  CHECK(resultOf([&] { record(gpu, fill); }) == VK_ERROR_UNKNOWN);
}

TEST_CASE("an indirect copy reads its regions when it runs", "[address]") {
  Gpu gpu = gpuWith(
      {VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME},
      VkPhysicalDeviceCopyMemoryIndirectFeaturesKHR{
          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COPY_MEMORY_INDIRECT_FEATURES_KHR, nullptr, VK_TRUE});
  const Addressed source(gpu, Words{1, 2, 3, 4});
  const Addressed target(gpu, Words(4));
  using Regions = std::vector<VkCopyMemoryIndirectCommandKHR>;
  // The stride skips the second.
  const Regions regions = {{source.address + 8, target.address, 8},
                           {source.address, target.address + 8, 4},
                           {source.address, target.address + 12, 4},
                           {}};
  const Addressed list(gpu, Regions(regions.size()));
  run(gpu, [&](const Commands& commands) {
    vkCmdUpdateBuffer(commands, list.handle, 0, list.bytes, regions.data());
    commands.barrier();
    const VkCopyMemoryIndirectInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_COPY_MEMORY_INDIRECT_INFO_KHR,
        .copyCount = 2,
        .copyAddressRange = {list.address, list.bytes, 2 * sizeof(regions[0])}};
    KIT_COMMAND(gpu, vkCmdCopyMemoryIndirectKHR)(commands, &info);
  });
  CHECK(target.read<uint32_t>() == Words{3, 4, 0, 1});
}

}  // namespace
}  // namespace test
