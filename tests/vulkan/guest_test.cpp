// Scoria is a guest in someone else's process.
#include <dlfcn.h>
#include <oneapi/tbb/parallel_for.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <sstream>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

void useADevice() {
  Device device;
  checkTriangle(device);
}

/// Submits far more than can finish, and exits after `delayMicroseconds`.
void exitDuringWork(useconds_t delayMicroseconds) {
  Device device;
  const Canvas canvas(device, {VK_FORMAT_R8G8B8A8_UNORM, 512, 512});
  const Buffer corners = createBuffer(device, rectangle({-1, -1}, {1, 1}, 0, kRed));
  const Pipeline pipeline =
      canvas.pipeline({.blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)});
  submit(device, record(device, [&](const Commands& commands) {
           commands.beginPass(canvas.pass);
           commands.bind(pipeline);
           commands.bindVertices(corners);
           vkCmdDraw(commands, 6, 1 << 30, 0, 0);
           commands.endPass();
         }));
  usleep(delayMicroseconds);
  std::exit(0);
}

void checkExits(uint32_t count) {
  // With no cache, the early exits come while the queue is still compiling.
  if (handedToChild({"SCORIA_CACHE=off", "ASAN_OPTIONS=detect_leaks=0"})) return;
  for (uint32_t i = 0; i < count; ++i) {
    REQUIRE(waitStatusOfFork([&] { exitDuringWork(i % 20 * 1500); }) == 0);
  }
}

TEST_CASE("exit with work in flight is clean", "[reliability][guest]") { checkExits(20); }
TEST_CASE("a thousand exits with work in flight are clean", "[.soak]") { checkExits(1000); }

TEST_CASE("a forked child draws though its parent has a device", "[reliability][guest]") {
  if (handedToChild({"SCORIA_THREADS=4", "SCORIA_CACHE=off"})) return;
  Device device;
  checkTriangle(device);
  CHECK(waitStatusOfFork([] {
          Device own;
          checkTriangle(own);
          checkSquares(own);
        }) == 0);
  checkTriangle(device);
}

/// Repeats `step`, and checks that the later repeats take no more of anything.
void checkFlat(uint32_t count, const std::function<void(uint32_t)>& step) {
  constexpr long kSlackKiB = 3 * 1024;
  uint32_t i = 0;
  while (i < count / 3) step(i++);
  const long residentKiB = processStatus("VmRSS");
  const long threads = processStatus("Threads");
  const long files = openFileCount();
  while (i < count) step(i++);
  if (!isSanitized()) CHECK(processStatus("VmRSS") < residentKiB + kSlackKiB);
  CHECK(processStatus("Threads") <= threads + 1);
  CHECK(openFileCount() == files);
}

/// The loader opens the driver for each instance and closes it afterwards.
void checkReloads(uint32_t count) {
  if (handedToChild()) return;
  checkFlat(count, [](uint32_t) { useADevice(); });
}

TEST_CASE("devices come and go, and the driver with them", "[reliability][guest]") {
  checkReloads(90);
}
TEST_CASE("a thousand devices come and go", "[.soak]") { checkReloads(1000); }

void checkPipelinesAndFrames(uint32_t count) {
  if (handedToChild({"SCORIA_CACHE=off"})) return;
  Device device;
  const Canvas canvas(device, {VK_FORMAT_R8G8B8A8_UNORM, 160, 160});
  const Pipeline pipeline = canvas.pipeline({});
  const Buffer corners = createBuffer(device, rectangle({-1, -1}, {1, 1}, 0, kRed));
  checkFlat(count, [&](uint32_t i) {
    checkSquares(device, VK_NULL_HANDLE, i);
    canvas.render([&](const Commands& commands) {
      commands.bind(pipeline);
      commands.bindVertices(corners);
      vkCmdDraw(commands, 6, 1, 0, 0);
    });
  });
  canvas.expectAll(kRed);
}

TEST_CASE("distinct pipelines and frames keep memory flat", "[reliability][guest]") {
  checkPipelinesAndFrames(900);
}
TEST_CASE("100,000 pipelines and frames keep memory flat", "[.soak]") {
  checkPipelinesAndFrames(100000);
}

TEST_CASE("another LLVM and the application's oneTBB are good neighbours", "[reliability][guest]") {
  if (handedToChild({"SCORIA_CACHE=off"})) return;
  REQUIRE(dlopen(SHARED_LLVM, RTLD_NOW | RTLD_GLOBAL) != nullptr);
  // The count also tells ThreadSanitizer that the tasks have ended: it cannot see into oneTBB.
  std::atomic<int> finished = 0;
  tbb::parallel_for(0, 4, [&](int) {
    useADevice();
    ++finished;
  });
  CHECK(finished == 4);
}

TEST_CASE("a missing or unwritable home folder is no obstacle", "[reliability][guest]") {
  if (isChild()) return useADevice();
  // Not even root can write in /proc.
  for (const char* home : {"HOME=", "HOME=/proc", "HOME=/dev/null/missing"}) {
    CAPTURE(home);
    runChild({"SCORIA_CACHE=", "XDG_CACHE_HOME=", home});
  }
}

TEST_CASE("nothing is mapped writable and executable, or in /dev/shm", "[reliability][guest]") {
  Device device;
  const DescriptorSet set = createSet(device, {storage(createBuffer(device, 64))});
  createComputePipeline(device, {squaringShader(), {set}});
  checkTriangle(device);
  std::istringstream maps(readFile("/proc/self/maps"));
  for (std::string line; std::getline(maps, line);) {
    CAPTURE(line);
    REQUIRE(line.substr(line.find(' ') + 2, 2) != "wx");
    REQUIRE(line.find("/dev/shm") == std::string::npos);
  }
}

TEST_CASE("signal handlers are left alone", "[reliability][guest]") {
  if (handedToChild({"SCORIA_CACHE=off"})) return;
  const auto handlers = [] {
    std::vector<void (*)(int)> all;
    for (int number = 1; number <= SIGSYS; ++number) {
      struct sigaction action{};
      sigaction(number, nullptr, &action);
      all.push_back(action.sa_handler);
    }
    return all;
  };
  const auto before = handlers();
  Device device;
  checkTriangle(device);
  CHECK((handlers() == before));
}

void pinToOneCpu() {
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(sched_getcpu(), &cpus);
  REQUIRE(sched_setaffinity(0, sizeof(cpus), &cpus) == 0);
}

TEST_CASE("the thread count follows affinity, unless a setting says otherwise",
          "[reliability][guest]") {
  if (isChild()) {
    if (std::getenv("PINNED")) pinToOneCpu();
    Device device;
    fingerprint(device);
    return answer(std::to_string(processStatus("Threads")));
  }
  const auto threadsWith = [](const std::vector<std::string>& settings) {
    return std::stoi(answerIn(runChild(settings)));
  };
  const int alone = threadsWith({"SCORIA_THREADS=1"});
  CHECK(threadsWith({"SCORIA_THREADS=", "PINNED=1"}) == alone);
  CHECK(threadsWith({"SCORIA_THREADS= 5 ", "PINNED=1"}) > alone);
}

TEST_CASE("a bad setting gets one line and the default", "[reliability][guest]") {
  if (isChild()) return useADevice();
  const std::string output = runChild({"SCORIA_THREADS=lots", "SCORIA_TIMEOUT_MS= OFF "});
  CAPTURE(output);
  CHECK(output.find("SCORIA_THREADS") != std::string::npos);
  CHECK(output.find("SCORIA_THREADS") == output.rfind("SCORIA_THREADS"));
  CHECK(output.find("SCORIA_TIMEOUT_MS") == std::string::npos);
}

TEST_CASE("a timed wait returns while every thread is busy", "[reliability][guest]") {
  // The validation layer would add a wait of its own, on a thread that no sanitizer can follow.
  Device device;
  const Buffer flag = createBuffer(device, sizeof(uint32_t));
  const DescriptorSet set = createSet(device, {storage(flag)});
  const Shader spin = glsl(R"comp(
    layout(binding = 0) buffer Flag { volatile uint flag; };
    void main() { while (atomicAdd(flag, 0) == 0) {} })comp");
  const Pipeline pipeline = createComputePipeline(device, {spin, {set}});
  VkFence fence =
      device.create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
  const Recorder dispatch = [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, 1024, 1, 1);
  };
  submit(device, record(device, dispatch), fence);
  CHECK(vkWaitForFences(device.handle, 1, &fence, VK_TRUE, 30'000'000) == VK_TIMEOUT);
  std::atomic_ref(flag.as<uint32_t>()[0]).store(1);
  CHECK(vkWaitForFences(device.handle, 1, &fence, VK_TRUE, UINT64_MAX) == VK_SUCCESS);
}

/// From now on the process can map only `spareKiB` more.
void limitAddressSpace(long spareKiB) {
  const rlim_t bytes = (processStatus("VmSize") + spareKiB) * 1024;
  const rlimit limit{bytes, bytes};
  if (setrlimit(RLIMIT_AS, &limit) != 0) throw std::runtime_error("setrlimit failed");
}

TEST_CASE("a device that ran out of memory for images still draws", "[reliability][guest]") {
  if (isSanitized()) SKIP("a sanitizer cannot run under a limit on address space");
  if (handedToChild()) return;
  Device device;
  checkTriangle(device);
  limitAddressSpace(200 * 1024);
  const VkResult result = resultOf([&] {
    const Device::Scope scope(device);
    for (int i = 0; i < 100; ++i) createImage(device, {.width = 4096, .height = 4096});
  });
  CHECK(result == VK_ERROR_OUT_OF_DEVICE_MEMORY);
  checkTriangle(device);
}

constexpr int kOutOfMemoryStatus = 7;

void workInLittleMemory(long spareKiB) {
  Device device;
  run(device, [](const Commands&) {});
  limitAddressSpace(spareKiB);
  try {
    if (resultOf([&] { fingerprint(device); }) != VK_SUCCESS) _exit(kOutOfMemoryStatus);
  } catch (const std::bad_alloc&) {
    _exit(kOutOfMemoryStatus);  // The test's own allocation failed.
  }
}

/// Compiles and draws with ever more memory, until it is enough. Before that any error will do,
/// but not a crash or a hang.
void checkLittleMemory(long stepKiB) {
  if (isSanitized()) SKIP("a sanitizer cannot run under a limit on address space");
  // With one arena, malloc has no address space in reserve.
  if (handedToChild({"SCORIA_CACHE=off", "SCORIA_THREADS=2", "MALLOC_ARENA_MAX=1"})) return;
  long spareKiB = 0;
  while (const int status = waitStatusOfFork([&] { workInLittleMemory(spareKiB); })) {
    CAPTURE(spareKiB);
    REQUIRE(status == W_EXITCODE(kOutOfMemoryStatus, 0));
    spareKiB += stepKiB;
    REQUIRE(spareKiB < 256 * 1024);
  }
  CHECK(spareKiB > 0);
}

TEST_CASE("running out of memory anywhere gives an error", "[reliability][guest]") {
  checkLittleMemory(2500);
}
TEST_CASE("running out of memory in many places gives errors", "[.soak]") {
  checkLittleMemory(150);
}

}  // namespace
}  // namespace test
