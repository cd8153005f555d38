// Small shaders that between them use most of SPIR-V, and the way to hand any module to the
// compiler.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "spirv_jit/shader.h"

namespace scoria::fuzz {

struct Seed {
  const char* name;
  std::span<const uint32_t> spirv;
};

std::span<const Seed> seeds();
/// The pipeline layout of the seeds. All of it is in set 0.
std::vector<BindingLayout> seedBindings();

/// Translates "main" as the stage of the module's first entry point, under that layout.
/// Throws what `Shader::translate` throws.
std::shared_ptr<jit::Shader> translate(std::span<const uint32_t> spirv);

}  // namespace scoria::fuzz
