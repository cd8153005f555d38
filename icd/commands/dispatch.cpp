// Compute dispatches.
#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

raster::Dispatch captureDispatch(CommandBuffer& commands) {
  return {.shader = commands.state().computeShader,
          .resources = commands.state().dispatches.snapshot(commands.arena())};
}

void recordIndirect(CommandBuffer& commands, std::span<const std::byte> counts) {
  commands.record([captured = captureDispatch(commands), counts](Executor& executor) {
    raster::Dispatch dispatch = captured;
    dispatch.groupCount = readIndirect<std::array<uint32_t, 3>>(counts);
    if (!executor.discards() && dispatch.shader) executor.renderer().dispatch({&dispatch, 1});
  });
}

}  // namespace

void cmdDispatchBase(CommandBuffer& commands, uint32_t firstX, uint32_t firstY, uint32_t firstZ,
                     uint32_t x, uint32_t y, uint32_t z) {
  raster::Dispatch dispatch = captureDispatch(commands);
  dispatch.firstGroup = {firstX, firstY, firstZ};
  dispatch.groupCount = {x, y, z};
  if (dispatch.shader) commands.recordDispatch(dispatch);
}

void cmdDispatch(CommandBuffer& commands, uint32_t x, uint32_t y, uint32_t z) {
  cmdDispatchBase(commands, 0, 0, 0, x, y, z);
}

void cmdDispatchIndirect2(CommandBuffer& commands, const VkDispatchIndirect2InfoKHR& info) {
  recordIndirect(commands, rangeAt(info.addressRange));
}

void cmdDispatchIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset) {
  recordIndirect(commands, buffer.range(offset));
}

}  // namespace scoria::icd
