// VK_KHR_pipeline_executable_properties. Each shader stage is one executable.
#include <string>

#include "common/float_state.h"
#include "common/log.h"
#include "icd/pipeline/pipeline.h"
#include "spirv_jit/listing.h"
#include "spirv_jit/stage_names.h"

namespace scoria::icd {
namespace {

struct Statistic {
  const char* name;
  const char* description;
  uint64_t value;
};

struct Representation {
  const char* name;
  const char* description;
  jit::Listing listing;
};

constexpr std::array<Representation, 3> kRepresentations = {{
    {"IR", "Scoria's own IR, after its passes", jit::Listing::Ir},
    {"LLVM", "LLVM IR for one subgroup", jit::Listing::Llvm},
    {"Assembly", "The machine code for this CPU", jit::Listing::Assembly},
}};

std::string nameOf(VkShaderStageFlagBits stage) {
  std::string name = jit::nameOfStage(stage);
  name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

const PipelineStage& stageOf(const VkPipelineExecutableInfoKHR& info) {
  const std::span<const PipelineStage> stages = from(info.pipeline)->stages();
  if (info.executableIndex >= stages.size())
    throw Error(VK_ERROR_UNKNOWN, "the pipeline has no such executable");
  return stages[info.executableIndex];
}

/// Returns whether all of the text fitted.
bool writeText(VkPipelineExecutableInternalRepresentationKHR& out, const std::string& text) {
  const size_t wholeBytes = text.size() + 1;
  out.isText = VK_TRUE;
  out.dataSize = out.pData ? std::min(out.dataSize, wholeBytes) : wholeBytes;
  if (out.pData && out.dataSize) setText({static_cast<char*>(out.pData), out.dataSize}, text);
  return out.dataSize == wholeBytes;
}

}  // namespace

VkResult getPipelineExecutableProperties(Device&, const VkPipelineInfoKHR& info, uint32_t& count,
                                         VkPipelineExecutablePropertiesKHR* properties) {
  return enumerate(from(info.pipeline)->stages(), count, properties,
                   [](VkPipelineExecutablePropertiesKHR& out, const PipelineStage& stage) {
                     const VkShaderStageFlagBits bit = stage.shader->info().stage;
                     out.stages = bit;
                     out.subgroupSize = kLanes;
                     setText(out.name, nameOf(bit));
                     setText(out.description, stage.shader->name());
                   });
}

VkResult getPipelineExecutableStatistics(Device&, const VkPipelineExecutableInfoKHR& info,
                                         uint32_t& count,
                                         VkPipelineExecutableStatisticKHR* statistics) {
  const jit::Shader& shader = *stageOf(info).shader;
  const uint32_t instructions = statistics ? jit::countInstructions(*shader.source()) : 0;
  const std::array<Statistic, 2> all = {{
      {"Instructions", "Instructions of Scoria's IR, after its passes", instructions},
      {"Shared memory", "Bytes of workgroup memory", shader.info().sharedBytes},
  }};
  return enumerate(all, count, statistics,
                   [](VkPipelineExecutableStatisticKHR& out, const Statistic& statistic) {
                     setText(out.name, statistic.name);
                     setText(out.description, statistic.description);
                     out.format = VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_UINT64_KHR;
                     out.value.u64 = statistic.value;
                   });
}

VkResult getPipelineExecutableInternalRepresentations(
    Device&, const VkPipelineExecutableInfoKHR& info, uint32_t& count,
    VkPipelineExecutableInternalRepresentationKHR* representations) {
  const DefaultFloatState floatState;
  const PipelineStage& stage = stageOf(info);
  bool whole = true;
  const VkResult result = enumerate(
      std::span(kRepresentations).first(stage.isCaptured ? kRepresentations.size() : 0), count,
      representations,
      [&](VkPipelineExecutableInternalRepresentationKHR& out, const Representation& kind) {
        setText(out.name, kind.name);
        setText(out.description, kind.description);
        whole &= writeText(out, jit::listShader(*stage.shader->source(), kind.listing));
      });
  return whole ? result : VK_INCOMPLETE;
}

}  // namespace scoria::icd
