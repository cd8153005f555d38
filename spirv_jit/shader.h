// A SPIR-V entry point, compiled. Stages compile alone and read no pipeline state, so pipelines,
// libraries and shader objects all hold the same thing.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/descriptors.h"
#include "common/hash.h"
#include "spirv_jit/cache/code_cache.h"
#include "spirv_jit/shader_info.h"

namespace scoria::jit {

struct SpecializationValue {
  uint64_t id;
  /// The constant's bytes, zero-extended.
  uint64_t bits;
};

/// All that decides a shader's code.
struct ShaderSource {
  std::span<const uint32_t> spirv;
  std::string entryPoint = "main";
  VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  std::vector<SpecializationValue> specialization;
  /// A binding that is not listed reads as a null descriptor.
  std::vector<BindingLayout> bindings;
  /// VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT
  bool viewIndexIsDeviceIndex = false;

  /// Names the compiled shader in every cache. It covers the settings and the driver's build.
  Hash key() const;
};

struct Invocation;
struct Program;

/// Any thread may call any member.
class Shader {
 public:
  /// The shader with this key, if it is in memory, in `cache` or on disk. `cache` may
  /// be null.
  static std::shared_ptr<Shader> find(const Hash& key, const CodeCache* cache);
  /// Checks and translates the SPIR-V, which is quick, and leaves the machine code to `compile`.
  /// `key` is the source's. Throws an Error that names the instruction at fault.
  static std::shared_ptr<Shader> translate(const ShaderSource& source, const Hash& key);
  /// The shader that `serialize` gave these bytes for; null if they are damaged or another build's.
  static std::shared_ptr<Shader> deserialize(std::span<const std::byte> bytes);

  Shader(const Hash& key, const ShaderInfo& info, std::unique_ptr<Program> program);
  ~Shader();

  /// Generates machine code, loads it and puts it in the disk cache, unless that is done. Call it
  /// on a worker to have the code ready before its first use. Throws Error.
  void compile() const;
  bool isCompiled() const;
  /// Runs the shader, compiled first if need be, on its stage's kind of invocation from
  /// spirv_jit/abi.h. Throws Error, with VK_ERROR_DEVICE_LOST if the thread has been cancelled.
  void run(Invocation& invocation) const;
  /// The machine code and all that describes it, compiled first if need be.
  Blob serialize() const;

  const Hash& key() const { return key_; }
  const ShaderInfo& info() const { return info_; }

 private:
  Hash key_;
  ShaderInfo info_;
  std::unique_ptr<Program> program_;
};

enum class Listing { Ir, Llvm, Assembly };

/// One stage of the compiler's work on `source`, as text. Throws Error.
std::string listShader(const ShaderSource& source, Listing listing);

}  // namespace scoria::jit
