#include "tests/fuzz/runner.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <future>
#include <map>
#include <spirv/unified1/spirv.hpp>

#include "common/log.h"
#include "common/texture_state.h"
#include "rasterizer/ray_pipeline/launch.h"
#include "rasterizer/renderer.h"
#include "spirv_jit/stage_names.h"
#include "tests/fuzz/ray_scene.h"
#include "tests/fuzz/seeds.h"

namespace scoria::fuzz {
namespace {

using namespace raster;

/// CPU time, so that a busy machine stops no shader that would have ended.
constexpr std::clock_t kPatienceTicks = CLOCKS_PER_SEC / 4;
/// Of the attachment and the image, each way.
constexpr uint32_t kSize = 16;
constexpr uint32_t kResourceBytes = kSize * kSize * 4;

/// Loops look for a cancellation only if there is a timeout. Nothing is worth keeping on disk.
[[gnu::constructor]] void chooseSettings() {
  setenv("SCORIA_TIMEOUT_MS", "1", 1);
  setenv("SCORIA_CACHE", "off", 1);
}

/// Bytes that end kOverreadBytes before a page that faults, with more such pages on both sides.
class GuardedBytes {
 public:
  GuardedBytes()
      : mapping_(static_cast<std::byte*>(
            mmap(nullptr, 2 * kGuardBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    const auto pageBytes = static_cast<size_t>(getpagesize());
    if (mprotect(mapping_ + kGuardBytes - pageBytes, pageBytes, PROT_READ | PROT_WRITE) != 0) {
      throw std::bad_alloc();
    }
    // Floats from -1 to 1, which make triangles that cover some pixels.
    for (size_t i = 0; i < kResourceBytes / sizeof(float); ++i) {
      const float value = static_cast<float>(i * i * 37 % 101) / 50.0f - 1.0f;
      std::memcpy(&bytes()[i * sizeof(float)], &value, sizeof(float));
    }
  }
  ~GuardedBytes() { munmap(mapping_, 2 * kGuardBytes); }
  GuardedBytes(const GuardedBytes&) = delete;
  GuardedBytes& operator=(const GuardedBytes&) = delete;

  std::span<std::byte> bytes() const {
    return {mapping_ + kGuardBytes - kOverreadBytes - kResourceBytes, kResourceBytes};
  }

 private:
  static constexpr size_t kGuardBytes = size_t{4} << 30;

  std::byte* mapping_;
};

/// A descriptor set with something in the first element of each of `seedBindings`.
class SeedResources {
 public:
  SeedResources() {
    plane_.base = texels_.bytes().data();
    const Surface texels = {.base = plane_.base,
                            .texelBytes = 4,
                            .rowPitchBytes = kSize * 4,
                            .samplePitchBytes = kResourceBytes,
                            .slicePitchBytes = kResourceBytes};
    plane_.setLevel(0, texels, kSize, kSize);
    for (const BindingLayout& binding : seedBindings()) {
      set_.resize(binding.offsetBytes + binding.count * binding.strideBytes + kOverreadBytes);
      write(binding.type, &set_[binding.offsetBytes]);
    }
    bound_ = {set_.data(), dynamicOffsets_.data(),
              static_cast<uint32_t>(set_.size() - kOverreadBytes)};
    resources_.sets[0] = &bound_;
    resources_.pushConstants[4] = std::byte{3};
  }

  const Resources* get() const { return &resources_; }

 private:
  void write(VkDescriptorType type, std::byte* target) const {
    const uint32_t view = internViewState({.format = VK_FORMAT_R8G8B8A8_UNORM, .singleLevel = 1});
    const BufferDescriptor buffer{buffer_.bytes().data(), kResourceBytes};
    TextureDescriptor texture{{&plane_, view, kSize, kSize, 1, 1, 1}, {internSamplerState({})}};
    switch (type) {
      case VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK: std::memset(target, 1, sizeof(buffer)); return;
      case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
      case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
      case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
        std::memcpy(target, &buffer, sizeof(buffer));
        return;
      case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR: {
        const void* scene = rayScene();
        std::memcpy(target, &scene, sizeof(scene));
        return;
      }
      case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
        texture.image = {plane_.base, view, kSize * kSize, 1, 1, 1, 1};
        [[fallthrough]];
      default: std::memcpy(target, &texture, sizeof(texture));
    }
  }

  GuardedBytes buffer_;
  GuardedBytes texels_;
  ImagePlane plane_{};
  std::vector<std::byte> set_;
  std::array<uint32_t, 64> dynamicOffsets_{};
  BoundSet bound_{};
  Resources resources_;
};

/// The first seed of this stage.
const jit::Shader* partnerFor(VkShaderStageFlagBits stage) {
  static std::map<VkShaderStageFlagBits, std::shared_ptr<jit::Shader>> partners;
  if (partners.empty()) {
    for (const Seed& seed : seeds()) {
      const std::shared_ptr<jit::Shader> partner = translate(seed.spirv);
      if (partners.emplace(partner->info().stage, partner).second) partner->compile();
    }
  }
  return partners.at(stage).get();
}

/// The stages that `shader` needs around it.
Shaders pipelineAround(const jit::Shader& shader) {
  const VkShaderStageFlagBits own = shader.info().stage;
  const auto stage = [&](VkShaderStageFlagBits which, VkShaderStageFlags neededBy) {
    return which == own ? &shader : (neededBy & own) != 0 ? partnerFor(which) : nullptr;
  };
  return {
      stage(VK_SHADER_STAGE_VERTEX_BIT, VK_SHADER_STAGE_ALL_GRAPHICS),
      stage(VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT),
      stage(VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT),
      stage(VK_SHADER_STAGE_GEOMETRY_BIT, 0),
      stage(VK_SHADER_STAGE_TASK_BIT_EXT, VK_SHADER_STAGE_MESH_BIT_EXT),
      stage(VK_SHADER_STAGE_MESH_BIT_EXT, VK_SHADER_STAGE_TASK_BIT_EXT),
      stage(VK_SHADER_STAGE_FRAGMENT_BIT, VK_SHADER_STAGE_ALL),
  };
}

GraphicsState stateAround(const jit::Shader& shader) {
  GraphicsState state{.shaders = pipelineAround(shader)};
  if (state.shaders.tessControl != nullptr) state.input.topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
  if (state.shaders.geometry != nullptr) {
    state.input.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY;
  }
  state.input.patchControlPoints = 4;
  state.input.attributes[0].format = VK_FORMAT_R32G32B32A32_SFLOAT;
  state.input.bindings[0].strideBytes = 16;
  state.viewport.viewports[0] = {0, 0, kSize, kSize, 0, 1};
  state.viewport.scissors[0].extent = {kSize, kSize};
  state.rasterization.depthClamp = true;
  return state;
}

/// One rendering or dispatch, and the memory that it uses.
class Scene {
 public:
  explicit Scene(const jit::Shader& shader) : shader_(shader), state_(stateAround(shader)) {}

  void play(Renderer& renderer) const {
    if (shader_.info().stage == VK_SHADER_STAGE_COMPUTE_BIT) {
      return renderer.dispatch(
          std::array{raster::Dispatch{&shader_, resources_.get(), {}, {2, 1, 1}}});
    }
    if ((shader_.info().stage & jit::kRayStages) != 0) return launch(renderer);
    Rendering rendering{.area = {{}, {kSize, kSize}}};
    rendering.colors[0].surface = {pixels_.bytes().data(),
                                   VK_FORMAT_R8G8B8A8_UNORM,
                                   4,
                                   kSize,
                                   kSize,
                                   1,
                                   1,
                                   true,
                                   kSize * kBlockSize * 4,
                                   kResourceBytes,
                                   kResourceBytes};
    const VertexBuffers vertexBuffers = {vertices_.bytes()};
    renderer.beginRendering(rendering);
    if (state_.shaders.mesh != nullptr) {
      renderer.drawMesh({&state_, resources_.get(), {2, 1, 1}});
    } else {
      renderer.beginFeedback({{{captured_.bytes()}, {captured_.bytes()}}});
      renderer.draw(state_, {resources_.get(), &vertexBuffers, {}, 0, 0, 60});
      renderer.endFeedback();
    }
    renderer.endRendering();
  }

 private:
  /// With one hit group, whose record ends at a page that faults.
  void launch(Renderer& renderer) const {
    RayPipeline pipeline;
    const auto use = [&](VkShaderStageFlagBits stage) {
      const jit::Shader* shader = stage == shader_.info().stage ? &shader_ : partnerFor(stage);
      pipeline.shaders[idOf(*shader)] = shader;
      return idOf(*shader);
    };
    const auto tableOf = [](const GuardedBytes& memory, const GroupHandle& handle) {
      std::memcpy(memory.bytes().data(), &handle, sizeof(handle));
      return VkStridedDeviceAddressRegionKHR{
          reinterpret_cast<VkDeviceAddress>(memory.bytes().data()), kResourceBytes, kResourceBytes};
    };
    renderer.launch({.pipeline = &pipeline,
                     .resources = resources_.get(),
                     .rayGeneration = tableOf(vertices_, {use(VK_SHADER_STAGE_RAYGEN_BIT_KHR)}),
                     .hitGroups = tableOf(captured_, {use(VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR),
                                                      use(VK_SHADER_STAGE_ANY_HIT_BIT_KHR),
                                                      use(VK_SHADER_STAGE_INTERSECTION_BIT_KHR)}),
                     .size = {7, 5, 1}});
  }

  const jit::Shader& shader_;
  GraphicsState state_;
  SeedResources resources_;
  GuardedBytes vertices_;
  GuardedBytes captured_;
  GuardedBytes pixels_;
};

}  // namespace

bool usesDeviceAddresses(std::span<const uint32_t> spirv) {
  return std::ranges::any_of(spirv, [](uint32_t word) {
    return word == spv::StorageClassPhysicalStorageBuffer ||
           (word & spv::OpCodeMask) == spv::OpConvertUToAccelerationStructureKHR;
  });
}

query::Counters run(const jit::Shader& shader) {
  shader.compile();
  const Scene scene(shader);
  query::Counters counters;
  Workers workers(1);
  Renderer renderer(workers);
  renderer.countInto(&counters, true);
  std::future<void> played = std::async(std::launch::async, [&] { scene.play(renderer); });
  const std::clock_t deadline = std::clock() + kPatienceTicks;
  while (played.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout) {
    if (std::clock() > deadline) renderer.cancel();
  }
  try {
    played.get();
  } catch (const Error& error) {
    if (error.result() != VK_ERROR_DEVICE_LOST) throw;
  }
  return counters;
}

}  // namespace scoria::fuzz
