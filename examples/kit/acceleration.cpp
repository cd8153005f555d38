#include "examples/kit/acceleration.h"

#include <algorithm>
#include <cmath>

#include "examples/kit/pipeline_parts.h"

namespace kit {
namespace {

/// No driver may ask for more.
constexpr VkDeviceSize kScratchAlignment = 256;

template <typename T>
Geometry geometryOf(Device& device, VkGeometryTypeKHR type, std::span<const T> data) {
  return {{.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_KHR,
           .geometryType = type,
           .flags = VK_GEOMETRY_OPAQUE_BIT_KHR},
          static_cast<uint32_t>(data.size()),
          createRayBuffer(device, std::max<size_t>(data.size_bytes(), 1),
                          data.empty() ? nullptr : data.data())};
}

}  // namespace

RayBuffer createRayBuffer(Device& device, size_t bytes, const void* content) {
  RayBuffer buffer{
      createBuffer(device, bytes, content,
                   VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT |
                       VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR |
                       VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR |
                       VK_BUFFER_USAGE_SHADER_BINDING_TABLE_BIT_KHR)};
  const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                       buffer.handle};
  buffer.address = vkGetBufferDeviceAddress(device.handle, &info);
  return buffer;
}

Geometry triangles(Device& device, std::span<const std::byte> vertices, uint32_t strideBytes,
                   std::span<const uint32_t> indices, VkGeometryFlagsKHR flags) {
  Geometry geometry = geometryOf(device, VK_GEOMETRY_TYPE_TRIANGLES_KHR, vertices);
  const auto vertexCount = static_cast<uint32_t>(vertices.size() / strideBytes);
  geometry.primitiveCount = (indices.empty() ? vertexCount : indices.size()) / 3;
  geometry.description.flags = flags;
  VkAccelerationStructureGeometryTrianglesDataKHR& data = geometry.description.geometry.triangles;
  data = {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_TRIANGLES_DATA_KHR,
          .vertexFormat = VK_FORMAT_R32G32B32_SFLOAT,
          .vertexData = {geometry.data.address},
          .vertexStride = strideBytes,
          .maxVertex = std::max(vertexCount, 1u) - 1,
          .indexType = VK_INDEX_TYPE_NONE_KHR};
  if (!indices.empty()) {
    data.indexType = VK_INDEX_TYPE_UINT32;
    data.indexData = {createRayBuffer(device, indices.size_bytes(), indices.data()).address};
  }
  return geometry;
}

Geometry aabbs(Device& device, const std::vector<VkAabbPositionsKHR>& boxes) {
  Geometry geometry = geometryOf(device, VK_GEOMETRY_TYPE_AABBS_KHR, std::span(boxes));
  geometry.description.geometry.aabbs = {
      .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_AABBS_DATA_KHR,
      .data = {geometry.data.address},
      .stride = sizeof(VkAabbPositionsKHR)};
  return geometry;
}

Geometry instances(Device& device, const std::vector<VkAccelerationStructureInstanceKHR>& list) {
  Geometry geometry = geometryOf(device, VK_GEOMETRY_TYPE_INSTANCES_KHR, std::span(list));
  geometry.description.geometry.instances = {
      .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_INSTANCES_DATA_KHR,
      .data = {geometry.data.address}};
  return geometry;
}

AccelerationStructure createStructure(Device& device, VkAccelerationStructureTypeKHR type,
                                      size_t bytes) {
  AccelerationStructure structure{.buffer = createRayBuffer(device, bytes)};
  structure.handle =
      device.create(KIT_COMMAND(device, vkCreateAccelerationStructureKHR),
                    KIT_COMMAND(device, vkDestroyAccelerationStructureKHR),
                    {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CREATE_INFO_KHR,
                     .buffer = structure.buffer.handle,
                     .size = bytes,
                     .type = type});
  const VkAccelerationStructureDeviceAddressInfoKHR info{
      VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_DEVICE_ADDRESS_INFO_KHR, nullptr, structure.handle};
  structure.address =
      KIT_COMMAND(device, vkGetAccelerationStructureDeviceAddressKHR)(device.handle, &info);
  return structure;
}

StructureBuilder::StructureBuilder(Device& device, const std::vector<Geometry>& geometries,
                                   VkBuildAccelerationStructureFlagsKHR flags)
    : device_(device),
      info_{.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_GEOMETRY_INFO_KHR,
            .type = VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR,
            .flags = flags,
            .geometryCount = countOf(geometries)} {
  std::vector<uint32_t> counts;
  for (const Geometry& geometry : geometries) {
    geometries_.push_back(geometry.description);
    ranges_.push_back({geometry.primitiveCount});
    counts.push_back(geometry.primitiveCount);
    if (geometry.description.geometryType == VK_GEOMETRY_TYPE_INSTANCES_KHR) {
      info_.type = VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR;
    }
  }
  info_.pGeometries = geometries_.data();
  VkAccelerationStructureBuildSizesInfoKHR sizes{
      VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR};
  KIT_COMMAND(device, vkGetAccelerationStructureBuildSizesKHR)(
      device.handle, VK_ACCELERATION_STRUCTURE_BUILD_TYPE_DEVICE_KHR, &info_, counts.data(),
      &sizes);
  structure = createStructure(device, info_.type, sizes.accelerationStructureSize);
  const RayBuffer scratch = createRayBuffer(
      device, std::max(sizes.buildScratchSize, sizes.updateScratchSize) + kScratchAlignment);
  info_.scratchData = {(scratch.address + kScratchAlignment - 1) & -kScratchAlignment};
}

void StructureBuilder::record(const Commands& commands,
                              VkBuildAccelerationStructureModeKHR mode) const {
  VkAccelerationStructureBuildGeometryInfoKHR info = info_;
  info.mode = mode;
  info.srcAccelerationStructure = info.dstAccelerationStructure = structure.handle;
  info.pGeometries = geometries_.data();
  const VkAccelerationStructureBuildRangeInfoKHR* ranges = ranges_.data();
  KIT_COMMAND(device_, vkCmdBuildAccelerationStructuresKHR)(commands, 1, &info, &ranges);
  commands.barrier();
}

AccelerationStructure buildStructure(Device& device, const std::vector<Geometry>& geometries) {
  const StructureBuilder builder(device, geometries);
  run(device, [&](const Commands& commands) { builder.record(commands); });
  return builder.structure;
}

VkTransformMatrixKHR placement(Vec3 position, float scale, float turnRadians) {
  const float cosine = scale * std::cos(turnRadians);
  const float sine = scale * std::sin(turnRadians);
  return {
      {{cosine, 0, sine, position.x}, {0, scale, 0, position.y}, {-sine, 0, cosine, position.z}}};
}

VkAccelerationStructureInstanceKHR instanceOf(const AccelerationStructure& structure,
                                              const VkTransformMatrixKHR& transform,
                                              uint32_t firstHitGroup) {
  return {.transform = transform,
          .mask = 0xff,
          .instanceShaderBindingTableRecordOffset = firstHitGroup,
          .accelerationStructureReference = structure.address};
}

Binding traced(const AccelerationStructure& structure) {
  return {.type = VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR, .structures = {structure.handle}};
}

}  // namespace kit
