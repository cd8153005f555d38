#pragma once

#include "icd/api/file_descriptor.h"

namespace scoria::icd {

/// The end of a sync file that signals it. Only the kernel can make a sync file, and a process
/// without a GPU can ask for one only through sw_sync, which is often absent or kept for root.
class SyncFileSource {
 public:
  /// Makes a sync file that is not signalled. Where it cannot, `file` and the result are empty.
  static SyncFileSource create(FileDescriptor& file);

  explicit operator bool() const { return static_cast<bool>(timeline_); }
  /// If the source is destroyed instead, the file is signalled with an error.
  void signal() const;

 private:
  FileDescriptor timeline_;
};

}  // namespace scoria::icd
