// VK_EXT_debug_utils: the driver's messages reach the application's callbacks.
#include <bit>

#include "common/log.h"
#include "common/settings.h"
#include "common/trace.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/instance.h"
#include "icd/pipeline/pipeline.h"
#include "icd/queue/executor.h"
#include "icd/queue/queue.h"
#include "rasterizer/history/pixel_history.h"

namespace scoria::icd {

class DebugUtilsMessenger : public Object {
 public:
  explicit DebugUtilsMessenger(const VkDebugUtilsMessengerCreateInfoEXT& info) : info_(info) {}

 private:
  static VkDebugUtilsMessageSeverityFlagBitsEXT severityBit(Severity severity) {
    switch (severity) {
      case Severity::Info: return VK_DEBUG_UTILS_MESSAGE_SEVERITY_INFO_BIT_EXT;
      case Severity::Warning: return VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT;
      default: return VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT;
    }
  }

  static bool receive(void* user, Severity severity, const char* message) {
    constexpr VkDebugUtilsMessageTypeFlagsEXT kType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT;
    const auto& info = *static_cast<const VkDebugUtilsMessengerCreateInfoEXT*>(user);
    if (!(info.messageSeverity & severityBit(severity)) || !(info.messageType & kType))
      return false;
    auto data = blank<VkDebugUtilsMessengerCallbackDataEXT>();
    data.pMessageIdName = "Scoria";
    data.pMessage = message;
    info.pfnUserCallback(severityBit(severity), kType, &data, info.pUserData);
    return true;
  }

  VkDebugUtilsMessengerCreateInfoEXT info_;
  LogListener listener_{receive, &info_};
};

namespace {

bool areLabelsWanted() { return !settings().traceFile.empty() || settings().pixel.isOn; }

void reachLabel(Executor& executor, raster::LabelOwner owner, LabelEvent event,
                std::string_view text) {
  traceLabel(event, text);
  raster::PixelHistory* history = executor.renderer().pixelHistory();
  if (history && event == LabelEvent::Begin) history->beginLabel(owner, text);
  if (history && event == LabelEvent::End) history->endLabel(owner);
}

void submitLabel(Queue& queue, LabelEvent event, const char* name) {
  if (!areLabelsWanted()) return;
  queue.submit({.task = [&queue, event, text = std::string(name)] {
    reachLabel(queue.executor(), raster::LabelOwner::Queue, event, text);
  }});
}

void recordLabel(CommandBuffer& commands, LabelEvent event, std::string_view name) {
  if (!areLabelsWanted()) return;
  const std::span<const char> text = commands.arena().copy(name.data(), name.size());
  commands.record([event, text](Executor& executor) {
    reachLabel(executor, raster::LabelOwner::Commands, event, {text.data(), text.size()});
  });
}

}  // namespace

VkResult createDebugUtilsMessenger(Instance& instance,
                                   const VkDebugUtilsMessengerCreateInfoEXT& info,
                                   const VkAllocationCallbacks* callbacks,
                                   VkDebugUtilsMessengerEXT& handle) {
  return instance.create(callbacks, handle, info);
}

void destroyDebugUtilsMessenger(Instance& instance, DebugUtilsMessenger* messenger,
                                const VkAllocationCallbacks* callbacks) {
  instance.destroy(messenger, callbacks);
}

// The loader delivers the application's own messages.
void submitDebugUtilsMessage(Instance&, VkDebugUtilsMessageSeverityFlagBitsEXT,
                             VkDebugUtilsMessageTypeFlagsEXT,
                             const VkDebugUtilsMessengerCallbackDataEXT&) {}

// Only the names of shaders are of use to the driver.
VkResult setDebugUtilsObjectName(Device&, const VkDebugUtilsObjectNameInfoEXT& info) {
  const std::string name = info.pObjectName ? info.pObjectName : "";
  if (info.objectType == VK_OBJECT_TYPE_SHADER_MODULE) {
    nameShaderModule(std::bit_cast<VkShaderModule>(info.objectHandle), name);
  } else if (info.objectType == VK_OBJECT_TYPE_SHADER_EXT) {
    nameShaderObject(std::bit_cast<VkShaderEXT>(info.objectHandle), name);
  } else if (info.objectType == VK_OBJECT_TYPE_PIPELINE) {
    for (const PipelineStage& stage : from(std::bit_cast<VkPipeline>(info.objectHandle))->stages())
      if (!stage.isNamed) stage.shader->setDebugName(name);
  }
  return VK_SUCCESS;
}
VkResult setDebugUtilsObjectTag(Device&, const VkDebugUtilsObjectTagInfoEXT&) { return VK_SUCCESS; }

// Labels go to the timeline of SCORIA_TRACE and to a pixel's history, when the queue reaches them.
void queueBeginDebugUtilsLabel(Queue& queue, const VkDebugUtilsLabelEXT& label) {
  submitLabel(queue, LabelEvent::Begin, label.pLabelName);
}

void queueEndDebugUtilsLabel(Queue& queue) { submitLabel(queue, LabelEvent::End, ""); }

void queueInsertDebugUtilsLabel(Queue& queue, const VkDebugUtilsLabelEXT& label) {
  submitLabel(queue, LabelEvent::Insert, label.pLabelName);
}

void cmdBeginDebugUtilsLabel(CommandBuffer& commands, const VkDebugUtilsLabelEXT& label) {
  recordLabel(commands, LabelEvent::Begin, label.pLabelName);
}

void cmdEndDebugUtilsLabel(CommandBuffer& commands) { recordLabel(commands, LabelEvent::End, ""); }

void cmdInsertDebugUtilsLabel(CommandBuffer& commands, const VkDebugUtilsLabelEXT& label) {
  recordLabel(commands, LabelEvent::Insert, label.pLabelName);
}

}  // namespace scoria::icd
