// Linux limits the mappings of a process, so pipelines must not take any of their own.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

long mappingCount() { return std::ranges::count(readFile("/proc/self/maps"), '\n'); }

void checkLivePipelines(uint32_t count) {
  if (handedToChild({"SCORIA_CACHE=off", "SCORIA_THREADS=1"})) return;
  const Shader shader = glsl(R"comp(
    layout(constant_id = 0) const uint kOwn = 0;
    layout(binding = 0) buffer Result { uint result[]; };
    void main() { result[kOwn] = kOwn + 1; })comp");
  Gpu gpu({}, Validation::Off);
  const Buffer result = createBuffer(gpu, count * sizeof(uint32_t));
  const DescriptorSet set = createSet(gpu, {storage(result)});
  const auto addAndRun = [&](uint32_t first, uint32_t end) {
    run(gpu, [&](const Commands& commands) {
      for (uint32_t own = first; own < end; ++own) {
        const Pipeline pipeline = createComputePipeline(gpu, {shader, {set}, {own}});
        commands.bind(pipeline);
        commands.bind(pipeline, set);
        vkCmdDispatch(commands, 1, 1, 1);
      }
    });
  };
  addAndRun(0, 10);
  const long before = mappingCount();
  addAndRun(10, count);
  if (!isSanitized()) CHECK(mappingCount() - before < count / 10);
  expectEach(result.read<uint32_t>(), [](uint32_t own) { return own + 1; });
}

TEST_CASE("live pipelines share their mappings", "[reliability]") { checkLivePipelines(300); }
TEST_CASE("100,000 pipelines are alive at once", "[.soak]") { checkLivePipelines(100000); }

}  // namespace
}  // namespace test
