// What command pools and descriptor pools have in common.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "icd/api/object.h"

namespace scoria::icd {

/// An object that is allocated from a pool, and dies with it at the latest.
class PoolMember : public Object {
  template <typename T>
  friend class Pool;

  size_t indexInPool_ = 0;
};

template <typename T>
class Pool : public Object {
 public:
  explicit Pool(const Allocator& allocator) : allocator_(allocator) {}
  ~Pool() { freeAll(); }

  std::span<T* const> members() const { return members_; }

  /// Fills `handles` with the objects that `make(allocator, index)` makes: with all of them or, if
  /// one throws, with nulls.
  template <typename Handle, typename Make>
  void allocate(std::span<Handle> handles, Make make) {
    std::ranges::fill(handles, VK_NULL_HANDLE);
    const size_t count = members_.size() + handles.size();
    if (count > members_.capacity()) members_.reserve(2 * count);
    try {
      for (size_t i = 0; i < handles.size(); ++i) {
        members_.push_back(make(allocator_, i));
        members_.back()->indexInPool_ = members_.size() - 1;
        handles[i] = handleOf(members_.back());
      }
    } catch (...) {
      free(std::span<const Handle>(handles));
      std::ranges::fill(handles, VK_NULL_HANDLE);
      throw;
    }
  }

  /// Null handles are skipped.
  template <typename Handle>
  void free(std::span<const Handle> handles) {
    for (const Handle handle : handles) {
      T* member = from(handle);
      if (!member) continue;
      members_.back()->indexInPool_ = member->indexInPool_;
      members_[member->indexInPool_] = members_.back();
      members_.pop_back();
      allocator_.destroy(member);
    }
  }

  void freeAll() {
    for (T* member : members_) allocator_.destroy(member);
    members_.clear();
  }

 private:
  Allocator allocator_;
  std::vector<T*> members_;
};

}  // namespace scoria::icd
