// VK_KHR_deferred_host_operations. No command defers its work (see `doneAtOnce`), so an operation
// is always complete.
#include "icd/device/device.h"

namespace scoria::icd {

class DeferredOperation : public Object {};

VkResult createDeferredOperation(Device& device, const VkAllocationCallbacks* callbacks,
                                 VkDeferredOperationKHR& handle) {
  return device.create(callbacks, handle);
}

void destroyDeferredOperation(Device& device, DeferredOperation* operation,
                              const VkAllocationCallbacks* callbacks) {
  device.destroy(operation, callbacks);
}

uint32_t getDeferredOperationMaxConcurrency(Device&, DeferredOperation&) { return 0; }
VkResult getDeferredOperationResult(Device&, DeferredOperation&) { return VK_SUCCESS; }
VkResult deferredOperationJoin(Device&, DeferredOperation&) { return VK_SUCCESS; }

}  // namespace scoria::icd
