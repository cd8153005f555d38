#include "icd/queue/payload_watcher.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <array>

#include "common/log.h"
#include "common/signals.h"

namespace scoria::icd {

PayloadWatcher::PayloadWatcher(std::shared_ptr<const Payload> payload, Monitor& monitor)
    : payload_(std::move(payload)), monitor_(monitor) {
  constexpr const char* kName = "scoria-watcher";
  if (payload_->syncFile() < 0) {
    thread_ = startThread(kName, [this, seen = payload_->changeCount()] { watchSharedFile(seen); });
    return;
  }
  stop_ = FileDescriptor(eventfd(0, EFD_CLOEXEC));
  if (!stop_) throw Error(VK_ERROR_OUT_OF_HOST_MEMORY, "no descriptor is left to wait with");
  thread_ = startThread(kName, [this] { watchSyncFile(); });
}

PayloadWatcher::~PayloadWatcher() {
  stopping_ = true;
  if (stop_) {
    eventfd_write(stop_.get(), 1);
  } else {
    payload_->countChange();
  }
  thread_.join();
}

void PayloadWatcher::watchSharedFile(uint32_t seenChanges) {
  while (!stopping_) {
    payload_->sleepWhileChangeCountIs(seenChanges);
    seenChanges = payload_->changeCount();
    monitor_.notify();
  }
}

void PayloadWatcher::watchSyncFile() {
  std::array<pollfd, 2> files = {{{payload_->syncFile(), POLLIN}, {stop_.get(), POLLIN}}};
  while (!stopping_ && poll(files.data(), files.size(), -1) <= 0) {
  }
  monitor_.notify();
}

}  // namespace scoria::icd
