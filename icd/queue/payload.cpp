#include "icd/queue/payload.h"

#include <linux/futex.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <climits>

namespace scoria::icd {

Payload::Payload(uint64_t value, bool shareable) {
  if (shareable) {
    file_ = FileDescriptor::inMemory(sizeof(State));
    share(file_.get());
  }
  state_->value = value;
}

void Payload::share(int fd) {
  static_assert(std::atomic<uint64_t>::is_always_lock_free);
  mapping_ = Mapping::ofFile(fd, sizeof(State));
  state_ = reinterpret_cast<State*>(mapping_.data());
}

std::shared_ptr<Payload> Payload::fromOpaqueFd(int fd) {
  auto payload = std::make_shared<Payload>(0, false);
  payload->share(fd);
  payload->file_ = FileDescriptor(fd);
  return payload;
}

std::shared_ptr<Payload> Payload::fromSyncFd(int fd) {
  auto payload = std::make_shared<Payload>(fd < 0 ? 1 : 0, false);
  payload->file_ = FileDescriptor(fd);
  return payload;
}

uint64_t Payload::value() const {
  pollfd file = {.fd = syncFile(), .events = POLLIN};
  return state_->value + (file.fd >= 0 && poll(&file, 1, 0) > 0 ? 1 : 0);
}

void Payload::setValue(uint64_t value) {
  state_->value = value;
  announce();
}

void Payload::countSignal() {
  ++state_->value;
  announce();
}

void Payload::consumePastSignals() {
  state_->consumed = std::max(value(), state_->consumed.load());
}

// std::atomic's own wait and notify reach no other process.
void Payload::sleepWhileChangeCountIs(uint32_t count) const {
  syscall(SYS_futex, &state_->changes, FUTEX_WAIT, count, nullptr);
}

void Payload::countChange() const {
  ++state_->changes;
  syscall(SYS_futex, &state_->changes, FUTEX_WAKE, INT_MAX);
}

void Payload::forwardTo(SyncFileSource source, uint64_t value) {
  {
    const std::scoped_lock lock(forwarding_);
    forwarded_ = std::move(source);
    forwardedValue_ = value;
  }
  // The signal may have come meanwhile.
  announce();
}

void Payload::announce() {
  if (mapping_.data()) countChange();
  const std::scoped_lock lock(forwarding_);
  if (forwarded_ && state_->value >= forwardedValue_) std::exchange(forwarded_, {}).signal();
}

}  // namespace scoria::icd
