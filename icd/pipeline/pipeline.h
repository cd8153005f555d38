#pragma once

#include <memory>
#include <span>
#include <vector>

#include "icd/api/object.h"
#include "icd/pipeline/stage.h"
#include "icd/pipeline/state_preset.h"

namespace scoria::icd {

struct ShaderGroups;

struct PipelineStage {
  std::shared_ptr<const jit::Shader> shader;
  /// The application asked to capture internal representations.
  bool isCaptured = false;
  /// By the name of its module.
  bool isNamed = false;
};

/// Shaders and preset state: a compute, graphics or ray tracing pipeline, or a library.
class Pipeline : public Object {
 public:
  Pipeline(std::vector<PipelineStage> stages, const StatePreset& preset,
           std::shared_ptr<const ShaderGroups> shaderGroups)
      : stages_(std::move(stages)), preset_(preset), shaderGroups_(std::move(shaderGroups)) {}

  std::span<const PipelineStage> stages() const { return stages_; }
  const StatePreset& preset() const { return preset_; }
  /// Null unless it is for ray tracing.
  const ShaderGroups* shaderGroups() const { return shaderGroups_.get(); }

 private:
  std::vector<PipelineStage> stages_;
  StatePreset preset_;
  std::shared_ptr<const ShaderGroups> shaderGroups_;
};

}  // namespace scoria::icd
