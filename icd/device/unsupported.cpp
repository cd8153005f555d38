// Commands that must exist though the features behind them are off.
#include "common/log.h"
#include "icd/api/entry.h"

namespace scoria::icd {
namespace {

[[noreturn]] void refuse(const std::string& feature) {
  throw Error(VK_ERROR_FEATURE_NOT_PRESENT, feature + " is not supported");
}

}  // namespace

VkResult getImageOpaqueCaptureData(Device&, std::span<const VkImage>,
                                   std::span<VkHostAddressRangeEXT>) {
  refuse("descriptorHeapCaptureReplay");
}

// Shader objects bring a command for the state of every extension, present or not. Without the
// extension no draw reads that state.
void cmdSetCoverageModulationModeNV(CommandBuffer&, VkCoverageModulationModeNV) {}
void cmdSetCoverageModulationTableEnableNV(CommandBuffer&, VkBool32) {}
void cmdSetCoverageModulationTableNV(CommandBuffer&, std::span<const float>) {}
void cmdSetCoverageReductionModeNV(CommandBuffer&, VkCoverageReductionModeNV) {}
void cmdSetCoverageToColorEnableNV(CommandBuffer&, VkBool32) {}
void cmdSetCoverageToColorLocationNV(CommandBuffer&, uint32_t) {}
void cmdSetDepthClampRange(CommandBuffer&, VkDepthClampModeEXT, const VkDepthClampRangeEXT*) {}
void cmdSetRepresentativeFragmentTestEnableNV(CommandBuffer&, VkBool32) {}
void cmdSetShadingRateImageEnableNV(CommandBuffer&, VkBool32) {}
void cmdSetViewportSwizzleNV(CommandBuffer&, uint32_t, std::span<const VkViewportSwizzleNV>) {}
void cmdSetViewportWScalingEnableNV(CommandBuffer&, VkBool32) {}

}  // namespace scoria::icd
