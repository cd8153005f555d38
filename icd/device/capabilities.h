// What the device reports about itself. `Features` and `Properties` are generated: each holds the
// members of all the API's structs of that kind, once.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "generated/capabilities.h"
#include "generated/handles.h"

namespace scoria::icd {

inline constexpr uint32_t kApiVersion = VK_MAKE_API_VERSION(0, 1, 4, VK_HEADER_VERSION);
inline constexpr uint32_t kQueueCount = 4;
inline constexpr uint32_t kMaxViews = 8;
inline constexpr uint32_t kMaxImageSize3d = 4096;
inline constexpr VkSampleCountFlags kSampleCounts =
    VK_SAMPLE_COUNT_1_BIT | VK_SAMPLE_COUNT_2_BIT | VK_SAMPLE_COUNT_4_BIT | VK_SAMPLE_COUNT_8_BIT;
inline constexpr VkSampleCountFlags kSampleLocationCounts = kSampleCounts & ~VK_SAMPLE_COUNT_1_BIT;

/// Where a member of `Features` or `Properties` lies in one of the API's structs.
struct ChainMember {
  VkStructureType structureType;
  uint16_t offsetBytes;
  uint16_t flatOffsetBytes;
  uint16_t bytes;
  const char* name;
};

std::span<const ChainMember> membersOfFeatures();
std::span<const ChainMember> membersOfProperties();
std::span<const VkExtensionProperties> instanceExtensions();
std::span<const VkExtensionProperties> deviceExtensions();

/// Copies the members of `flat` into every struct of a chain that has them.
void fillChain(void* chain, std::span<const ChainMember> members, const void* flat);

/// The requested extensions, as names that live for ever. Throws Error for one not in `supported`.
std::vector<std::string_view> checkExtensions(std::span<const char* const> requested,
                                              std::span<const VkExtensionProperties> supported);
/// Throws Error if `info` asks for a feature that the device lacks.
void checkFeatures(const VkDeviceCreateInfo& info);

VkPhysicalDeviceProperties coreProperties();
std::array<uint8_t, VK_UUID_SIZE> driverUuid();

}  // namespace scoria::icd
