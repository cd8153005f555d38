// Stands in for the kernel's udmabuf, which few machines let a test use. Load it with LD_PRELOAD.
// A dma-buf is a duplicate of the memory file that it is made of, which likewise shares its pages.
#include <dlfcn.h>
#include <linux/fcntl.h>
#include <linux/magic.h>
#include <linux/udmabuf.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <string_view>

namespace {

template <typename Function>
Function* next(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

/// The kernel takes only a memory file that cannot shrink and can be written.
bool isSealedFitly(int fd) {
  const long seals = syscall(SYS_fcntl, fd, F_GET_SEALS);
  return seals >= 0 && (seals & (F_SEAL_SHRINK | F_SEAL_WRITE)) == F_SEAL_SHRINK;
}

}  // namespace

// The real ones are variadic, and take their last argument in the same register.
extern "C" [[gnu::visibility("default")]] int open(const char* path, int flags, unsigned mode) {
  if (std::string_view(path) == "/dev/udmabuf") return eventfd(0, EFD_CLOEXEC);
  return next<int(const char*, int, ...)>("open")(path, flags, mode);
}

extern "C" [[gnu::visibility("default")]] int ioctl(int fd, unsigned long request, void* data) {
  if (request != UDMABUF_CREATE) {
    return next<int(int, unsigned long, ...)>("ioctl")(fd, request, data);
  }
  const auto& create = *static_cast<udmabuf_create*>(data);
  const auto file = static_cast<int>(create.memfd);
  if (isSealedFitly(file) && (create.offset | create.size) % getpagesize() == 0) return dup(file);
  errno = EINVAL;
  return -1;
}

extern "C" [[gnu::visibility("default")]] int fstatfs(int fd, struct statfs* result) {
  const int status = next<int(int, struct statfs*)>("fstatfs")(fd, result);
  if (status == 0 && isSealedFitly(fd)) result->f_type = DMA_BUF_MAGIC;
  return status;
}
