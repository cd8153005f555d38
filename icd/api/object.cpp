#include "icd/api/object.h"

#include <cstdlib>
#include <cstring>
#include <new>

namespace scoria::icd {

bool Object::isOurs(const void* handle) {
  uint32_t firstWord = 0;
  if (handle) std::memcpy(&firstWord, handle, sizeof(firstWord));
  return firstWord == kLoaderMagic;
}

uint64_t Object::privateData(uint64_t slot) const {
  for (const auto& [key, value] : privateData_)
    if (key == slot) return value;
  return 0;
}

void Object::setPrivateData(uint64_t slot, uint64_t value) {
  privateData_.remove_if([slot](const auto& entry) { return entry.first == slot; });
  privateData_.emplace_front(slot, value);
}

Allocator Allocator::overriddenBy(const VkAllocationCallbacks* callbacks) const {
  Allocator result = *this;
  if (callbacks) result.callbacks_ = *callbacks;
  return result;
}

void* Allocator::allocate(size_t bytes, VkSystemAllocationScope scope) const {
  if (!callbacks_.pfnAllocation) return ::operator new(bytes);
  void* memory = callbacks_.pfnAllocation(callbacks_.pUserData, bytes, kAlignment, scope);
  if (!memory) throw std::bad_alloc();
  return memory;
}

void Allocator::deallocate(void* memory) const {
  if (!callbacks_.pfnFree) return ::operator delete(memory);
  callbacks_.pfnFree(callbacks_.pUserData, memory);
}

}  // namespace scoria::icd
