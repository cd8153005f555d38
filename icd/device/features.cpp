// The device's features, and checking a request against them.
#include <cstring>
#include <string>

#include "common/fma.h"
#include "common/log.h"
#include "icd/api/entry.h"
#include "icd/device/capabilities.h"

namespace scoria::icd {
namespace {

/// Every feature of Vulkan 1.4 and of the extensions in icd/api/extensions.txt, but for these.
constexpr Features kFeatures = [] {
  Features f;
  for (VkBool32* missing : {
           // Addresses are the host's own, so they cannot be hidden.
           &f.protectedMemory,
           &f.bufferDeviceAddressMultiDevice,
           &f.descriptorHeapCaptureReplay,
           // Dynamic state of extensions that the device lacks.
           &f.extendedDynamicState3ViewportWScalingEnable,
           &f.extendedDynamicState3ViewportSwizzle,
           &f.extendedDynamicState3CoverageToColorEnable,
           &f.extendedDynamicState3CoverageToColorLocation,
           &f.extendedDynamicState3CoverageModulationMode,
           &f.extendedDynamicState3CoverageModulationTableEnable,
           &f.extendedDynamicState3CoverageModulationTable,
           &f.extendedDynamicState3CoverageReductionMode,
           &f.extendedDynamicState3RepresentativeFragmentTestEnable,
           &f.extendedDynamicState3ShadingRateImageEnable,
           // Cooperative matrices have one size, and lie in memory in rows or columns.
           &f.cooperativeMatrixWorkgroupScope,
           &f.cooperativeMatrixFlexibleDimensions,
           &f.cooperativeMatrixTensorAddressing,
           &f.cooperativeMatrixBlockLoads,
           // Others.
           &f.deviceFaultVendorBinary,
           &f.fragmentShaderShadingRateInterlock,
           &f.sparseResidency16Samples,
           &f.textureCompressionASTC_HDR,
           &f.unifiedImageLayoutsVideo,
       })
    *missing = VK_FALSE;
  return f;
}();

/// The same, less what this CPU cannot do.
Features featuresOfCpu() {
  Features features = kFeatures;
  features.shaderFmaFloat64 = hasFmaInstruction();
  return features;
}

bool isSet(const void* base, size_t offsetBytes) {
  VkBool32 value = VK_FALSE;
  std::memcpy(&value, static_cast<const std::byte*>(base) + offsetBytes, sizeof(value));
  return value != VK_FALSE;
}

void checkChain(const void* chain) {
  const Features supported = featuresOfCpu();
  for (auto* item = static_cast<const VkBaseInStructure*>(chain); item; item = item->pNext) {
    for (const ChainMember& member : membersOfFeatures()) {
      if (member.structureType == item->sType && isSet(item, member.offsetBytes) &&
          !isSet(&supported, member.flatOffsetBytes))
        throw Error(VK_ERROR_FEATURE_NOT_PRESENT, std::string(member.name) + " is not supported");
    }
  }
}

}  // namespace

void fillChain(void* chain, std::span<const ChainMember> members, const void* flat) {
  for (auto* item = static_cast<VkBaseOutStructure*>(chain); item; item = item->pNext) {
    for (const ChainMember& member : members) {
      if (member.structureType != item->sType) continue;
      std::memcpy(reinterpret_cast<std::byte*>(item) + member.offsetBytes,
                  static_cast<const std::byte*>(flat) + member.flatOffsetBytes, member.bytes);
    }
  }
}

void checkFeatures(const VkDeviceCreateInfo& info) {
  checkChain(info.pNext);
  if (!info.pEnabledFeatures) return;
  auto core = blank<VkPhysicalDeviceFeatures2>();
  core.features = *info.pEnabledFeatures;
  checkChain(&core);
}

void getPhysicalDeviceFeatures2(PhysicalDevice&, VkPhysicalDeviceFeatures2& features) {
  const Features supported = featuresOfCpu();
  fillChain(&features, membersOfFeatures(), &supported);
}

void getPhysicalDeviceFeatures(PhysicalDevice& device, VkPhysicalDeviceFeatures& features) {
  auto newer = blank<VkPhysicalDeviceFeatures2>();
  getPhysicalDeviceFeatures2(device, newer);
  features = newer.features;
}

}  // namespace scoria::icd
