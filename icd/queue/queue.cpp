#include "icd/queue/queue.h"

#include <iterator>
#include <string>

#include "common/float_state.h"
#include "common/log.h"
#include "common/settings.h"
#include "common/signals.h"
#include "common/trace.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/device/usage.h"
#include "icd/queue/executor.h"
#include "icd/queue/watchdog.h"
#include "icd/resources/sparse_binds.h"
#include "rasterizer/history/pixel_history.h"
#include "rasterizer/threads/job_log.h"

namespace scoria::icd {
namespace {

std::unique_ptr<Watchdog> makeWatchdog(Device& device) {
  const uint32_t limitMs = settings().timeoutMs;
  if (limitMs == 0) return nullptr;
  std::string message =
      "a submission ran for longer than SCORIA_TIMEOUT_MS (" + std::to_string(limitMs) + " ms)";
  return std::make_unique<Watchdog>(std::chrono::milliseconds(limitMs), [&device, message] {
    log(Severity::Error, message);
    device.lose(message);
  });
}

/// The text lives as long as the exception that is being handled.
const char* describeFailure() noexcept {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an unknown failure";
  }
}

/// The fence goes with the last submission, or with an empty one.
template <typename Info, typename Convert>
VkResult submitAll(Queue& queue, std::span<const Info> infos, Fence* fence, Convert convert) {
  std::vector<Submission> submissions;
  for (const Info& info : infos) submissions.push_back(convert(info));
  if (fence && submissions.empty()) submissions.emplace_back();
  if (fence) submissions.back().signals.push_back(fence->signalPoint());
  for (Submission& submission : submissions) {
    if (!submission.commandBuffers.empty()) noteUsage(Milestone::Submission);
    queue.submit(std::move(submission));
  }
  return queue.device().monitor().status();
}

/// For a VkSubmitInfo or a VkBindSparseInfo.
template <typename Info>
Submission submissionWithSemaphores(const Info& info) {
  const auto* found = findNext<VkTimelineSemaphoreSubmitInfo>(info);
  const auto timeline = found ? *found : VkTimelineSemaphoreSubmitInfo{};
  const auto waitValues = spanOf(timeline.pWaitSemaphoreValues, timeline.waitSemaphoreValueCount);
  const auto signalValues =
      spanOf(timeline.pSignalSemaphoreValues, timeline.signalSemaphoreValueCount);
  Submission submission;
  for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i)
    submission.waits.push_back(
        from(info.pWaitSemaphores[i])->consumeWaitPoint(itemOr(waitValues, i, 0)));
  for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i)
    submission.signals.push_back(
        from(info.pSignalSemaphores[i])->signalPoint(itemOr(signalValues, i, 0)));
  return submission;
}

}  // namespace

Queue::Queue(Device& device) : device_(device) {}

Queue::~Queue() { close(); }

void Queue::close() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  submitted_.notify_one();
  if (thread_.joinable()) thread_.join();
  watchdog_.reset();
}

VkResult Queue::submit(Submission submission) {
  // oneTBB must start on the caller's thread. On the queue's, it could do so while an exit()
  // destroys its statics.
  device_.workers();
  {
    const std::scoped_lock lock(mutex_);
    if (!thread_.joinable()) {
      watchdog_ = makeWatchdog(device_);
      thread_ = startThread("scoria-queue", [this] { run(); });
    }
    pending_.push_back(std::move(submission));
    ++unfinished_;
  }
  submitted_.notify_one();
  return device_.monitor().status();
}

VkResult Queue::waitIdle(uint64_t timeoutNs) {
  Monitor& monitor = device_.monitor();
  return monitor.waitUntil([&] { return unfinished_ == 0 && !monitor.stopping(); },
                           {.timeoutNs = timeoutNs});
}

void Queue::cancel() {
  const std::scoped_lock lock(mutex_);
  if (executor_) executor_->renderer().cancel();
}

void Queue::run() {
  const DefaultFloatState floatState;
  Monitor& monitor = device_.monitor();
  while (true) {
    std::unique_lock lock(mutex_);
    submitted_.wait(lock, [this] { return closing_ || !pending_.empty(); });
    if (closing_) return;
    Submission submission = std::move(pending_.front());
    pending_.pop_front();
    lock.unlock();

    if (awaitSemaphores(submission) && monitor.beginWork()) {
      execute(submission);
      monitor.endWork();
    }
    submission.task = nullptr;
    if (!monitor.stopping())
      for (const SyncPoint& point : submission.signals) point.signal();
    --unfinished_;
    monitor.notify();
  }
}

bool Queue::awaitSemaphores(const Submission& submission) {
  try {
    return waitForPoints(device_, submission.waits, true, {.insideWork = true}) == VK_SUCCESS;
  } catch (...) {
    failDevice();
    return false;
  }
}

void Queue::failDevice() {
  if (reportFailure("the device is lost") == VK_ERROR_OUT_OF_HOST_MEMORY)
    log(Severity::Error, "the device is lost: out of memory");
  device_.lose(describeFailure());
}

void Queue::execute(const Submission& submission) {
  const TraceScope scope("submission");
  raster::logSubmission();
  try {
    if (watchdog_) watchdog_->arm();
    for (const CommandBuffer* commands : submission.commandBuffers) commands->execute(executor());
    SparseRange::wipeBuffers();
    if (settings().pixel.isOn) executor().renderer().pixelHistory()->endSubmission();
    if (watchdog_) watchdog_->disarm();
    if (submission.task) submission.task();
  } catch (...) {
    if (watchdog_) watchdog_->disarm();
    failDevice();
  }
}

Executor& Queue::executor() {
  if (!executor_) {
    auto executor = std::make_unique<Executor>(device_);
    const std::scoped_lock lock(mutex_);
    executor_ = std::move(executor);
  }
  return *executor_;
}

VkResult queueSubmit2(Queue& queue, std::span<const VkSubmitInfo2> infos, Fence* fence) {
  return submitAll(queue, infos, fence, [](const VkSubmitInfo2& info) {
    Submission submission;
    for (const auto& wait : spanOf(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount))
      submission.waits.push_back(from(wait.semaphore)->consumeWaitPoint(wait.value));
    for (const auto& commands : spanOf(info.pCommandBufferInfos, info.commandBufferInfoCount))
      submission.commandBuffers.push_back(from(commands.commandBuffer));
    for (const auto& signal : spanOf(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount))
      submission.signals.push_back(from(signal.semaphore)->signalPoint(signal.value));
    return submission;
  });
}

VkResult queueSubmit(Queue& queue, std::span<const VkSubmitInfo> infos, Fence* fence) {
  return submitAll(queue, infos, fence, [](const VkSubmitInfo& info) {
    Submission submission = submissionWithSemaphores(info);
    for (VkCommandBuffer commands : spanOf(info.pCommandBuffers, info.commandBufferCount))
      submission.commandBuffers.push_back(from(commands));
    return submission;
  });
}

VkResult queueBindSparse(Queue& queue, std::span<const VkBindSparseInfo> infos, Fence* fence) {
  // All that can fail comes first, so that a failure leaves the semaphores and the binds as they
  // were.
  std::vector<std::vector<SparseBind>> submissions;
  std::vector<SparseBind> all;
  for (const VkBindSparseInfo& info : infos)
    std::ranges::copy(submissions.emplace_back(sparseBindsOf(info)), std::back_inserter(all));
  SparseRange::plan(all);
  return submitAll(queue, infos, fence, [&](const VkBindSparseInfo& info) {
    Submission submission = submissionWithSemaphores(info);
    submission.task = [binds = std::move(submissions[&info - infos.data()])] {
      SparseRange::apply(binds);
    };
    return submission;
  });
}

VkResult queueWaitIdle(Queue& queue) { return queue.waitIdle(); }

}  // namespace scoria::icd
