#include "icd/descriptors/layout.h"

#include <cstring>

#include "common/log.h"
#include "icd/device/device.h"
#include "icd/resources/memory.h"
#include "icd/resources/sampler.h"

namespace scoria::icd {
namespace {

static_assert(sizeof(BufferDescriptor) % kDescriptorAlignment == 0);
static_assert(sizeof(TextureDescriptor) % kDescriptorAlignment == 0);

constexpr uint64_t kMaxSetBytes = kMaxOffsetBytes / 2;

bool isDynamic(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

bool hasSampler(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_SAMPLER || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
}

uint32_t descriptorBytes(VkDescriptorType type) {
  if (type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) return 1;
  const bool buffer = isDynamic(type) || type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER ||
                      type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
                      type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR;
  return buffer ? sizeof(BufferDescriptor) : sizeof(TextureDescriptor);
}

/// A mutable descriptor is as large as the largest of its types.
uint32_t strideBytes(const VkDescriptorSetLayoutCreateInfo& info, uint32_t index) {
  const VkDescriptorType type = info.pBindings[index].descriptorType;
  const auto* lists = findNext<VkMutableDescriptorTypeCreateInfoEXT>(info);
  if (type != VK_DESCRIPTOR_TYPE_MUTABLE_EXT || !lists ||
      index >= lists->mutableDescriptorTypeListCount)
    return descriptorBytes(type);
  const VkMutableDescriptorTypeListEXT& list = lists->pMutableDescriptorTypeLists[index];
  uint32_t bytes = sizeof(BufferDescriptor);
  for (const VkDescriptorType member : spanOf(list.pDescriptorTypes, list.descriptorTypeCount))
    bytes = std::max(bytes, descriptorBytes(member));
  return bytes;
}

SetBinding readBinding(const VkDescriptorSetLayoutCreateInfo& info, uint32_t index) {
  const VkDescriptorSetLayoutBinding& source = info.pBindings[index];
  SetBinding binding = {{.binding = source.binding,
                         .type = source.descriptorType,
                         .count = source.descriptorCount,
                         .strideBytes = strideBytes(info, index)},
                        source.stageFlags};
  if (const auto* flags = findNext<VkDescriptorSetLayoutBindingFlagsCreateInfo>(info))
    binding.variableCount = itemOr(spanOf(flags->pBindingFlags, flags->bindingCount), index, 0) &
                            VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT;
  if (hasSampler(binding.type))
    for (VkSampler sampler : spanOf(source.pImmutableSamplers, source.descriptorCount))
      binding.immutableSamplers.push_back(from(sampler)->descriptor());
  return binding;
}

}  // namespace

SetLayout::SetLayout(const VkDescriptorSetLayoutCreateInfo& info) {
  for (uint32_t i = 0; i < info.bindingCount; ++i) bindings_.push_back(readBinding(info, i));
  std::ranges::sort(bindings_, {}, &SetBinding::binding);
  for (SetBinding& binding : bindings_) {
    binding.offsetBytes = static_cast<uint32_t>(sizeBytes_);
    sizeBytes_ += alignUp(uint64_t{binding.count} * binding.strideBytes, kDescriptorAlignment);
    if (!isDynamic(binding.type)) continue;
    binding.dynamicIndex = dynamicOffsetCount_;
    dynamicOffsetCount_ += binding.count;
  }
}

std::span<const SetBinding> SetLayout::bindingsFrom(uint32_t number) const {
  return {std::ranges::lower_bound(bindings_, number, {}, &SetBinding::binding), bindings_.end()};
}

uint64_t SetLayout::sizeBytes(uint32_t variableCount) const {
  if (bindings_.empty() || !bindings_.back().variableCount) return sizeBytes_;
  return bindings_.back().offsetBytes + uint64_t{variableCount} * bindings_.back().strideBytes;
}

void SetLayout::writeImmutableSamplers(std::span<std::byte> descriptors) const {
  for (const SetBinding& binding : bindings_) {
    size_t offsetBytes = binding.offsetBytes + offsetof(TextureDescriptor, sampler);
    for (const SamplerDescriptor& sampler : binding.immutableSamplers) {
      if (offsetBytes >= descriptors.size()) return;
      std::memcpy(&descriptors[offsetBytes], &sampler, sizeof(sampler));
      offsetBytes += binding.strideBytes;
    }
  }
}

DescriptorSetLayout::DescriptorSetLayout(const VkDescriptorSetLayoutCreateInfo& info)
    : content_(std::make_shared<SetLayout>(info)) {
  if (content_->sizeBytes() > kMaxSetBytes)
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY, "the layout has too many descriptors");
}

PipelineLayout::PipelineLayout(std::span<const VkDescriptorSetLayout> sets) {
  if (sets.size() > sets_.size())
    throw Error(VK_ERROR_UNKNOWN, "the sets outnumber maxBoundDescriptorSets");
  for (size_t i = 0; i < sets.size(); ++i)
    if (sets[i]) sets_[i] = from(sets[i])->content();
}

std::vector<BindingLayout> PipelineLayout::bindingsOf(VkShaderStageFlagBits stage) const {
  std::vector<BindingLayout> visible;
  for (uint32_t set = 0; set < sets_.size(); ++set) {
    if (!sets_[set]) continue;
    for (const SetBinding& binding : sets_[set]->bindings()) {
      if (!(binding.stages & stage) || binding.count == 0) continue;
      visible.push_back(static_cast<const BindingLayout&>(binding));
      visible.back().set = set;
    }
  }
  return visible;
}

VkResult createDescriptorSetLayout(Device& device, const VkDescriptorSetLayoutCreateInfo& info,
                                   const VkAllocationCallbacks* callbacks,
                                   VkDescriptorSetLayout& handle) {
  return device.create(callbacks, handle, info);
}

void destroyDescriptorSetLayout(Device& device, DescriptorSetLayout* layout,
                                const VkAllocationCallbacks* callbacks) {
  device.destroy(layout, callbacks);
}

void getDescriptorSetLayoutSupport(Device&, const VkDescriptorSetLayoutCreateInfo& info,
                                   VkDescriptorSetLayoutSupport& support) {
  const SetLayout layout(info);
  support.supported = layout.sizeBytes() <= kMaxSetBytes;
  auto* variable = findOutput<VkDescriptorSetVariableDescriptorCountLayoutSupport>(support);
  if (!variable) return;
  variable->maxVariableDescriptorCount = 0;
  if (!support.supported || info.bindingCount == 0 || !layout.bindings().back().variableCount)
    return;
  const SetBinding& last = layout.bindings().back();
  const uint64_t limit = last.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK
                             ? kMaxInlineUniformBytes
                             : kMaxDescriptors;
  variable->maxVariableDescriptorCount =
      std::min(limit, (kMaxSetBytes - last.offsetBytes) / last.strideBytes);
}

VkResult createPipelineLayout(Device& device, const VkPipelineLayoutCreateInfo& info,
                              const VkAllocationCallbacks* callbacks, VkPipelineLayout& handle) {
  return device.create(callbacks, handle, info);
}

void destroyPipelineLayout(Device& device, PipelineLayout* layout,
                           const VkAllocationCallbacks* callbacks) {
  device.destroy(layout, callbacks);
}

}  // namespace scoria::icd
