// The same bytes, whatever the threads, the instruction set, the cache or the caller's state.
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <thread>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

void answerFingerprint() {
  Gpu gpu({}, Validation::Off);
  answer(fingerprint(gpu));
}

std::string fingerprintWith(const std::vector<std::string>& settings) {
  return answerIn(runChild(settings));
}

TEST_CASE("the same bytes run after run", "[reliability]") {
  Gpu gpu;
  const std::string first = fingerprint(gpu);
  for (int run = 0; run < 3; ++run) CHECK(fingerprint(gpu) == first);
}

TEST_CASE("the same bytes at any number of threads", "[reliability]") {
  if (isChild()) return answerFingerprint();
  const std::string alone = fingerprintWith({"SCORIA_THREADS=1"});
  for (const char* threads : {"SCORIA_THREADS=2", "SCORIA_THREADS=7", "SCORIA_THREADS=32"}) {
    CAPTURE(threads);
    CHECK(fingerprintWith({threads}) == alone);
  }
}

TEST_CASE("the same bytes on AVX2 and AVX-512", "[reliability]") {
  if (isChild()) return answerFingerprint();
  CHECK(fingerprintWith({"SCORIA_ISA=avx2"}) == fingerprintWith({"SCORIA_ISA=avx512"}));
}

TEST_CASE("the same bytes on the portable path at any number of threads", "[reliability]") {
  if (isChild()) return answerFingerprint();
  CHECK(fingerprintWith({"SCORIA_ISA=baseline", "SCORIA_THREADS=1"}) ==
        fingerprintWith({"SCORIA_ISA=baseline", "SCORIA_THREADS=7"}));
}

// On x86 the portable path rounds a product before it adds, so last bits differ. Now and then that
// moves an edge over a sample, or a texel's alpha over the threshold of a discard.
TEST_CASE("the portable path agrees with the CPU's best, but for rounding", "[reliability]") {
  Gpu gpu;
  const std::vector<Outcome> outcomes = runEveryStage(gpu);
  if (isChild()) {
    checkTriangle(gpu);
    checkSquares(gpu);
    for (const Outcome& outcome : outcomes) {
      writeFile(std::getenv("OUTCOMES") + ("/" + outcome.name),
                {reinterpret_cast<const char*>(outcome.numbers.data()),
                 outcome.numbers.size() * sizeof(float)});
    }
    return;
  }
  const TemporaryFolder folder;
  runChild({"SCORIA_ISA=baseline", "OUTCOMES=" + folder.path});
  for (const Outcome& best : outcomes) {
    CAPTURE(best.name);
    const std::string bytes = readFile(folder.path + "/" + best.name);
    std::vector<float> portable(best.numbers.size());
    REQUIRE(bytes.size() == portable.size() * sizeof(float));
    std::memcpy(portable.data(), bytes.data(), bytes.size());
    size_t different = 0;
    for (size_t i = 0; i < portable.size(); ++i) {
      const float tolerance = 0.005f * std::max(1.0f, std::abs(best.numbers[i]));
      different += !(std::abs(portable[i] - best.numbers[i]) <= tolerance);
    }
    CHECK(different <= portable.size() / 200);
  }
}

TEST_CASE("the same bytes from a cold, a warm and a damaged disk cache", "[reliability][cache]") {
  if (isChild()) return answerFingerprint();
  const TemporaryFolder folder;
  const std::string cache = "SCORIA_CACHE=" + folder.path + "/cache";
  const std::string cold = fingerprintWith({cache});
  REQUIRE(folder.files().size() >= 4);
  CHECK(fingerprintWith({cache}) == cold);

  // A flipped bit, what a kill in mid-write could leave, an empty file, another key's entry.
  Random random(6);
  std::string previous;
  int count = 0;
  for (const std::string& path : folder.files()) {
    const std::string sound = readFile(path);
    if (sound.empty()) continue;
    std::string flipped = sound;
    flipped[random.below(sound.size())] ^= 4;
    const std::string damaged[] = {flipped, sound.substr(0, sound.size() / 2), "", previous};
    writeFile(path, damaged[count++ % 4]);
    previous = sound;
  }
  CHECK(fingerprintWith({cache}) == cold);
}

TEST_CASE("the disk cache is private to its user", "[reliability][cache]") {
  if (isChild()) {
    umask(0);
    Gpu gpu({}, Validation::Off);
    return checkSquares(gpu);
  }
  const TemporaryFolder folder;
  runChild({"SCORIA_CACHE=" + folder.path + "/cache"});
  std::vector<std::string> paths = folder.files();
  REQUIRE(!paths.empty());
  paths.push_back(folder.path + "/cache");
  for (const std::string& path : paths) {
    CAPTURE(path);
    struct stat status{};
    REQUIRE(stat(path.c_str(), &status) == 0);
    CHECK((status.st_mode & (S_IRWXG | S_IRWXO)) == 0);
  }
}

TEST_CASE("a disk that takes no more costs only a recompile", "[reliability][cache]") {
  if (isChild()) {
    const rlimit tiny{100, 100};
    std::signal(SIGXFSZ, SIG_IGN);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &tiny) == 0);
    Gpu gpu({}, Validation::Off);
    return checkTriangle(gpu);
  }
  const TemporaryFolder folder;
  for (int run = 0; run < 2; ++run) runChild({"SCORIA_CACHE=" + folder.path});
}

TEST_CASE("the caller's rounding mode neither changes nor matters", "[reliability]") {
  if (!isChild()) {
    CHECK(fingerprintWith({"SCORIA_CACHE=off", "ROUND_UP=1"}) == fingerprintWith({}));
    return;
  }
  const int mode = std::getenv("ROUND_UP") ? FE_UPWARD : FE_TONEAREST;
  std::fesetround(mode);
  answerFingerprint();
  CHECK(std::fegetround() == mode);
}

TEST_CASE("the same bytes from eight devices at once", "[reliability][threads]") {
  if (handedToChild({"SCORIA_CACHE=off", "SCORIA_THREADS=4"})) return;
  std::vector<std::string> results(8);
  {
    std::vector<std::jthread> threads;
    threads.reserve(results.size());
    for (std::string& result : results) {
      threads.emplace_back([&result] {
        Device device;
        result = fingerprint(device);
      });
    }
  }
  Device device;
  CHECK(results == std::vector(results.size(), fingerprint(device)));
}

/// What the threads of the next test share.
struct SharedDevice {
  Gpu gpu;
  VkPipelineCache cache = gpu.create(vkCreatePipelineCache, vkDestroyPipelineCache,
                                     {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO});
  VkShaderModule module = gpu.create(vkCreateShaderModule, vkDestroyShaderModule,
                                     {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                      .codeSize = squaringShader().words.size_bytes(),
                                      .pCode = squaringShader().words.data()});
  std::mutex queueMutex;
};

/// One thread's objects. They are made beforehand, since the kit is not for threads.
class SquaringJob {
 public:
  explicit SquaringJob(SharedDevice& shared) : shared_(shared) {}

  /// Compiles a pipeline that adds `addend`, runs it, and returns 7 * 7 + addend.
  uint32_t run(uint32_t addend) const {
    const Pipeline pipeline{compile(addend), layout_, VK_PIPELINE_BIND_POINT_COMPUTE};
    const Commands commands(beginCommands());
    commands.bind(pipeline);
    commands.bind(pipeline, set_);
    vkCmdDispatch(commands, 4, 1, 1);
    commands.barrier();
    KIT_CHECK(vkEndCommandBuffer(commands));
    {
      const std::lock_guard lock(shared_.queueMutex);
      submit(gpu_, commands, fence_);
    }
    KIT_CHECK(vkWaitForFences(gpu_.handle, 1, &fence_, VK_TRUE, UINT64_MAX));
    KIT_CHECK(vkResetFences(gpu_.handle, 1, &fence_));
    vkDestroyPipeline(gpu_.handle, pipeline.handle, nullptr);
    return results_.as<uint32_t>()[7];
  }

 private:
  VkPipeline compile(uint32_t addend) const {
    const VkSpecializationMapEntry entry{0, 0, sizeof(addend)};
    const VkSpecializationInfo constants{1, &entry, sizeof(addend), &addend};
    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                  VK_SHADER_STAGE_COMPUTE_BIT, shared_.module, "main", &constants},
        .layout = layout_};
    VkPipeline pipeline{};
    KIT_CHECK(vkCreateComputePipelines(gpu_.handle, shared_.cache, 1, &info, nullptr, &pipeline));
    return pipeline;
  }

  VkCommandBuffer beginCommands() const {
    const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                           pool_, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    VkCommandBuffer commands{};
    KIT_CHECK(vkAllocateCommandBuffers(gpu_.handle, &info, &commands));
    KIT_CHECK(vkBeginCommandBuffer(commands, &begin));
    return commands;
  }

  SharedDevice& shared_;
  Gpu& gpu_ = shared_.gpu;
  Buffer results_ = createBuffer(gpu_, 64 * sizeof(uint32_t));
  DescriptorSet set_ = createSet(gpu_, {storage(results_)});
  VkPipelineLayout layout_ = createComputePipeline(gpu_, {squaringShader(), {set_}}).layout;
  VkCommandPool pool_ = gpu_.create(vkCreateCommandPool, vkDestroyCommandPool,
                                    {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO});
  VkFence fence_ =
      gpu_.create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
};

TEST_CASE("eight threads compile, record and submit on one device", "[reliability][threads]") {
  if (handedToChild({"SCORIA_CACHE=off", "SCORIA_THREADS=4"})) return;
  constexpr uint32_t kThreads = 8;
  constexpr uint32_t kRounds = 10;
  SharedDevice shared;
  Words results(kThreads * kRounds);
  std::vector<std::jthread> threads(kThreads);
  for (uint32_t thread = 0; thread < kThreads; ++thread) {
    // Two threads at a time want the same pipeline.
    threads[thread] = std::jthread([&results, thread, job = SquaringJob(shared)] {
      for (uint32_t i = thread; i < results.size(); i += kThreads) results[i] = job.run(i / 2);
    });
  }
  threads.clear();
  expectEach(results, [](uint32_t i) { return 49 + i / 2; });
}

}  // namespace
}  // namespace test
