// Small shaders that between them use most of SPIR-V, and the way to hand any module to the
// compiler.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "spirv_jit/shader.h"

namespace scoria::fuzz {

struct Seed {
  const char* name;
  std::span<const uint32_t> spirv;
};

std::span<const Seed> seeds();

/// Translates "main" as the stage of the module's first entry point, under a pipeline layout that
/// suits the seeds. Throws what `Shader::translate` throws.
std::shared_ptr<jit::Shader> translate(std::span<const uint32_t> spirv);

}  // namespace scoria::fuzz
