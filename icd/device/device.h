#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>
#include <vector>

#include "icd/api/object.h"
#include "icd/descriptors/heap.h"
#include "icd/queue/monitor.h"

namespace scoria::raster {
class Workers;
}

namespace scoria::icd {

/// Any thread may call any member. Creating a device starts no thread.
class Device : public Parent {
 public:
  Device(const Allocator& allocator, Instance& instance, const VkDeviceCreateInfo& info);
  ~Device();

  /// Whether the application enabled this extension, on the device or on its instance.
  bool hasExtension(std::string_view name) const;
  uint32_t apiVersion() const { return apiVersion_; }

  std::span<const std::unique_ptr<Queue>> queues() const { return queues_; }
  /// The threads that render and compile, started on first use.
  raster::Workers& workers();
  Monitor& monitor() { return monitor_; }
  BorderColorIndices& borderColorIndices() { return borderColorIndices_; }

  /// Stops the work of every queue, for good. Waits end with VK_ERROR_DEVICE_LOST once it has.
  /// VK_EXT_device_fault reports the first cause.
  void lose(std::string_view cause);

 private:
  uint32_t apiVersion_;
  std::vector<std::string_view> extensions_;
  Monitor monitor_;
  BorderColorIndices borderColorIndices_;
  std::once_flag workersStarted_;
  std::unique_ptr<raster::Workers> workers_;
  std::vector<std::unique_ptr<Queue>> queues_;
};

}  // namespace scoria::icd
