#include "icd/resources/shared_pages.h"

#include <cstring>
#include <utility>

#include "common/holes.h"
#include "common/limits.h"

namespace scoria::icd {

void SharedPages::noteUse() {
  const std::scoped_lock lock(mutex_);
  isUsed_ = true;
}

std::byte* SharedPages::share(std::span<std::byte> allocation, uint64_t offsetBytes,
                              uint64_t bytes) {
  const std::scoped_lock lock(mutex_);
  const size_t mappedBytes = allocation.size() + kOverreadBytes;
  if (!isReplaced_ && !isUsed_) {
    quota_.request(1);
    mapSharedZeroes({allocation.data(), mappedBytes});
    isReplaced_ = true;
  }
  if (isReplaced_) return allocation.data() + offsetBytes;

  if (!twin_.data()) {
    quota_.request(2);
    isMoved_.resize(allocation.size() / kSparseBlockBytes + 1);
    Mapping twin = Mapping::sparse(mappedBytes, 1);
    mapSharedZeroes({twin.data(), mappedBytes});
    twin_ = std::move(twin);
  }
  for (uint64_t at = offsetBytes; at < offsetBytes + bytes; at += kSparseBlockBytes)
    moveToTwin(allocation, at / kSparseBlockBytes);
  return twin_.data() + offsetBytes;
}

void SharedPages::moveToTwin(std::span<std::byte> allocation, size_t block) {
  if (isMoved_[block]) return;
  // The block joins the mapping of a neighbour that has moved, and leaves that of any other.
  const auto change = [](bool hasMoved) { return hasMoved ? -1 : 1; };
  quota_.request(quota_.count() + change(block > 0 && isMoved_[block - 1]) +
                 change(isMoved_[block + 1]));
  const std::span pages = allocation.subspan(block * kSparseBlockBytes, kSparseBlockBytes);
  std::byte* twin = twin_.data() + block * kSparseBlockBytes;
  std::memcpy(twin, pages.data(), pages.size());
  mapAgain(pages, twin);
  isMoved_[block] = true;
}

}  // namespace scoria::icd
