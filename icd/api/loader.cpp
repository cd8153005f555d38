// The loader's interface, versions 1 to 7, and looking commands up by name.
#include <new>
#include <string>

#include "common/log.h"
#include "icd/api/entry.h"
#include "icd/device/device.h"

#define SCORIA_EXPORT extern "C" __attribute__((visibility("default"))) VKAPI_ATTR

// NOLINTBEGIN(readability-identifier-naming)
SCORIA_EXPORT VkResult VKAPI_CALL vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* version);
SCORIA_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetInstanceProcAddr(VkInstance, const char*);
SCORIA_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetPhysicalDeviceProcAddr(VkInstance,
                                                                            const char*);
// NOLINTEND(readability-identifier-naming)

namespace scoria::icd {
namespace {

constexpr uint32_t kLoaderInterfaceVersion = 7;

const EntryPoint* findEntryPoint(std::string_view name) {
  const auto found = std::ranges::lower_bound(entryPoints(), name, {}, &EntryPoint::name);
  return found != entryPoints().end() && found->name == name ? &*found : nullptr;
}

bool isAvailable(const EntryPoint& entry, const Device& device) {
  if (entry.version && entry.version <= device.apiVersion()) return true;
  return std::ranges::any_of(entry.extensions, [&](const char* extension) {
    return extension && device.hasExtension(extension);
  });
}

void logFailure(const char* command, const std::exception& error) noexcept try {
  log(Severity::Error, std::string(command) + ": " + error.what());
} catch (const std::bad_alloc&) {
  // The result has to speak for itself.
}

}  // namespace

VkResult reportFailure(const char* command) noexcept {
  try {
    throw;
  } catch (const Error& error) {
    logFailure(command, error);
    return error.result();
  } catch (const std::bad_alloc&) {
    return VK_ERROR_OUT_OF_HOST_MEMORY;
  } catch (const std::out_of_range&) {
    logFailure(command, std::out_of_range("an index is beyond the device's limits"));
    return VK_ERROR_UNKNOWN;
  } catch (const std::exception& error) {
    // What the standard library throws when it runs out of threads or address space.
    logFailure(command, error);
    return VK_ERROR_OUT_OF_HOST_MEMORY;
  } catch (...) {
    return VK_ERROR_UNKNOWN;
  }
}

PFN_vkVoidFunction getInstanceProcAddr(Instance* instance, const char* name) {
  const EntryPoint* entry = name ? findEntryPoint(name) : nullptr;
  if (!entry) return nullptr;
  const bool global = entry->level == EntryLevel::Global || entry->name == "vkGetInstanceProcAddr";
  return instance || global ? entry->function : nullptr;
}

PFN_vkVoidFunction getDeviceProcAddr(Device& device, const char* name) {
  const EntryPoint* entry = name ? findEntryPoint(name) : nullptr;
  if (!entry || entry->level != EntryLevel::Device) return nullptr;
  return isAvailable(*entry, device) ? entry->function : nullptr;
}

}  // namespace scoria::icd

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* version) {
  *version = std::min(*version, scoria::icd::kLoaderInterfaceVersion);
  return VK_SUCCESS;
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char* name) {
  // From version 7 on, the loader may ask for the rest of its interface here.
  const std::string_view wanted = name ? name : "";
  if (wanted == "vk_icdNegotiateLoaderICDInterfaceVersion")
    return reinterpret_cast<PFN_vkVoidFunction>(vk_icdNegotiateLoaderICDInterfaceVersion);
  if (wanted == "vk_icdGetPhysicalDeviceProcAddr")
    return reinterpret_cast<PFN_vkVoidFunction>(vk_icdGetPhysicalDeviceProcAddr);
  return scoria::icd::getInstanceProcAddr(scoria::icd::from(instance), name);
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance, const char* name) {
  const scoria::icd::EntryPoint* entry = scoria::icd::findEntryPoint(name ? name : "");
  const bool found = entry && entry->level == scoria::icd::EntryLevel::PhysicalDevice;
  return found ? entry->function : nullptr;
}
