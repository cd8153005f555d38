// The commands that launch rays.
#include "icd/rays/trace.h"

#include <tuple>

#include "icd/queue/executor.h"

namespace scoria::icd {
namespace {

using Table = VkStridedDeviceAddressRegionKHR;

template <typename T>
T readAt(VkDeviceAddress address) {
  return readIndirect<T>(spanOf(reinterpret_cast<const std::byte*>(address), sizeof(T)));
}

raster::Launch captureLaunch(CommandBuffer& commands, const std::array<Table, 4>& tables) {
  raster::Launch launch = icd::captureLaunch(commands);
  std::tie(launch.rayGeneration, launch.misses, launch.hitGroups, launch.callables) =
      std::tuple_cat(tables);
  return launch;
}

}  // namespace

raster::Launch captureLaunch(CommandBuffer& commands) {
  return {.pipeline = commands.state().rayPipeline,
          .resources = commands.state().launches.snapshot(commands.arena())};
}

void runLaunch(Executor& executor, raster::Launch launch,
               const VkTraceRaysIndirectCommand2KHR& work) {
  launch.rayGeneration = {work.raygenShaderRecordAddress, 0, work.raygenShaderRecordSize};
  launch.misses = {work.missShaderBindingTableAddress, work.missShaderBindingTableStride,
                   work.missShaderBindingTableSize};
  launch.hitGroups = {work.hitShaderBindingTableAddress, work.hitShaderBindingTableStride,
                      work.hitShaderBindingTableSize};
  launch.callables = {work.callableShaderBindingTableAddress, work.callableShaderBindingTableStride,
                      work.callableShaderBindingTableSize};
  launch.size = {work.width, work.height, work.depth};
  executor.renderer().launch(launch);
}

void cmdTraceRays(CommandBuffer& commands, const Table& rayGeneration, const Table& misses,
                  const Table& hitGroups, const Table& callables, uint32_t width, uint32_t height,
                  uint32_t depth) {
  raster::Launch launch = captureLaunch(commands, {rayGeneration, misses, hitGroups, callables});
  launch.size = {width, height, depth};
  commands.record([launch](Executor& executor) { executor.renderer().launch(launch); });
}

void cmdTraceRaysIndirect(CommandBuffer& commands, const Table& rayGeneration, const Table& misses,
                          const Table& hitGroups, const Table& callables, VkDeviceAddress size) {
  const raster::Launch captured =
      captureLaunch(commands, {rayGeneration, misses, hitGroups, callables});
  commands.record([captured, size](Executor& executor) {
    raster::Launch launch = captured;
    launch.size = readAt<std::array<uint32_t, 3>>(size);
    executor.renderer().launch(launch);
  });
}

void cmdTraceRaysIndirect2(CommandBuffer& commands, VkDeviceAddress work) {
  commands.record([launch = captureLaunch(commands), work](Executor& executor) {
    runLaunch(executor, launch, readAt<VkTraceRaysIndirectCommand2KHR>(work));
  });
}

}  // namespace scoria::icd
