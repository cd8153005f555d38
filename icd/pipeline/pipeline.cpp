#include "icd/pipeline/pipeline.h"

#include "common/float_state.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/pipeline/cache.h"
#include "icd/rays/shader_groups.h"
#include "icd/rays/structure.h"
#include "query/pool.h"

namespace scoria::icd {
namespace {

constexpr VkGraphicsPipelineLibraryFlagsEXT kGeometryPart =
    VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
constexpr VkGraphicsPipelineLibraryFlagsEXT kFragmentPart =
    VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
constexpr VkGraphicsPipelineLibraryFlagsEXT kAllParts =
    VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT | kGeometryPart | kFragmentPart |
    VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;

template <typename Info>
VkPipelineCreateFlags2 flagsOf(const Info& info) {
  const auto* wider = findNext<VkPipelineCreateFlags2CreateInfo>(info);
  return wider ? wider->flags : info.flags;
}

VkPipelineCreationFeedback feedbackSince(uint64_t startNs, bool cacheHit) {
  VkPipelineCreationFeedbackFlags flags = VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT;
  if (cacheHit) flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
  return {flags, query::deviceTimeNs() - startNs};
}

/// Gathers the shaders and the state of one pipeline.
class PipelineBuilder {
 public:
  template <typename Info>
  PipelineBuilder(Device& device, PipelineCache* cache, const Info& info)
      : device_(device),
        cache_(cache),
        flags_(flagsOf(info)),
        feedback_(findNext<VkPipelineCreationFeedbackCreateInfo>(info)) {
    if (feedback_) std::ranges::fill(stageFeedback(), VkPipelineCreationFeedback{});
  }

  /// Each returns false if a shader needs compiling and the application forbade that.
  bool read(const VkComputePipelineCreateInfo& info) {
    return addStage(info.stage, 0, info.layout);
  }
  bool read(const VkGraphicsPipelineCreateInfo& info);
  bool read(const VkRayTracingPipelineCreateInfoKHR& info);

  void finish(const VkAllocationCallbacks* callbacks, VkPipeline& handle) {
    if (feedback_)
      *feedback_->pPipelineCreationFeedback =
          feedbackSince(startNs_, cacheHits_ > 0 && cacheMisses_ == 0);
    device_.create(callbacks, handle, std::move(stages_), preset_, std::move(shaderGroups_));
  }

 private:
  std::span<VkPipelineCreationFeedback> stageFeedback() const {
    return spanOf(feedback_->pPipelineStageCreationFeedbacks,
                  feedback_->pipelineStageCreationFeedbackCount);
  }

  bool addStage(const VkPipelineShaderStageCreateInfo& info, uint32_t index,
                VkPipelineLayout layout);
  /// Returns the parts that the create-info itself describes.
  VkGraphicsPipelineLibraryFlagsEXT linkLibraries(const VkGraphicsPipelineCreateInfo& info);

  Device& device_;
  PipelineCache* cache_;
  VkPipelineCreateFlags2 flags_;
  const VkPipelineCreationFeedbackCreateInfo* feedback_;
  uint64_t startNs_ = query::deviceTimeNs();
  uint32_t cacheHits_ = 0;
  uint32_t cacheMisses_ = 0;
  std::vector<PipelineStage> stages_;
  StatePreset preset_;
  std::shared_ptr<const ShaderGroups> shaderGroups_;
};

bool PipelineBuilder::addStage(const VkPipelineShaderStageCreateInfo& info, uint32_t index,
                               VkPipelineLayout layout) {
  const uint64_t startNs = query::deviceTimeNs();
  std::optional<jit::ShaderSource> found = sourceOf(info, from(layout), cache_);
  if (!found) return false;
  jit::ShaderSource& source = *found;
  source.viewIndexIsDeviceIndex = flags_ & VK_PIPELINE_CREATE_2_VIEW_INDEX_FROM_DEVICE_INDEX_BIT;
  const Hash key = source.key();
  std::shared_ptr<jit::Shader> shader =
      jit::Shader::find(source, key, cache_ ? &cache_->code() : nullptr);
  if (!shader && (flags_ & VK_PIPELINE_CREATE_2_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT))
    return false;
  if (!shader) shader = jit::Shader::translate(source, key);
  const std::string name = nameOf(info);
  if (!name.empty()) shader->setDebugName(name);

  const bool cacheHit = cache_ && cache_->contains(key);
  if (cache_ && !cacheHit) cache_->add(shader);
  if (cache_ && device_.hasExtension(VK_EXT_SHADER_MODULE_IDENTIFIER_EXTENSION_NAME))
    cache_->addModule(std::as_bytes(source.spirv));
  ++(cacheHit ? cacheHits_ : cacheMisses_);
  if (feedback_ && index < stageFeedback().size())
    stageFeedback()[index] = feedbackSince(startNs, cacheHit);
  const bool captured = flags_ & VK_PIPELINE_CREATE_2_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR;
  stages_.push_back({shader, captured, !name.empty()});
  return true;
}

VkGraphicsPipelineLibraryFlagsEXT PipelineBuilder::linkLibraries(
    const VkGraphicsPipelineCreateInfo& info) {
  std::span<const VkPipeline> libraries;
  if (const auto* list = findNext<VkPipelineLibraryCreateInfoKHR>(info))
    libraries = spanOf(list->pLibraries, list->libraryCount);
  for (VkPipeline library : libraries) {
    stages_.insert(stages_.end(), from(library)->stages().begin(), from(library)->stages().end());
    preset_.merge(from(library)->preset());
  }
  if (const auto* own = findNext<VkGraphicsPipelineLibraryCreateInfoEXT>(info)) return own->flags;
  return libraries.empty() && !(flags_ & VK_PIPELINE_CREATE_2_LIBRARY_BIT_KHR) ? kAllParts : 0;
}

bool PipelineBuilder::read(const VkGraphicsPipelineCreateInfo& info) {
  const VkGraphicsPipelineLibraryFlagsEXT parts = linkLibraries(info);
  for (uint32_t i = 0; (parts & (kGeometryPart | kFragmentPart)) && i < info.stageCount; ++i) {
    const VkPipelineShaderStageCreateInfo& stage = info.pStages[i];
    const bool wanted =
        parts & (stage.stage == VK_SHADER_STAGE_FRAGMENT_BIT ? kFragmentPart : kGeometryPart);
    if (wanted && !addStage(stage, i, info.layout)) return false;
  }
  raster::Shaders shaders;
  VkShaderStageFlags stages = 0;
  for (const PipelineStage& stage : stages_) {
    shaderOf(shaders, stage.shader->info().stage) = stage.shader.get();
    stages |= stage.shader->info().stage;
  }
  preset_.set(preset_.fields().shaders, shaders);
  readStaticState(info, parts, stages, preset_);
  return true;
}

bool PipelineBuilder::read(const VkRayTracingPipelineCreateInfoKHR& info) {
  for (uint32_t i = 0; i < info.stageCount; ++i)
    if (!addStage(info.pStages[i], i, info.layout)) return false;
  for (VkPipeline library : librariesOf(info))
    stages_.insert(stages_.end(), from(library)->stages().begin(), from(library)->stages().end());
  shaderGroups_ = std::make_shared<ShaderGroups>(info, flags_, stages_);
  return true;
}

/// Vulkan "Multiple Pipeline Creation": one that fails is null, and the rest go on.
template <typename Info>
VkResult createPipelines(const char* command, Device& device, PipelineCache* cache,
                         std::span<const Info> infos, const VkAllocationCallbacks* callbacks,
                         std::span<VkPipeline> handles) {
  const DefaultFloatState floatState;
  std::ranges::fill(handles, VK_NULL_HANDLE);
  VkResult result = VK_SUCCESS;
  for (size_t i = 0; i < infos.size(); ++i) {
    try {
      PipelineBuilder builder(device, cache, infos[i]);
      if (builder.read(infos[i]))
        builder.finish(callbacks, handles[i]);
      else if (result == VK_SUCCESS)
        result = VK_PIPELINE_COMPILE_REQUIRED;
    } catch (...) {
      result = reportFailure(command);
    }
    if (!handles[i] && (flagsOf(infos[i]) & VK_PIPELINE_CREATE_2_EARLY_RETURN_ON_FAILURE_BIT))
      break;
  }
  return result;
}

}  // namespace

VkResult createGraphicsPipelines(Device& device, PipelineCache* cache,
                                 std::span<const VkGraphicsPipelineCreateInfo> infos,
                                 const VkAllocationCallbacks* callbacks,
                                 std::span<VkPipeline> handles) {
  return createPipelines("vkCreateGraphicsPipelines", device, cache, infos, callbacks, handles);
}

VkResult createComputePipelines(Device& device, PipelineCache* cache,
                                std::span<const VkComputePipelineCreateInfo> infos,
                                const VkAllocationCallbacks* callbacks,
                                std::span<VkPipeline> handles) {
  return createPipelines("vkCreateComputePipelines", device, cache, infos, callbacks, handles);
}

VkResult createRayTracingPipelines(Device& device, DeferredOperation* operation,
                                   PipelineCache* cache,
                                   std::span<const VkRayTracingPipelineCreateInfoKHR> infos,
                                   const VkAllocationCallbacks* callbacks,
                                   std::span<VkPipeline> handles) {
  const VkResult result =
      createPipelines("vkCreateRayTracingPipelinesKHR", device, cache, infos, callbacks, handles);
  return result == VK_SUCCESS ? doneAtOnce(operation) : result;
}

void destroyPipeline(Device& device, Pipeline* pipeline, const VkAllocationCallbacks* callbacks) {
  device.destroy(pipeline, callbacks);
}

void cmdBindPipeline(CommandBuffer& commands, VkPipelineBindPoint point, Pipeline& pipeline) {
  for (const PipelineStage& stage : pipeline.stages()) commands.willRun(*stage.shader);
  if (pipeline.shaderGroups())
    commands.state().rayPipeline = &pipeline.shaderGroups()->pipeline;
  else if (point == VK_PIPELINE_BIND_POINT_COMPUTE)
    commands.state().computeShader = pipeline.stages().front().shader.get();
  else
    pipeline.preset().applyTo(commands.editGraphics());
}

}  // namespace scoria::icd
