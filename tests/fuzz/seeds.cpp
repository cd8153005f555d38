#include "tests/fuzz/seeds.h"

#include <algorithm>
#include <array>
#include <spirv/unified1/spirv.hpp>

#include "seeds/calls.frag.h"
#include "seeds/control.comp.h"
#include "seeds/feedback.vert.h"
#include "seeds/inputs.frag.h"
#include "seeds/matrices.comp.h"
#include "seeds/meshlets.mesh.h"
#include "seeds/meshlets.task.h"
#include "seeds/numbers.comp.h"
#include "seeds/patch.tesc.h"
#include "seeds/patch.tese.h"
#include "seeds/pointers.comp.h"
#include "seeds/rays.comp.h"
#include "seeds/rays.rahit.h"
#include "seeds/rays.rchit.h"
#include "seeds/rays.rgen.h"
#include "seeds/rays.rint.h"
#include "seeds/streams.geom.h"
#include "seeds/textures.frag.h"
#include "tests/fuzz/seeds/untyped_pointers.h"

namespace scoria::fuzz {
namespace {

const std::vector<uint32_t> kUntypedPointers = assembleUntypedPointers();

const auto kSeeds = std::to_array<Seed>({
    {"calls.frag", calls_frag},       {"control.comp", control_comp},
    {"feedback.vert", feedback_vert}, {"inputs.frag", inputs_frag},
    {"matrices.comp", matrices_comp}, {"meshlets.mesh", meshlets_mesh},
    {"meshlets.task", meshlets_task}, {"numbers.comp", numbers_comp},
    {"patch.tesc", patch_tesc},       {"patch.tese", patch_tese},
    {"pointers.comp", pointers_comp}, {"pointers_untyped.comp", kUntypedPointers},
    {"rays.comp", rays_comp},         {"rays.rahit", rays_rahit},
    {"rays.rchit", rays_rchit},       {"rays.rgen", rays_rgen},
    {"rays.rint", rays_rint},         {"streams.geom", streams_geom},
    {"textures.frag", textures_frag},
});

VkShaderStageFlagBits stageOf(std::span<const uint32_t> spirv) {
  size_t word = 5;
  while (word + 1 < spirv.size() && (spirv[word] & spv::OpCodeMask) != spv::OpEntryPoint) {
    word += std::max(spirv[word] >> spv::WordCountShift, 1u);
  }
  const uint32_t model = word + 1 < spirv.size() ? spirv[word + 1] : 0;
  if (model == spv::ExecutionModelTaskEXT) return VK_SHADER_STAGE_TASK_BIT_EXT;
  if (model == spv::ExecutionModelMeshEXT) return VK_SHADER_STAGE_MESH_BIT_EXT;
  if (model == spv::ExecutionModelRayGenerationKHR) return VK_SHADER_STAGE_RAYGEN_BIT_KHR;
  if (model == spv::ExecutionModelIntersectionKHR) return VK_SHADER_STAGE_INTERSECTION_BIT_KHR;
  if (model == spv::ExecutionModelAnyHitKHR) return VK_SHADER_STAGE_ANY_HIT_BIT_KHR;
  if (model == spv::ExecutionModelClosestHitKHR) return VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR;
  // The first models are in the order of their stage bits.
  return static_cast<VkShaderStageFlagBits>(1u << model % (spv::ExecutionModelGLCompute + 1));
}

}  // namespace

std::span<const Seed> seeds() { return kSeeds; }

std::vector<BindingLayout> seedBindings() {
  constexpr auto kTypes = std::to_array({
      VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
      VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER,
      VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
      VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
      VK_DESCRIPTOR_TYPE_SAMPLER,
      VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
      VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
      VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER,
      VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
      VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC,
      VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK,
      VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR,
  });
  constexpr uint32_t kCount = 32;
  constexpr uint32_t kStrideBytes = sizeof(TextureDescriptor);
  std::vector<BindingLayout> bindings;
  for (uint32_t i = 0; i < kTypes.size(); ++i) {
    bindings.push_back({0, i, kTypes[i], kCount, i * kCount * kStrideBytes, kStrideBytes, 0});
  }
  return bindings;
}

std::shared_ptr<jit::Shader> translate(std::span<const uint32_t> spirv) {
  const jit::ShaderSource source = {.spirv = spirv,
                                    .stage = stageOf(spirv),
                                    .specialization = {{.id = 0, .bits = 4}},
                                    .bindings = seedBindings()};
  return jit::Shader::translate(source, source.key());
}

}  // namespace scoria::fuzz
