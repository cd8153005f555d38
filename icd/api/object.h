// What every Vulkan object has in common, and how objects are made and destroyed.
#pragma once

#include <cstdint>
#include <forward_list>
#include <memory>
#include <type_traits>
#include <utility>

#include "icd/api/entry.h"

namespace scoria::icd {

/// A handle is the address of its object, which starts with this. So objects have no virtual
/// functions and no other first base.
class Object {
 public:
  Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;

  /// Whether a handle that may be another driver's or the loader's leads to one of our objects. It
  /// must be of a type that is not dispatchable, and lead to at least four bytes.
  static bool isOurs(const void* handle);

  /// VK_EXT_private_data. A slot that was never set holds 0.
  uint64_t privateData(uint64_t slot) const;
  void setPrivateData(uint64_t slot, uint64_t value);

 protected:
  ~Object() = default;

 private:
  static constexpr uintptr_t kLoaderMagic = 0x01cdc0de;

  /// In a dispatchable object, the loader checks this word and then puts its own table here.
  [[maybe_unused]] uintptr_t loaderData_ = kLoaderMagic;
  std::forward_list<std::pair<uint64_t, uint64_t>> privateData_;
};

/// The application's allocation callbacks, or the heap where it gave none.
class Allocator {
 public:
  Allocator() = default;

  /// The allocator for a call that was given `callbacks`, which may be null.
  Allocator overriddenBy(const VkAllocationCallbacks* callbacks) const;

  /// Throws std::bad_alloc.
  void* allocate(size_t bytes, VkSystemAllocationScope scope) const;
  void deallocate(void* memory) const;

  template <typename T, typename... Arguments>
  T* make(VkSystemAllocationScope scope, Arguments&&... arguments) const {
    static_assert(!std::is_polymorphic_v<T> && alignof(T) <= kAlignment);
    void* memory = allocate(sizeof(T), scope);
    try {
      return new (memory) T(std::forward<Arguments>(arguments)...);
    } catch (...) {
      deallocate(memory);
      throw;
    }
  }

  template <typename T>
  void destroy(T* object) const {
    if (!object) return;
    std::destroy_at(object);
    deallocate(object);
  }

 private:
  static constexpr size_t kAlignment = alignof(std::max_align_t);

  VkAllocationCallbacks callbacks_{};
};

/// An instance or a device: its allocator serves those of its children that bring none.
class Parent : public Object {
 public:
  explicit Parent(const Allocator& allocator) : allocator_(allocator) {}

  Allocator allocator(const VkAllocationCallbacks* callbacks) const {
    return allocator_.overriddenBy(callbacks);
  }

  /// The whole of a vkCreate*: constructs the object that `Handle` names.
  template <typename Handle, typename... Arguments>
  VkResult create(const VkAllocationCallbacks* callbacks, Handle& handle,
                  Arguments&&... arguments) const {
    using T = std::remove_pointer_t<decltype(from(handle))>;
    handle = handleOf(allocator(callbacks).template make<T>(VK_SYSTEM_ALLOCATION_SCOPE_OBJECT,
                                                            std::forward<Arguments>(arguments)...));
    return VK_SUCCESS;
  }

  /// The whole of a vkDestroy*. `object` may be null.
  template <typename T>
  void destroy(T* object, const VkAllocationCallbacks* callbacks) const {
    allocator(callbacks).destroy(object);
  }

 private:
  Allocator allocator_;
};

}  // namespace scoria::icd
