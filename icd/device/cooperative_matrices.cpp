// The cooperative matrices that shaders may multiply. All have as many rows and columns as a
// subgroup has invocations.
#include <vector>

#include "common/limits.h"
#include "icd/api/entry.h"

namespace scoria::icd {
namespace {

std::vector<VkCooperativeMatrixPropertiesKHR> listProducts() {
  std::vector<VkCooperativeMatrixPropertiesKHR> products;
  const auto add = [&](VkComponentTypeKHR a, VkComponentTypeKHR b, VkComponentTypeKHR sum,
                       VkBool32 saturates) {
    products.push_back({.sType = VK_STRUCTURE_TYPE_COOPERATIVE_MATRIX_PROPERTIES_KHR,
                        .MSize = kLanes,
                        .NSize = kLanes,
                        .KSize = kLanes,
                        .AType = a,
                        .BType = b,
                        .CType = sum,
                        .ResultType = sum,
                        .saturatingAccumulation = saturates,
                        .scope = VK_SCOPE_SUBGROUP_KHR});
  };
  constexpr VkComponentTypeKHR kHalf = VK_COMPONENT_TYPE_FLOAT16_KHR;
  constexpr VkComponentTypeKHR kFloat = VK_COMPONENT_TYPE_FLOAT32_KHR;
  constexpr VkComponentTypeKHR kSigned = VK_COMPONENT_TYPE_SINT8_KHR;
  constexpr VkComponentTypeKHR kUnsigned = VK_COMPONENT_TYPE_UINT8_KHR;
  add(kHalf, kHalf, kFloat, VK_FALSE);
  add(kHalf, kHalf, kHalf, VK_FALSE);
  add(kFloat, kFloat, kFloat, VK_FALSE);
  // Vulkan leaves the order free. CTS 1.4.6.1 crashes on a list that ends with a saturating
  // product.
  for (const VkBool32 saturates : {VK_TRUE, VK_FALSE}) {
    add(kSigned, kSigned, VK_COMPONENT_TYPE_SINT32_KHR, saturates);
    add(kUnsigned, kUnsigned, VK_COMPONENT_TYPE_UINT32_KHR, saturates);
  }
  return products;
}

}  // namespace

VkResult getPhysicalDeviceCooperativeMatrixProperties(
    PhysicalDevice&, uint32_t& count, VkCooperativeMatrixPropertiesKHR* properties) {
  return enumerate(listProducts(), count, properties,
                   [](VkCooperativeMatrixPropertiesKHR& out, VkCooperativeMatrixPropertiesKHR own) {
                     own.pNext = out.pNext;
                     out = own;
                   });
}

VkResult getPhysicalDeviceCooperativeMatrixFlexibleDimensionsPropertiesNV(
    PhysicalDevice&, uint32_t& count, VkCooperativeMatrixFlexibleDimensionsPropertiesNV*) {
  count = 0;
  return VK_SUCCESS;
}

}  // namespace scoria::icd
