#include "icd/resources/dma_buf.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>

#include "common/log.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

FileDescriptor openUdmabuf() { return FileDescriptor(open("/dev/udmabuf", O_RDWR | O_CLOEXEC)); }

}  // namespace

bool canMakeDmaBufs() {
  static const bool kCan = static_cast<bool>(openUdmabuf());
  return kCan;
}

bool kernelAllows(std::string_view extension) {
  const bool needsDmaBufs = extension == VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME ||
                            extension == VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME;
  return !needsDmaBufs || canMakeDmaBufs();
}

FileDescriptor makeDmaBuf(size_t bytes) {
  bytes = alignUp(bytes, getpagesize());
  const FileDescriptor pages = FileDescriptor::inMemory(bytes);
  const FileDescriptor driver = openUdmabuf();
  udmabuf_create request = {
      .memfd = static_cast<uint32_t>(pages.get()), .flags = UDMABUF_FLAGS_CLOEXEC, .size = bytes};
  FileDescriptor dmaBuf(driver ? ioctl(driver.get(), UDMABUF_CREATE, &request) : -1);
  if (dmaBuf) return dmaBuf;
  const std::string reason = std::generic_category().message(errno);
  throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY,
              "cannot make a dma-buf of " + std::to_string(bytes) +
                  " bytes (is udmabuf.size_limit_mb too low?): " + reason);
}

bool isDmaBuf(int fd) {
  struct statfs fileSystem{};
  return fstatfs(fd, &fileSystem) == 0 && fileSystem.f_type == DMA_BUF_MAGIC;
}

}  // namespace scoria::icd
