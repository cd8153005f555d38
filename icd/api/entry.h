// How a Vulkan call reaches the driver.
//
// For each command, generate.py writes a C function that converts the arguments, calls a body in
// this namespace, and catches whatever that throws. Aliases share the body. It is named like the
// command, less "vk" and the vendor, and lies beside its object:
//
//   vkCmdSetViewport(VkCommandBuffer, uint32_t first, uint32_t count, const VkViewport*)
//   cmdSetViewport(CommandBuffer&, uint32_t first, std::span<const VkViewport>)
//
// A handle becomes a reference to its object, a pointer to one value a reference, and a count with
// its array a span. What may be null stays a pointer, or becomes an empty span.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <string_view>
#include <type_traits>

#include "generated/entry_points.h"

namespace scoria::icd {

enum class EntryLevel { Global, Instance, PhysicalDevice, Device };

struct EntryPoint {
  std::string_view name;
  PFN_vkVoidFunction function;
  EntryLevel level;
  /// The Vulkan version that made this name core, or 0.
  uint32_t version;
  /// Any one of these also makes it available.
  std::array<const char*, 3> extensions;
};

/// Sorted by name.
std::span<const EntryPoint> entryPoints();

/// Logs the exception being handled, and returns its result.
VkResult reportFailure(const char* command) noexcept;
/// Keeps the failure of a vkCmd* for vkEndCommandBuffer to return.
void failRecording(CommandBuffer& commands, VkResult result) noexcept;

template <typename T>
std::span<T> spanOf(T* items, size_t count) {
  return {items, items ? count : 0};
}
inline std::span<const std::byte> spanOf(const void* data, size_t bytes) {
  return spanOf(static_cast<const std::byte*>(data), bytes);
}
inline std::span<std::byte> spanOf(void* data, size_t bytes) {
  return spanOf(static_cast<std::byte*>(data), bytes);
}

template <typename Items>
uint32_t countOf(const Items& items) {
  return static_cast<uint32_t>(std::size(items));
}

/// An item of an array that the application may leave out.
template <typename T>
T itemOr(std::span<const T> items, size_t index, std::type_identity_t<T> otherwise) {
  return index < items.size() ? items[index] : otherwise;
}

/// A zeroed struct with its `sType` set.
template <typename T>
T blank() {
  T result{};
  result.sType = kStructureType<T>;
  return result;
}

/// The struct of type `T` in the chain that follows `head`, or null.
template <typename T, typename Head>
const T* findNext(const Head& head) {
  auto* item = static_cast<const VkBaseInStructure*>(head.pNext);
  while (item && item->sType != kStructureType<T>) item = item->pNext;
  return reinterpret_cast<const T*>(item);
}

/// The same, for a struct that the driver fills in.
template <typename T, typename Head>
T* findOutput(const Head& head) {
  return const_cast<T*>(findNext<T>(head));  // NOLINT(cppcoreguidelines-pro-type-const-cast)
}

/// Vulkan's two-call idiom: reports how many `items` there are, or calls `fill(out[i], items[i])`
/// for as many as fit.
template <typename Items, typename Out, typename Fill>
VkResult enumerate(const Items& items, uint32_t& count, Out* out, Fill fill) {
  const uint32_t total = countOf(items);
  count = out ? std::min(count, total) : total;
  for (uint32_t i = 0; out && i < count; ++i) fill(out[i], items[i]);
  return count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

template <typename Items, typename Out>
VkResult enumerate(const Items& items, uint32_t& count, Out* out) {
  return enumerate(items, count, out, [](Out& target, const Out& item) { target = item; });
}

/// Fills one of the API's fixed-size strings, cutting `text` short if need be.
inline void setText(std::span<char> target, std::string_view text) {
  std::ranges::fill(target, '\0');
  text.copy(target.data(), target.size() - 1);
}

}  // namespace scoria::icd
