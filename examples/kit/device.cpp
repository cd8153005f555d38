#include "examples/kit/device.h"

#include <utility>

namespace kit {
namespace {

/// Puts `structure` at the head of the chain that starts at `head`.
template <typename Structure>
void prepend(void*& head, Structure& structure) {
  structure.pNext = std::exchange(head, &structure);
}

VkBool32 forwardMessage(VkDebugUtilsMessageSeverityFlagBitsEXT, VkDebugUtilsMessageTypeFlagsEXT,
                        const VkDebugUtilsMessengerCallbackDataEXT* message, void* info) {
  static_cast<DeviceInfo*>(info)->onMessage(*message);
  return VK_FALSE;
}

}  // namespace

Error::Error(VkResult result, const std::string& call)
    : std::runtime_error(call + " failed with VkResult " + std::to_string(result)),
      result(result) {}

void check(VkResult result, const char* call) {
  if (result < VK_SUCCESS) throw Error(result, call);
}

Device::Device(DeviceInfo info) : info_(std::move(info)) {
  createInstance();
  if (info_.onMessage) createMessenger();
  choosePhysicalDevice();
  createDevice();
  vkGetDeviceQueue(handle, 0, 0, &queue);
  commandPool = create(vkCreateCommandPool, vkDestroyCommandPool,
                       {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                        .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT});
}

bool Device::hasExtension(const std::string& name) const {
  for (const VkExtensionProperties& extension : extensions_) {
    if (name == extension.extensionName) return true;
  }
  return false;
}

void Device::defer(std::function<void()> cleanup) { cleanups_.steps.push_back(std::move(cleanup)); }

void Device::Cleanups::unwindTo(size_t count) {
  for (; steps.size() > count; steps.pop_back()) steps.back()();
}

void Device::createInstance() {
  std::vector<const char*> extensions = info_.instanceExtensions;
  if (info_.onMessage) extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                      .apiVersion = VK_API_VERSION_1_3};
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application,
                                  .enabledLayerCount = static_cast<uint32_t>(info_.layers.size()),
                                  .ppEnabledLayerNames = info_.layers.data(),
                                  .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
                                  .ppEnabledExtensionNames = extensions.data()};
  check(vkCreateInstance(&info, allocator(), &instance), "vkCreateInstance");
  defer([this] { vkDestroyInstance(instance, allocator()); });
}

void Device::createMessenger() {
  const VkDebugUtilsMessengerCreateInfoEXT info{
      .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
      .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                         VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
      .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT |
                     VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
      .pfnUserCallback = forwardMessage,
      .pUserData = &info_};
  const auto make = reinterpret_cast<PFN_vkCreateDebugUtilsMessengerEXT>(
      vkGetInstanceProcAddr(instance, "vkCreateDebugUtilsMessengerEXT"));
  const auto destroy = reinterpret_cast<PFN_vkDestroyDebugUtilsMessengerEXT>(
      vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT"));
  VkDebugUtilsMessengerEXT messenger{};
  check(make(instance, &info, allocator(), &messenger), "vkCreateDebugUtilsMessengerEXT");
  defer([this, destroy, messenger] { destroy(instance, messenger, allocator()); });
}

void Device::choosePhysicalDevice() {
  uint32_t count = 1;
  check(vkEnumeratePhysicalDevices(instance, &count, &physical), "vkEnumeratePhysicalDevices");
  if (count == 0) throw Error(VK_ERROR_INITIALIZATION_FAILED, "finding a device");
  vkGetPhysicalDeviceProperties(physical, &properties);
  KIT_CHECK(vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, nullptr));
  extensions_.resize(count);
  KIT_CHECK(vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, extensions_.data()));
}

void Device::createDevice() {
  VkPhysicalDeviceFeatures2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, info_.features};
  prepend(all.pNext, features.vulkan11);
  prepend(all.pNext, features.vulkan12);
  prepend(all.pNext, features.vulkan13);

  std::vector<const char*> extensions = info_.extensions;
  const auto enableIfPresent = [&](const char* name, auto& structure) {
    if (!hasExtension(name)) return;
    extensions.push_back(name);
    prepend(all.pNext, structure);
  };
  enableIfPresent(VK_EXT_MESH_SHADER_EXTENSION_NAME, features.mesh);
  enableIfPresent(VK_KHR_FRAGMENT_SHADER_BARYCENTRIC_EXTENSION_NAME, features.barycentric);
  enableIfPresent(VK_EXT_PROVOKING_VERTEX_EXTENSION_NAME, features.provokingVertex);
  enableIfPresent(VK_EXT_PRIMITIVES_GENERATED_QUERY_EXTENSION_NAME, features.primitivesGenerated);
  enableIfPresent(VK_EXT_TRANSFORM_FEEDBACK_EXTENSION_NAME, features.transformFeedback);
  enableIfPresent(VK_KHR_FRAGMENT_SHADING_RATE_EXTENSION_NAME, features.shadingRate);
  if (info_.rays && hasExtension(VK_KHR_ACCELERATION_STRUCTURE_EXTENSION_NAME)) {
    extensions.push_back(VK_KHR_DEFERRED_HOST_OPERATIONS_EXTENSION_NAME);
    enableIfPresent(VK_KHR_ACCELERATION_STRUCTURE_EXTENSION_NAME, features.accelerationStructure);
    enableIfPresent(VK_KHR_RAY_QUERY_EXTENSION_NAME, features.rayQuery);
    enableIfPresent(VK_KHR_RAY_TRACING_PIPELINE_EXTENSION_NAME, features.rayPipeline);
  }

  vkGetPhysicalDeviceFeatures2(physical, &all);
  all.features.robustBufferAccess = info_.robust;
  features.vulkan13.robustImageAccess = info_.robust;
  features.core = all.features;

  const std::vector<float> priorities(info_.queueCount, 1.0f);
  const VkDeviceQueueCreateInfo queueInfo{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                          .queueCount = info_.queueCount,
                                          .pQueuePriorities = priorities.data()};
  const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                .pNext = &all,
                                .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queueInfo,
                                .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
                                .ppEnabledExtensionNames = extensions.data()};
  check(vkCreateDevice(physical, &info, allocator(), &handle), "vkCreateDevice");
  defer([this] { vkDestroyDevice(handle, allocator()); });
}

}  // namespace kit
