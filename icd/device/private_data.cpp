// VK_EXT_private_data. The values lie in the objects, so they die with them.
#include <atomic>
#include <mutex>

#include "common/process_wide.h"
#include "icd/device/device.h"

namespace scoria::icd {

class PrivateDataSlot : public Object {
 public:
  /// Unlike the slot's address, this is never used again.
  const uint64_t serial = ++lastSerial_;

 private:
  static inline std::atomic<uint64_t> lastSerial_ = 0;
};

namespace {

/// Its lock lets threads reach the same object's data at once, as the spec allows them to.
struct PrivateDataAccess {};

Object& objectOf(uint64_t handle) { return *reinterpret_cast<Object*>(handle); }

}  // namespace

VkResult createPrivateDataSlot(Device& device, const VkPrivateDataSlotCreateInfo&,
                               const VkAllocationCallbacks* callbacks, VkPrivateDataSlot& handle) {
  return device.create(callbacks, handle);
}

void destroyPrivateDataSlot(Device& device, PrivateDataSlot* slot,
                            const VkAllocationCallbacks* callbacks) {
  device.destroy(slot, callbacks);
}

VkResult setPrivateData(Device&, VkObjectType, uint64_t handle, PrivateDataSlot& slot,
                        uint64_t value) {
  const ProcessWide<PrivateDataAccess> lock;
  objectOf(handle).setPrivateData(slot.serial, value);
  return VK_SUCCESS;
}

void getPrivateData(Device&, VkObjectType, uint64_t handle, PrivateDataSlot& slot,
                    uint64_t& value) {
  const ProcessWide<PrivateDataAccess> lock;
  value = objectOf(handle).privateData(slot.serial);
}

}  // namespace scoria::icd
