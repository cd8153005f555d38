// Where descriptors lie. Sets, push descriptors and descriptor buffers all use the same layouts.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "common/descriptors.h"
#include "icd/api/object.h"

namespace scoria::icd {

inline constexpr uint32_t kMaxDescriptors = 1 << 20;
inline constexpr uint32_t kMaxInlineUniformBytes = 65536;
inline constexpr uint32_t kDescriptorAlignment = 16;

/// Its `set` means nothing: that is for a pipeline layout to say.
struct SetBinding : BindingLayout {
  VkShaderStageFlags stages = 0;
  bool variableCount = false;
  std::vector<SamplerDescriptor> immutableSamplers;
};

/// The content of a VkDescriptorSetLayout, which sets and pipeline layouts may outlive.
class SetLayout {
 public:
  explicit SetLayout(const VkDescriptorSetLayoutCreateInfo& info);

  /// In the order of their numbers, which is also their order in memory.
  std::span<const SetBinding> bindings() const { return bindings_; }
  /// The same, from the first whose number is at least `number`.
  std::span<const SetBinding> bindingsFrom(uint32_t number) const;

  uint32_t dynamicOffsetCount() const { return dynamicOffsetCount_; }
  /// With a variable-sized binding at its largest.
  uint64_t sizeBytes() const { return sizeBytes_; }
  uint64_t sizeBytes(uint32_t variableCount) const;

  void writeImmutableSamplers(std::span<std::byte> descriptors) const;

 private:
  std::vector<SetBinding> bindings_;
  uint32_t dynamicOffsetCount_ = 0;
  uint64_t sizeBytes_ = 0;
};

class DescriptorSetLayout : public Object {
 public:
  /// Throws Error if a set would be too large.
  explicit DescriptorSetLayout(const VkDescriptorSetLayoutCreateInfo& info);

  const std::shared_ptr<const SetLayout>& content() const { return content_; }

 private:
  std::shared_ptr<const SetLayout> content_;
};

/// Push constants lie at the offsets that the application chose, so only sets need a layout.
class PipelineLayout : public Object {
 public:
  /// A null handle is an empty set. Throws Error for too many sets.
  explicit PipelineLayout(std::span<const VkDescriptorSetLayout> sets);
  explicit PipelineLayout(const VkPipelineLayoutCreateInfo& info)
      : PipelineLayout(spanOf(info.pSetLayouts, info.setLayoutCount)) {}

  const SetLayout& set(uint32_t index) const { return *sets_.at(index); }
  /// The bindings that a stage can see.
  std::vector<BindingLayout> bindingsOf(VkShaderStageFlagBits stage) const;

 private:
  std::array<std::shared_ptr<const SetLayout>, kMaxDescriptorSets> sets_;
};

}  // namespace scoria::icd
