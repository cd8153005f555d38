#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

#include "icd/api/file_descriptor.h"
#include "icd/queue/sync_file.h"

namespace scoria::icd {

/// The state behind a fence or a semaphore: a value that only rises. Any thread may call any
/// member.
///
/// For a timeline it is the application's value. For a fence or a binary semaphore it counts the
/// signals that have happened, and a second count says how many of them are *consumed*: by a reset,
/// or by a wait, as soon as that is submitted. So the n-th wait gets the n-th signal, however many
/// are in flight and whichever queue comes to its wait first:
///
///     submitted   signal   wait        signal   wait
///     consumed    0        1           1        2
///     waits for            value >= 1           value >= 2
class Payload {
 public:
  /// A shareable payload lies in a file that other devices and processes can map.
  Payload(uint64_t value, bool shareable);

  /// Both own `fd` if they succeed. A sync file counts as 1 once it can be read, and -1 at once.
  static std::shared_ptr<Payload> fromOpaqueFd(int fd);
  static std::shared_ptr<Payload> fromSyncFd(int fd);
  /// Another descriptor of the file, if it `isExternal`.
  int exportFile() const { return file_.duplicate(); }

  uint64_t value() const;
  void setValue(uint64_t value);
  void countSignal();

  /// The value of the first signal that is not consumed.
  uint64_t nextSignal() const { return state_->consumed + 1; }
  /// Consumes that signal, even if it is yet to come, and returns its value.
  uint64_t consumeSignal() { return ++state_->consumed; }
  void consumePastSignals();

  /// Whether it can change without this device knowing.
  bool isExternal() const { return static_cast<bool>(file_); }
  /// The sync file that it was imported from, or -1.
  int syncFile() const { return mapping_.data() ? -1 : file_.get(); }

  /// A payload in a shared file counts its changes, so that a thread can sleep until the next one.
  uint32_t changeCount() const { return state_->changes; }
  void sleepWhileChangeCountIs(uint32_t count) const;
  void countChange() const;

  /// Signals `source` when the value reaches `value`. For a payload that is not external, once.
  void forwardTo(SyncFileSource source, uint64_t value);

 private:
  struct State {
    std::atomic<uint64_t> value = 0;
    std::atomic<uint64_t> consumed = 0;
    /// A futex.
    std::atomic<uint32_t> changes = 0;
  };

  void share(int fd);
  void announce();

  State own_;
  State* state_ = &own_;
  FileDescriptor file_;
  Mapping mapping_;

  std::mutex forwarding_;
  SyncFileSource forwarded_;
  uint64_t forwardedValue_ = 0;
};

}  // namespace scoria::icd
