#pragma once

#include <memory>
#include <span>
#include <vector>

#include "icd/api/object.h"
#include "icd/pipeline/stage.h"
#include "icd/pipeline/state_preset.h"

namespace scoria::icd {

struct PipelineStage {
  std::shared_ptr<const jit::Shader> shader;
  /// The application asked to capture internal representations.
  bool isCaptured = false;
  /// By the name of its module.
  bool isNamed = false;
};

/// Shaders and preset state: a compute pipeline, a graphics pipeline or a library of parts of one.
class Pipeline : public Object {
 public:
  Pipeline(std::vector<PipelineStage> stages, const StatePreset& preset)
      : stages_(std::move(stages)), preset_(preset) {}

  std::span<const PipelineStage> stages() const { return stages_; }
  const StatePreset& preset() const { return preset_; }

 private:
  std::vector<PipelineStage> stages_;
  StatePreset preset_;
};

}  // namespace scoria::icd
