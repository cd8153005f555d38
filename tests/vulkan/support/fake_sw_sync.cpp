// Stands in for the kernel's sw_sync, which few machines let a test use. Load it with LD_PRELOAD.
// A timeline is an eventfd and its one sync file a duplicate, which likewise becomes readable.
#include <dlfcn.h>
#include <linux/ioctl.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <cstdint>
#include <string_view>

namespace {

/// The kernel's `struct sw_sync_create_fence_data`.
struct FenceData {
  uint32_t value;
  char name[32];
  int32_t fence;
};

template <typename Function>
Function* next(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

// The real ones are variadic, and take their last argument in the same register.
extern "C" [[gnu::visibility("default")]] int open(const char* path, int flags, unsigned mode) {
  if (std::string_view(path) == "/dev/sw_sync") return eventfd(0, EFD_CLOEXEC);
  return next<int(const char*, int, ...)>("open")(path, flags, mode);
}

extern "C" [[gnu::visibility("default")]] int ioctl(int fd, unsigned long request, void* data) {
  if (request == _IOW('W', 1, uint32_t)) return eventfd_write(fd, *static_cast<uint32_t*>(data));
  if (request != _IOWR('W', 0, FenceData)) {
    return next<int(int, unsigned long, ...)>("ioctl")(fd, request, data);
  }
  static_cast<FenceData*>(data)->fence = dup(fd);
  return 0;
}
