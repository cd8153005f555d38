// Single-pass scans have each workgroup spin until the one before it has finished.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

TEST_CASE("workgroups wait for earlier ones on many threads", "[memory model]") {
  if (handedToChild({"SCORIA_THREADS=8"})) return;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 32) in;
    layout(binding = 0) coherent buffer Sums { uint sums[]; };
    void main() {
      uint group = gl_WorkGroupID.x;
      if (gl_LocalInvocationIndex != 0) return;
      uint before = 0;
      while (group != 0 && before == 0) before = atomicOr(sums[group - 1], 0);
      atomicExchange(sums[group], before + group + 1);
    })comp");
  // With fewer, one thread would finish before the others wake.
  constexpr uint32_t kGroups = 65535;
  Gpu gpu;
  const Buffer sums = createBuffer(gpu, kGroups * sizeof(uint32_t));
  std::ranges::fill(sums.as<uint32_t>(), 0);
  const DescriptorSet set = createSet(gpu, {storage(sums)});
  const Pipeline pipeline = createComputePipeline(gpu, {shader, {set}});
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, kGroups, 1, 1);
  });
  expectEach(sums.read<uint32_t>(), [](uint32_t group) { return (group + 1) * (group + 2) / 2; });
}

}  // namespace
}  // namespace test
