// VK_EXT_shader_object. Stages always compile alone, so linking them changes nothing.
#include "common/float_state.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/pipeline/stage.h"
#include "icd/pipeline/state_preset.h"

namespace scoria::icd {

class ShaderObject : public Object {
 public:
  explicit ShaderObject(std::shared_ptr<jit::Shader> shader) : shader(std::move(shader)) {}

  const std::shared_ptr<const jit::Shader> shader;
};

namespace {

/// Null for a binary that is not this build's.
std::shared_ptr<jit::Shader> loadShader(const VkShaderCreateInfoEXT& info) {
  if (info.codeType == VK_SHADER_CODE_TYPE_BINARY_EXT)
    return jit::Shader::deserialize(spanOf(info.pCode, info.codeSize));
  const jit::ShaderSource source = sourceOf(info);
  const Hash key = source.key();
  std::shared_ptr<jit::Shader> found = jit::Shader::find(source, key, nullptr);
  return found ? found : jit::Shader::translate(source, key);
}

}  // namespace

VkResult createShaders(Device& device, std::span<const VkShaderCreateInfoEXT> infos,
                       const VkAllocationCallbacks* callbacks, std::span<VkShaderEXT> handles) {
  const DefaultFloatState floatState;
  std::ranges::fill(handles, VK_NULL_HANDLE);
  for (size_t i = 0; i < infos.size(); ++i) {
    std::shared_ptr<jit::Shader> shader = loadShader(infos[i]);
    if (!shader) return VK_INCOMPATIBLE_SHADER_BINARY_EXT;
    device.create(callbacks, handles[i], std::move(shader));
  }
  return VK_SUCCESS;
}

void nameShaderObject(VkShaderEXT object, std::string name) {
  from(object)->shader->setDebugName(std::move(name));
}

void destroyShader(Device& device, ShaderObject* object, const VkAllocationCallbacks* callbacks) {
  device.destroy(object, callbacks);
}

VkResult getShaderBinaryData(Device&, ShaderObject& object, size_t& bytes, void* data) {
  const DefaultFloatState floatState;
  const jit::Blob binary = object.shader->serialize();
  if (data && bytes < binary.size()) {
    bytes = 0;
    return VK_INCOMPLETE;
  }
  if (data) std::ranges::copy(binary, static_cast<std::byte*>(data));
  bytes = binary.size();
  return VK_SUCCESS;
}

void cmdBindShaders(CommandBuffer& commands, std::span<const VkShaderStageFlagBits> stages,
                    std::span<const VkShaderEXT> handles) {
  for (size_t i = 0; i < stages.size(); ++i) {
    const ShaderObject* object = from(itemOr(handles, i, VK_NULL_HANDLE));
    const jit::Shader* shader = object ? object->shader.get() : nullptr;
    if (shader) commands.willRun(*shader);
    if (stages[i] == VK_SHADER_STAGE_COMPUTE_BIT) {
      commands.state().computeShader = shader;
      continue;
    }
    raster::GraphicsState& state = commands.editGraphics();
    shaderOf(state.shaders, stages[i]) = shader;
    // No command sets this, so a pipeline's value would linger.
    state.multisample.sampleShading = false;
  }
}

}  // namespace scoria::icd
