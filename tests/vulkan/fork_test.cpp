// fork() while the driver's threads are at work.
#include <thread>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

TEST_CASE("a child forked during a background compile uses the same shader",
          "[reliability][guest]") {
  if (handedToChild({"SCORIA_THREADS=3", "SCORIA_CACHE=off"})) return;
  Device device;
  const DescriptorSet set = createSet(device, {storage(createBuffer(device, 64))});
  for (uint32_t addend = 1; addend <= 12; ++addend) {
    createComputePipeline(device, {squaringShader(), {set}, {addend}});
    std::this_thread::sleep_for(std::chrono::microseconds(addend * 250));
    REQUIRE(waitStatusOfFork([&] {
              Device own;
              checkSquares(own, VK_NULL_HANDLE, addend);
            }) == 0);
  }
}

/// Starts a draw whose output routine is that of `format`.
void submitDraw(Device& device, VkFormat format) {
  const Canvas canvas(device, {format});
  const Pipeline pipeline = canvas.pipeline({});
  const Buffer corners = createBuffer(device, rectangle({-1, -1}, {1, 1}, 0, kRed));
  submit(device, record(device, [&](const Commands& commands) {
           commands.beginPass(canvas.pass);
           commands.bind(pipeline);
           commands.bindVertices(corners);
           vkCmdDraw(commands, 6, 1, 0, 0);
           commands.endPass();
         }));
}

TEST_CASE("a child forked while the queue compiles a routine uses the same routine",
          "[reliability][guest]") {
  if (handedToChild({"SCORIA_THREADS=3", "SCORIA_CACHE=off"})) return;
  Device device;
  for (const VkFormat format :
       {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB,
        VK_FORMAT_R16_SFLOAT, VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT}) {
    submitDraw(device, format);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    CHECK(waitStatusOfFork([&] {
            Device own;
            submitDraw(own, format);
            KIT_CHECK(vkQueueWaitIdle(own.queue));
          }) == 0);
    KIT_CHECK(vkQueueWaitIdle(device.queue));
  }
}

}  // namespace
}  // namespace test
