#include "icd/queue/sync_file.h"

#include <fcntl.h>
#include <sys/ioctl.h>

#include <array>
#include <cstdint>

namespace scoria::icd {
namespace {

// The kernel installs no header for sw_sync. Opening it gives a new timeline, at 0.
struct FenceRequest {
  uint32_t value;
  std::array<char, 32> name;
  int32_t fd;
};
constexpr unsigned long kCreateFence = _IOWR('W', 0, FenceRequest);
constexpr unsigned long kAdvanceTimeline = _IOW('W', 1, uint32_t);

}  // namespace

SyncFileSource SyncFileSource::create(FileDescriptor& file) {
  for (const char* path : {"/dev/sw_sync", "/sys/kernel/debug/sync/sw_sync"}) {
    SyncFileSource source;
    source.timeline_ = FileDescriptor(open(path, O_RDWR | O_CLOEXEC));
    FenceRequest request = {.value = 1, .name = {"scoria"}};
    if (!source || ioctl(source.timeline_.get(), kCreateFence, &request) != 0) continue;
    file = FileDescriptor(request.fd);
    return source;
  }
  return {};
}

void SyncFileSource::signal() const {
  const uint32_t increment = 1;
  ioctl(timeline_.get(), kAdvanceTimeline, &increment);
}

}  // namespace scoria::icd
