// The addresses of a sparse resource. They are reserved when it is created, and a bind maps the
// pages of device memory into them. So the CPU's page tables do the work, and commands see a plain
// range of memory. common/holes.h tells what happens where nothing is bound.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "icd/api/file_descriptor.h"
#include "icd/resources/mapping_quota.h"

namespace scoria::icd {

class SparseRange;

/// Whole sparse blocks of a resource, and the pages that they get.
struct SparseBind {
  SparseRange* range = nullptr;
  uint64_t offsetBytes = 0;
  uint64_t bytes = 0;
  /// From `DeviceMemory::sparseSource`, or null to unbind.
  std::byte* source = nullptr;
};

/// What is bound where, as the longest *runs* of consecutive pages. Each takes one mapping.
class Runs {
 public:
  explicit Runs(uint64_t bytes) : sources_{{0, nullptr}, {bytes, nullptr}} {}

  size_t count() const { return sources_.size() - 1; }
  /// Calls `visit(offsetBytes, bytes, source)` for the part of each run that lies in a range.
  template <typename Visit>
  void forEach(uint64_t offsetBytes, uint64_t bytes, const Visit& visit) const;
  void assign(const SparseBind& bind);

 private:
  std::byte* sourceAt(uint64_t offsetBytes) const;
  void joinWithPrevious(uint64_t offsetBytes);

  /// By the offset at which each run starts. The last entry marks the end.
  std::map<uint64_t, std::byte*> sources_;
};

class SparseRange {
 public:
  enum class Kind : uint8_t {
    /// Without sparse residency: all of it is bound before it is used.
    FullyResident,
    /// Those who write to it look for holes.
    PartlyResidentImage,
    /// Anything may write to its holes, through any address, until `wipeBuffers`.
    PartlyResidentBuffer,
  };

  /// `bytes` are whole sparse blocks. Throws Error.
  SparseRange(uint64_t bytes, Kind kind, const Placement& placement = {});
  ~SparseRange();

  std::byte* data() const { return mapping_.data(); }
  uint64_t sizeBytes() const { return bytes_; }

  /// Sets aside the mappings for binds that a queue will apply. If there are too few it throws
  /// Error, and sets aside none.
  static void plan(std::span<const SparseBind> binds);
  /// Throws Error.
  static void apply(std::span<const SparseBind> binds);

  /// Discards what has been written to the holes of every buffer.
  static void wipeBuffers();
  static bool isInPartlyResidentBuffer(const std::byte* address);

 private:
  uint64_t bytes_;
  Kind kind_;
  Mapping mapping_;
  /// After the binds that have been submitted, and after those that have run.
  Runs planned_;
  Runs applied_;
  MappingQuota quota_;
};

}  // namespace scoria::icd
