#include "rasterizer/threads/workers.h"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#include <cfenv>
#include <future>
#include <latch>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "rasterizer/scheduling/tile_order.h"
#include "spirv_jit/side_work.h"

namespace scoria::raster {
namespace {

/// Whether a loop runs each index once, with each worker held by one job at a time.
bool runsEachIndexOnce(Workers& workers, uint32_t count) {
  std::vector<int> runs(count);
  std::vector<std::atomic<int>> holders(workers.threads());
  std::atomic<bool> shared = false;
  for (const auto forEach : {&Workers::forEach, &Workers::forEachApart}) {
    (workers.*forEach)(count, [&](uint32_t workerIndex, uint32_t index) {
      if (holders.at(workerIndex)++ != 0) shared = true;
      ++runs.at(index);
      --holders[workerIndex];
    });
  }
  return !shared && std::ranges::count(runs, 2) == count;
}

/// Returns only if all the threads are in the loop at the same time.
void gatherAllThreads(Workers& workers) {
  std::latch all(workers.threads());
  workers.forEach(workers.threads(), [&](auto...) { all.arrive_and_wait(); });
}

}  // namespace

TEST_CASE("Loops from several threads at once each run every index once", "[workers]") {
  Workers workers(GENERATE(1, 2, 7));
  std::atomic<int> failures = 0;
  {
    std::vector<std::jthread> callers(4);
    for (std::jthread& caller : callers) {
      caller = std::jthread([&] {
        for (uint32_t count = 0; count < 300; ++count)
          failures += !runsEachIndexOnce(workers, count);
        workers.forEach(8, [&](auto...) { failures += !runsEachIndexOnce(workers, 50); });
      });
    }
  }
  CHECK(failures == 0);
}

TEST_CASE("A ticket for a tile that is in use is left to the thread that is there", "[workers]") {
  TileOrder order;
  order.reset(2);
  order.enqueue(1, 1);
  order.enqueue(1, 0);
  CHECK_FALSE(order.wasEverQueued(0));

  std::vector<std::pair<int, bool>> visits;
  order.redeemTicket(1, [&](uint8_t binSet, bool isFirst) {
    visits.emplace_back(binSet, isFirst);
    if (isFirst) order.redeemTicket(1, [](auto...) { FAIL("two threads are in one tile"); });
  });
  CHECK(visits == std::vector<std::pair<int, bool>>{{1, true}, {0, false}});
  CHECK(order.wasEverQueued(1));
  CHECK_FALSE(order.hasQueue(1));
}

TEST_CASE("Workers have as many threads as asked, whatever the cores", "[workers]") {
  Workers workers(GENERATE(2, 32));
  for (int round = 0; round < 3; ++round) gatherAllThreads(workers);
  CHECK(runsEachIndexOnce(workers, 1000));
}

TEST_CASE("A job's exception reaches the caller, and the workers carry on", "[workers]") {
  Workers workers(GENERATE(1, 4));
  const auto failing = [](uint32_t /*workerIndex*/, uint32_t index) {
    if (index % 10 == 9) throw std::range_error("job");
  };
  CHECK_THROWS_AS(workers.forEach(100, failing), std::range_error);
  CHECK(runsEachIndexOnce(workers, 100));
}

TEST_CASE("Jobs round to nearest, and the caller keeps its own mode", "[workers]") {
  std::fesetround(FE_UPWARD);
  const volatile float tiny = 1e-20f;
  Workers workers(3);
  std::latch all(3);
  std::atomic<int> roundedUp = 0;
  workers.forEach(3, [&](auto...) {
    all.arrive_and_wait();
    roundedUp += 1.0f + tiny > 1.0f;
  });
  const volatile float callersSum = 1.0f + tiny;
  std::fesetround(FE_TONEAREST);
  CHECK(roundedUp == 0);
  CHECK(callersSum > 1.0f);
}

TEST_CASE("The destructor waits for a background job that has started", "[workers]") {
  std::latch started(1);
  std::atomic<bool> finished = false;
  {
    Workers workers(GENERATE(2, 5));
    workers.inBackground([] { throw std::range_error("dropped"); });
    workers.inBackground([&] {
      started.count_down();
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      finished = true;
    });
    started.wait();
  }
  CHECK(finished);
}

TEST_CASE("Jobs that may run eventually have all run when the workers are gone", "[workers]") {
  std::atomic<uint32_t> finished = 0;
  {
    Workers workers(GENERATE(1, 3));
    for (int i = 0; i < 1000; ++i) workers.eventually([&] { ++finished; });
  }
  CHECK(finished == 1000);
}

TEST_CASE("A thread does side work for as long as another compiles", "[workers]") {
  std::mutex compiling;
  std::latch started(1);
  std::latch mayFinish(1);
  const std::jthread other([&] {
    const std::scoped_lock lock(compiling);
    started.count_down();
    mayFinish.wait();
  });
  started.wait();
  uint32_t jobs = 0;
  const jit::SideWork sideWork([&] {
    if (++jobs == 3) mayFinish.count_down();
    return jobs < 3;
  });
  CHECK(!jit::SideWork::lock(compiling, jit::Waiting::No).owns_lock());
  CHECK(jobs == 0);
  CHECK(jit::SideWork::lock(compiling, jit::Waiting::Yes).owns_lock());
  CHECK(jobs == 3);
}

TEST_CASE("A forked child gets threads of its own", "[workers][fork]") {
  auto parents = std::make_unique<Workers>(2);
  gatherAllThreads(*parents);
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    parents.reset();
    Workers own(2);
    gatherAllThreads(own);
    _exit(runsEachIndexOnce(own, 1000) ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
}

}  // namespace scoria::raster
