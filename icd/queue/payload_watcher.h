#pragma once

#include <atomic>
#include <memory>
#include <thread>

#include "icd/queue/monitor.h"
#include "icd/queue/payload.h"

namespace scoria::icd {

/// Notifies a monitor whenever an external payload changes. No system call sleeps on futexes and
/// files at once, so a wait that has to sleep gets a thread for each such payload.
class PayloadWatcher {
 public:
  /// Throws if the system has no thread or descriptor to spare.
  PayloadWatcher(std::shared_ptr<const Payload> payload, Monitor& monitor);
  ~PayloadWatcher();

 private:
  void watchSharedFile(uint32_t seenChanges);
  void watchSyncFile();

  std::shared_ptr<const Payload> payload_;
  Monitor& monitor_;
  std::atomic<bool> stopping_ = false;
  /// An eventfd that ends the wait for a sync file.
  FileDescriptor stop_;
  std::thread thread_;
};

}  // namespace scoria::icd
