// The application's signals are its own.
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

/// Signal n is bit n - 1.
uint64_t blockedSignals(const std::filesystem::path& task) {
  const std::string status = readFile(task / "status");
  const std::string label = "SigBlk:";
  return std::stoull(status.substr(status.find(label) + label.size()), nullptr, 16);
}

void checkSignals() {
  Device device;
  const uint64_t before = blockedSignals("/proc/thread-self");
  checkSquares(device);
  fingerprint(device);
  CHECK(blockedSignals("/proc/thread-self") == before);

  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    if (task.path().filename() == std::to_string(gettid())) continue;
    CAPTURE(readFile(task.path() / "comm"));
    const uint64_t blocked = blockedSignals(task);
    for (const int signal : {SIGINT, SIGTERM, SIGCHLD, SIGALRM}) CHECK(blocked >> (signal - 1) & 1);
  }

  // If any thread took this signal, it would end the process.
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &wanted, nullptr);
  const int file = signalfd(-1, &wanted, 0);
  kill(getpid(), SIGUSR1);
  signalfd_siginfo received{};
  CHECK(read(file, &received, sizeof(received)) == sizeof(received));
  CHECK(received.ssi_signo == SIGUSR1);
}

TEST_CASE("the driver's threads take no signals", "[reliability][guest]") {
  if (isSanitized()) SKIP("a sanitizer has threads of its own");
  if (isChild()) return checkSignals();
  // oneTBB gives the first number of threads on most machines, and not the second.
  for (const char* threads : {"SCORIA_THREADS=2", "SCORIA_THREADS=300"}) {
    runChild({threads, "SCORIA_TIMEOUT_MS=600000"});
  }
}

}  // namespace
}  // namespace test
