#pragma once

#include <string_view>
#include <vector>

#include "icd/api/object.h"

namespace scoria::icd {

/// The CPU. All that it reports is the same for every instance, and lies in capabilities.h.
class PhysicalDevice : public Object {
 public:
  explicit PhysicalDevice(Instance& instance) : instance_(instance) {}

  Instance& instance() const { return instance_; }

 private:
  Instance& instance_;
};

class Instance : public Parent {
 public:
  Instance(const Allocator& allocator, const VkInstanceCreateInfo& info);

  /// The version that the application asked for.
  uint32_t apiVersion() const { return apiVersion_; }
  const std::vector<std::string_view>& extensions() const { return extensions_; }
  PhysicalDevice& physicalDevice() { return physicalDevice_; }

 private:
  uint32_t apiVersion_ = VK_API_VERSION_1_0;
  std::vector<std::string_view> extensions_;
  PhysicalDevice physicalDevice_{*this};
};

}  // namespace scoria::icd
