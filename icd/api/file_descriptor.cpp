#include "icd/api/file_descriptor.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <string>
#include <system_error>

#include "common/limits.h"
#include "common/log.h"

namespace scoria::icd {
namespace {

constexpr size_t kHugePageBytes = size_t{2} << 20;

[[noreturn]] void fail(VkResult result, const std::string& action) {
  throw Error(result, "cannot " + action + ": " + std::generic_category().message(errno));
}

std::span<std::byte> reserve(size_t bytes, int flags, void* address = nullptr) {
  void* pages = mmap(address, bytes, PROT_READ | PROT_WRITE, flags | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)
    fail(VK_ERROR_OUT_OF_DEVICE_MEMORY, "map " + std::to_string(bytes) + " bytes");
  return {static_cast<std::byte*>(pages), bytes};
}

}  // namespace

FileDescriptor::~FileDescriptor() {
  if (fd_ >= 0) close(fd_);
}

FileDescriptor FileDescriptor::inMemory(size_t bytes) {
  FileDescriptor file(memfd_create("scoria", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file) fail(VK_ERROR_OUT_OF_HOST_MEMORY, "create a memory file");
  if (ftruncate(file.get(), static_cast<off_t>(bytes)) != 0)
    fail(VK_ERROR_OUT_OF_DEVICE_MEMORY, "size a memory file");
  // A file that shrank would turn our loads into SIGBUS.
  fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK);
  return file;
}

int FileDescriptor::duplicate() const {
  const int copy = fcntl(fd_, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) fail(VK_ERROR_TOO_MANY_OBJECTS, "export a file descriptor");
  return copy;
}

Mapping::~Mapping() {
  if (!pages_.empty()) munmap(pages_.data(), pages_.size());
}

Mapping Mapping::aligned(size_t bytes, size_t alignment, int flags, const Placement& placement) {
  if (placement.isReplayable) {
    const std::span<std::byte> pages = mapReplayable(bytes, alignment, flags, placement.address);
    if (!pages.empty()) return Mapping(pages);
  }
  // The slack is never touched, so it takes up no memory.
  Mapping mapping(reserve(bytes + alignment - 1, flags));
  mapping.data_ += -reinterpret_cast<uintptr_t>(mapping.data_) % alignment;
  return mapping;
}

Mapping Mapping::anonymous(size_t bytes, const Placement& placement) {
  if (bytes < kHugePageBytes) return aligned(bytes, 1, MAP_PRIVATE, placement);
  // Only aligned memory can be huge.
  Mapping mapping = aligned(bytes, kHugePageBytes, MAP_PRIVATE, placement);
  madvise(mapping.data_, bytes / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
  return mapping;
}

Mapping Mapping::ofFile(int fd, size_t bytes, const Placement& placement) {
  struct stat status{};
  if (fstat(fd, &status) != 0) fail(VK_ERROR_INVALID_EXTERNAL_HANDLE, "read the file descriptor");
  if (static_cast<size_t>(status.st_size) < bytes)
    throw Error(VK_ERROR_INVALID_EXTERNAL_HANDLE, "the file is smaller than the object");
  Mapping mapping = aligned(bytes + kOverreadBytes, 1, MAP_PRIVATE, placement);
  if (mmap(mapping.data_, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 0) ==
      MAP_FAILED)
    fail(VK_ERROR_INVALID_EXTERNAL_HANDLE, "map the file descriptor");
  return mapping;
}

Mapping Mapping::sparse(size_t bytes, size_t alignment, const Placement& placement) {
  return aligned(bytes, alignment, MAP_PRIVATE | MAP_NORESERVE, placement);
}

void mapZeroes(std::span<std::byte> pages) {
  reserve(pages.size(), MAP_PRIVATE | MAP_NORESERVE | MAP_FIXED, pages.data());
}

void mapSharedZeroes(std::span<std::byte> pages) {
  reserve(pages.size(), MAP_SHARED | MAP_NORESERVE | MAP_FIXED, pages.data());
}

void mapAgain(std::span<std::byte> pages, std::byte* source) {
  // With an old size of 0, mremap leaves the source as it is. So it needs no file descriptor.
  if (mremap(source, 0, pages.size(), MREMAP_MAYMOVE | MREMAP_FIXED, pages.data()) == MAP_FAILED)
    fail(VK_ERROR_OUT_OF_DEVICE_MEMORY, "bind sparse memory (is vm.max_map_count too low?)");
}

}  // namespace scoria::icd
