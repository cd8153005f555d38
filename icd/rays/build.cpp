// The commands that build and update acceleration structures.
#include "rays/build.h"

#include "common/log.h"
#include "common/trace.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/queue/executor.h"
#include "icd/rays/structure.h"

namespace scoria::icd {
namespace {

using BuildInfo = VkAccelerationStructureBuildGeometryInfoKHR;
using BuildRange = VkAccelerationStructureBuildRangeInfoKHR;

/// Up to this many primitives, a build is one job among the others of its command.
constexpr uint64_t kMaxPrimitivesForOneThread = 8192;

/// A build whose ranges are not read yet.
struct BuildRequest {
  BuildInfo info;
  const std::byte* ranges;
  uint32_t rangeStrideBytes = sizeof(BuildRange);
  /// Of an indirect build.
  const uint32_t* mostPrimitives = nullptr;
};

const VkAccelerationStructureGeometryKHR& geometryAt(const BuildInfo& info, uint32_t index) {
  return info.pGeometries ? info.pGeometries[index] : *info.ppGeometries[index];
}

rays::ChildKind leafKindOf(VkGeometryTypeKHR type) {
  if (type == VK_GEOMETRY_TYPE_INSTANCES_KHR) return rays::ChildKind::Instance;
  return type == VK_GEOMETRY_TYPE_AABBS_KHR ? rays::ChildKind::Aabb : rays::ChildKind::Triangles;
}

rays::ChildKind leafKindOf(const BuildInfo& info) {
  if (info.type == VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR) return rays::ChildKind::Instance;
  return info.geometryCount ? leafKindOf(geometryAt(info, 0).geometryType)
                            : rays::ChildKind::Triangles;
}

const std::byte* bytesAt(VkDeviceOrHostAddressConstKHR address, uint64_t offsetBytes) {
  return address.hostAddress ? static_cast<const std::byte*>(address.hostAddress) + offsetBytes
                             : nullptr;
}

rays::Geometry describeTriangles(const VkAccelerationStructureGeometryTrianglesDataKHR& source,
                                 const BuildRange& range) {
  rays::Geometry geometry = {.strideBytes = source.vertexStride,
                             .vertexFormat = &formatInfo(source.vertexFormat),
                             .transform = bytesAt(source.transformData, range.transformOffset)};
  if (!rays::isVertexFormat(*geometry.vertexFormat))
    throw Error(VK_ERROR_FORMAT_NOT_SUPPORTED, "triangles cannot have vertices of this format");
  uint64_t vertexOffsetBytes = range.firstVertex * source.vertexStride;
  if (source.indexType == VK_INDEX_TYPE_NONE_KHR) {
    vertexOffsetBytes += range.primitiveOffset;
  } else {
    geometry.indices = bytesAt(source.indexData, range.primitiveOffset);
    if (!geometry.indices) throw Error(VK_ERROR_UNKNOWN, "indexed triangles have no indices");
    geometry.indexBytes = source.indexType == VK_INDEX_TYPE_UINT32   ? 4
                          : source.indexType == VK_INDEX_TYPE_UINT16 ? 2
                                                                     : 1;
  }
  geometry.data = bytesAt(source.vertexData, vertexOffsetBytes);
  return geometry;
}

rays::Geometry describeGeometry(const VkAccelerationStructureGeometryKHR& source,
                                const BuildRange& range) {
  rays::Geometry geometry;
  if (range.primitiveCount == 0) return geometry;
  if (source.geometryType == VK_GEOMETRY_TYPE_INSTANCES_KHR) {
    geometry.data = bytesAt(source.geometry.instances.data, range.primitiveOffset);
    geometry.holdsPointers = source.geometry.instances.arrayOfPointers;
    geometry.strideBytes =
        geometry.holdsPointers ? sizeof(void*) : sizeof(VkAccelerationStructureInstanceKHR);
  } else if (source.geometryType == VK_GEOMETRY_TYPE_AABBS_KHR) {
    geometry.data = bytesAt(source.geometry.aabbs.data, range.primitiveOffset);
    geometry.strideBytes = source.geometry.aabbs.stride;
  } else {
    geometry = describeTriangles(source.geometry.triangles, range);
  }
  if (!geometry.data) throw Error(VK_ERROR_UNKNOWN, "a geometry has primitives but no data");
  geometry.primitiveCount = range.primitiveCount;
  geometry.isOpaque = source.flags & VK_GEOMETRY_OPAQUE_BIT_KHR;
  return geometry;
}

rays::Build describeBuild(const BuildRequest& request) {
  const BuildInfo& info = request.info;
  rays::Build build = {.leafKind = leafKindOf(info),
                       .target = from(info.dstAccelerationStructure)->bytes(),
                       .scratch = static_cast<std::byte*>(info.scratchData.hostAddress),
                       .isUpdate = info.mode == VK_BUILD_ACCELERATION_STRUCTURE_MODE_UPDATE_KHR};
  if (build.isUpdate) build.source = headerOf(info.srcAccelerationStructure);
  for (uint32_t i = 0; i < info.geometryCount; ++i) {
    if (leafKindOf(geometryAt(info, i).geometryType) != build.leafKind)
      throw Error(VK_ERROR_UNKNOWN, "a geometry's type does not suit its acceleration structure");
    auto range = readIndirect<BuildRange>(
        {request.ranges + size_t{i} * request.rangeStrideBytes, sizeof(BuildRange)});
    if (request.mostPrimitives)
      range.primitiveCount = std::min(range.primitiveCount, request.mostPrimitives[i]);
    build.geometries.push_back(describeGeometry(geometryAt(info, i), range));
  }
  return build;
}

/// Runs the builds of one command, each through `guard`.
void runBuilds(Device& device, std::span<const rays::Build> builds,
               void (*guard)(const std::function<void()>& build)) {
  const TraceScope scope("build acceleration structures");
  const auto stoppably = [&](const std::function<void(uint32_t)>& job) {
    return [&](uint32_t index) {
      if (device.monitor().stopping())
        throw Error(VK_ERROR_DEVICE_LOST, "the build of an acceleration structure was stopped");
      job(index);
    };
  };
  const rays::RunJobs onAllThreads = [&](uint32_t count, const std::function<void(uint32_t)>& job) {
    device.workers().forEach(count, [&](uint32_t, uint32_t index) { stoppably(job)(index); });
  };
  std::vector<const rays::Build*> small;
  for (const rays::Build& build : builds) {
    if (build.primitiveCount() <= kMaxPrimitivesForOneThread)
      small.push_back(&build);
    else
      guard([&] { rays::build(build, onAllThreads); });
  }
  onAllThreads(countOf(small), [&](uint32_t index) {
    guard([&] { rays::build(*small[index], rays::runInOrder); });
  });
}

/// The requests have their own ranges, and get their own geometries here.
void recordBuilds(CommandBuffer& commands, std::vector<BuildRequest> requests) {
  for (BuildRequest& request : requests) {
    const std::span geometries = commands.arena().uninitialized<VkAccelerationStructureGeometryKHR>(
        request.info.geometryCount);
    for (uint32_t i = 0; i < geometries.size(); ++i) geometries[i] = geometryAt(request.info, i);
    request.info.pGeometries = geometries.data();
  }
  commands.record(
      [kept = commands.arena().copy(requests.data(), requests.size())](Executor& executor) {
        std::vector<rays::Build> builds;
        for (const BuildRequest& request : kept)
          runOrLog([&] { builds.push_back(describeBuild(request)); });
        runBuilds(executor.device(), builds, runOrLog);
      });
}

const std::byte* bytesOf(const BuildRange* ranges) {
  return reinterpret_cast<const std::byte*>(ranges);
}

}  // namespace

void getAccelerationStructureBuildSizes(Device&, VkAccelerationStructureBuildTypeKHR,
                                        const BuildInfo& info, const uint32_t* mostPrimitives,
                                        VkAccelerationStructureBuildSizesInfoKHR& sizes) {
  uint64_t primitives = 0;
  for (const uint32_t count : spanOf(mostPrimitives, info.geometryCount)) primitives += count;
  const rays::BuildSizes needed = rays::sizesFor(leafKindOf(info), primitives);
  sizes.accelerationStructureSize = needed.structureBytes;
  sizes.buildScratchSize = needed.scratchBytes;
  // Applications make a buffer of this size, which must not be zero.
  sizes.updateScratchSize = sizeof(uint64_t);
}

void cmdBuildAccelerationStructures(CommandBuffer& commands, std::span<const BuildInfo> infos,
                                    std::span<const BuildRange* const> ranges) {
  std::vector<BuildRequest> requests;
  for (size_t i = 0; const BuildInfo& info : infos)
    requests.push_back(
        {info, bytesOf(commands.arena().copy(ranges[i++], info.geometryCount).data())});
  recordBuilds(commands, std::move(requests));
}

void cmdBuildAccelerationStructuresIndirect(CommandBuffer& commands,
                                            std::span<const BuildInfo> infos,
                                            std::span<const VkDeviceAddress> ranges,
                                            std::span<const uint32_t> stridesBytes,
                                            std::span<const uint32_t* const> mostPrimitives) {
  std::vector<BuildRequest> requests;
  for (size_t i = 0; i < infos.size(); ++i)
    requests.push_back({infos[i], reinterpret_cast<const std::byte*>(ranges[i]), stridesBytes[i],
                        commands.arena().copy(mostPrimitives[i], infos[i].geometryCount).data()});
  recordBuilds(commands, std::move(requests));
}

VkResult buildAccelerationStructures(Device& device, DeferredOperation* operation,
                                     std::span<const BuildInfo> infos,
                                     std::span<const BuildRange* const> ranges) {
  std::vector<rays::Build> builds;
  for (size_t i = 0; i < infos.size(); ++i) {
    // On the host, an instance names its structure by the handle.
    for (rays::Geometry& geometry :
         builds.emplace_back(describeBuild({infos[i], bytesOf(ranges[i])})).geometries)
      geometry.findStructure = [](uint64_t handle) {
        return headerOf(reinterpret_cast<VkAccelerationStructureKHR>(handle));
      };
  }
  runBuilds(device, builds, [](const std::function<void()>& build) { build(); });
  return doneAtOnce(operation);
}

}  // namespace scoria::icd
