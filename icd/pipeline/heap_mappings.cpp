// The API has a struct for each source of a mapping, and the compiler has one for them all.
#include "icd/pipeline/heap_mappings.h"

#include <string>

#include "common/log.h"
#include "icd/resources/sampler.h"

namespace scoria::icd {
namespace {

using jit::HeapMapping;

/// Copies the members that all sources of descriptors share, as far as this one has them.
template <typename Source>
void readDescriptorSource(const Source& source, HeapMapping& mapping) {
  jit::HeapPath& path = mapping.path;
  jit::HeapPath& sampler = mapping.samplerPath;
  path.heapOffsetBytes = source.heapOffset;
  sampler.heapOffsetBytes = source.samplerHeapOffset;
  if constexpr (requires { source.heapArrayStride; }) {
    path.arrayStrideBytes = source.heapArrayStride;
    sampler.arrayStrideBytes = source.samplerHeapArrayStride;
  }
  if constexpr (requires { source.heapIndexStride; }) {
    path.indexStrideBytes = source.heapIndexStride;
    sampler.indexStrideBytes = source.samplerHeapIndexStride;
    mapping.hasPackedIndices = source.useCombinedImageSamplerIndex;
  }
  if constexpr (requires { source.pushOffset; }) {
    path.dataOffsetBytes = source.pushOffset;
    sampler.dataOffsetBytes = source.samplerPushOffset;
  }
  if constexpr (requires { source.shaderRecordOffset; }) {
    path.dataOffsetBytes = source.shaderRecordOffset;
    sampler.dataOffsetBytes = source.samplerShaderRecordOffset;
  }
  if constexpr (requires { source.addressOffset; }) {
    path.addressOffsetBytes = source.addressOffset;
    sampler.addressOffsetBytes = source.samplerAddressOffset;
  }
  if (source.pEmbeddedSampler)
    mapping.embeddedSampler = Sampler(*source.pEmbeddedSampler).descriptor();
}

HeapMapping mappingOf(const VkDescriptorSetAndBindingMappingEXT& info) {
  HeapMapping mapping = {info.descriptorSet, info.firstBinding, info.bindingCount,
                         info.resourceMask, info.source};
  const VkDescriptorMappingSourceDataEXT& data = info.sourceData;
  jit::HeapPath& path = mapping.path;
  switch (info.source) {
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT:
      readDescriptorSource(data.constantOffset, mapping);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT:
      readDescriptorSource(data.pushIndex, mapping);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_EXT:
      readDescriptorSource(data.indirectIndex, mapping);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_ARRAY_EXT:
      readDescriptorSource(data.indirectIndexArray, mapping);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_SHADER_RECORD_INDEX_EXT:
      readDescriptorSource(data.shaderRecordIndex, mapping);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_RESOURCE_HEAP_DATA_EXT:
      path = {.dataOffsetBytes = data.heapData.pushOffset,
              .heapOffsetBytes = data.heapData.heapOffset};
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_INDIRECT_ADDRESS_EXT:
      path = {data.indirectAddress.pushOffset, data.indirectAddress.addressOffset};
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_DATA_EXT: path = {data.pushDataOffset}; break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_ADDRESS_EXT: path = {data.pushAddressOffset}; break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_DATA_EXT:
      path = {data.shaderRecordDataOffset};
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_ADDRESS_EXT:
      path = {data.shaderRecordAddressOffset};
      break;
    default:
      throw Error(VK_ERROR_INITIALIZATION_FAILED,
                  "descriptor mapping source " + std::to_string(info.source) + " is unknown");
  }
  return mapping;
}

}  // namespace

std::vector<HeapMapping> heapMappingsOf(const VkShaderDescriptorSetAndBindingMappingInfoEXT* info) {
  std::vector<HeapMapping> mappings;
  if (!info) return mappings;
  for (const auto& mapping : spanOf(info->pMappings, info->mappingCount))
    mappings.push_back(mappingOf(mapping));
  return mappings;
}

}  // namespace scoria::icd
