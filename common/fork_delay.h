#pragma once

namespace scoria {

/// While one of these lives on any thread, fork() waits.
///
/// A forked child has only the thread that forked, so a lock that another thread held stays locked
/// for good. Whoever takes a lock that the whole process shares, or calls into LLVM, which has
/// locks of its own, therefore makes one of these first. They may nest, and many threads may have
/// one at once. A thread that has one must not wait for a thread that has none.
class ForkDelay {
 public:
  ForkDelay() { begin(); }
  ~ForkDelay() { end(); }
  ForkDelay(const ForkDelay&) = delete;
  ForkDelay& operator=(const ForkDelay&) = delete;

  /// For a delay that is not a scope.
  static void begin();
  static void end();
};

}  // namespace scoria
