// An instance, a device with every feature that it offers, and the owner of what is made on it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

/// An extension's command, which the loader does not export.
#define KIT_COMMAND(device, name) \
  reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr((device).handle, #name))

/// Makes a Vulkan call, and throws kit::Error if it fails.
#define KIT_CHECK(call) ::kit::check(call, #call)

namespace kit {

struct Error : std::runtime_error {
  Error(VkResult result, const std::string& call);
  VkResult result;
};

void check(VkResult result, const char* call);

/// What the device has enabled. The structure of an extension that it lacks is all false.
struct Features {
  VkPhysicalDeviceFeatures core{};
  VkPhysicalDeviceVulkan11Features vulkan11{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES};
  VkPhysicalDeviceVulkan12Features vulkan12{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
  VkPhysicalDeviceVulkan13Features vulkan13{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES};
  VkPhysicalDeviceMeshShaderFeaturesEXT mesh{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MESH_SHADER_FEATURES_EXT};
  VkPhysicalDeviceFragmentShaderBarycentricFeaturesKHR barycentric{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FRAGMENT_SHADER_BARYCENTRIC_FEATURES_KHR};
  VkPhysicalDeviceProvokingVertexFeaturesEXT provokingVertex{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROVOKING_VERTEX_FEATURES_EXT};
  VkPhysicalDevicePrimitivesGeneratedQueryFeaturesEXT primitivesGenerated{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIMITIVES_GENERATED_QUERY_FEATURES_EXT};
  VkPhysicalDeviceTransformFeedbackFeaturesEXT transformFeedback{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TRANSFORM_FEEDBACK_FEATURES_EXT};
  VkPhysicalDeviceFragmentShadingRateFeaturesKHR shadingRate{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_FEATURES_KHR};
  VkPhysicalDeviceAccelerationStructureFeaturesKHR accelerationStructure{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR};
  VkPhysicalDeviceRayQueryFeaturesKHR rayQuery{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_QUERY_FEATURES_KHR};
  VkPhysicalDeviceRayTracingPipelineFeaturesKHR rayPipeline{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_TRACING_PIPELINE_FEATURES_KHR};
};

struct DeviceInfo {
  /// Robust buffer and image access, and ray tracing, are off unless asked for.
  bool robust = false;
  bool rays = false;
  std::vector<const char*> layers;
  std::vector<const char*> instanceExtensions;
  /// Required extensions besides those of `Features`, and a chain of their feature structures.
  std::vector<const char*> extensions;
  void* features = nullptr;
  /// `Device::queue` is the first of them.
  uint32_t queueCount = 1;
  const VkAllocationCallbacks* allocator = nullptr;
  /// Receives the warnings and errors of layers and of the driver, possibly on any thread.
  std::function<void(const VkDebugUtilsMessengerCallbackDataEXT&)> onMessage;
};

/// The first physical device that the loader finds.
class Device {
 public:
  explicit Device(DeviceInfo info = {});
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  /// Destroys, as it ends, all that the device came to own since it began.
  class Scope {
   public:
    explicit Scope(Device& device) : device_(device), mark_(device.cleanups_.steps.size()) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { device_.cleanups_.unwindTo(mark_); }

   private:
    Device& device_;
    size_t mark_;
  };

  bool hasExtension(const std::string& name) const;

  /// Runs `cleanup` when the device or the current scope ends; the latest goes first.
  void defer(std::function<void()> cleanup);

  /// Makes an object with a vkCreate* command and owns it. Not for two threads at once.
  template <typename Info, typename Handle>
  Handle create(VkResult (*make)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info) {
    Handle object{};
    check(make(handle, &info, allocator(), &object), "creating an object");
    defer([this, destroy, object] { destroy(handle, object, allocator()); });
    return object;
  }

  const VkAllocationCallbacks* allocator() const { return info_.allocator; }

  VkInstance instance{};
  VkPhysicalDevice physical{};
  VkDevice handle{};
  VkQueue queue{};
  VkCommandPool commandPool{};
  VkPhysicalDeviceProperties properties{};
  Features features;

 private:
  struct Cleanups {
    ~Cleanups() { unwindTo(0); }
    void unwindTo(size_t count);
    std::vector<std::function<void()>> steps;
  };

  void createInstance();
  void createMessenger();
  void choosePhysicalDevice();
  void createDevice();

  DeviceInfo info_;
  std::vector<VkExtensionProperties> extensions_;
  Cleanups cleanups_;
};

}  // namespace kit
