#pragma once

#include <cstddef>
#include <span>
#include <utility>

#include "icd/api/placement.h"

namespace scoria::icd {

/// Owns a POSIX file descriptor, or none.
class FileDescriptor {
 public:
  FileDescriptor() = default;
  explicit FileDescriptor(int fd) : fd_(fd) {}
  FileDescriptor(FileDescriptor&& other) noexcept : fd_(other.release()) {}
  FileDescriptor& operator=(FileDescriptor other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~FileDescriptor();

  /// A new file of zeroes that lives in memory. Throws Error.
  static FileDescriptor inMemory(size_t bytes);

  explicit operator bool() const { return fd_ >= 0; }
  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  /// Another descriptor of the same file, for the application to own. Throws Error.
  int duplicate() const;

 private:
  int fd_ = -1;
};

/// Owns pages that may be read and written, or none.
class Mapping {
 public:
  Mapping() = default;
  Mapping(Mapping&& other) noexcept : pages_(std::exchange(other.pages_, {})), data_(other.data_) {}
  Mapping& operator=(Mapping other) noexcept {
    std::swap(pages_, other.pages_);
    data_ = other.data_;
    return *this;
  }
  ~Mapping();

  /// Zeroes, in huge pages where the system has them. Throws Error.
  static Mapping anonymous(size_t bytes, const Placement& placement = {});
  /// The start of a file, shared with all who map it, followed by kOverreadBytes that may be read.
  /// Throws Error if the file is too short or cannot be mapped.
  static Mapping ofFile(int fd, size_t bytes, const Placement& placement = {});
  /// Zeroes at a multiple of `alignment`, of which few will ever be written. Throws Error.
  static Mapping sparse(size_t bytes, size_t alignment, const Placement& placement = {});

  std::byte* data() const { return data_; }

 private:
  explicit Mapping(std::span<std::byte> pages) : pages_(pages), data_(pages.data()) {}
  static Mapping aligned(size_t bytes, size_t alignment, int flags, const Placement& placement);

  std::span<std::byte> pages_;
  std::byte* data_ = nullptr;
};

// These put other pages in the place of `pages`, which are part of a Mapping. They throw Error.

/// Zeroes, as those of `Mapping::sparse` are.
void mapZeroes(std::span<std::byte> pages);
/// Zeroes that `mapAgain` can take for its source.
void mapSharedZeroes(std::span<std::byte> pages);
/// The very pages that lie at `source`, in a file or in one call's shared zeroes.
void mapAgain(std::span<std::byte> pages, std::byte* source);

}  // namespace scoria::icd
