// The compiler's work as text, for scoria-compile and for VK_KHR_pipeline_executable_properties.
// Nothing here is cached or loaded. All of it throws Error.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "common/texture_state.h"
#include "spirv_jit/shader_source.h"

namespace scoria::jit {

enum class Listing { Ir, Llvm, Assembly };

/// Is given a function's IR as it was built, under the name "translate", and then each time that a
/// pass has run on it.
using PassListener = std::function<void(std::string_view pass, const std::string& ir)>;

/// The shader, fully optimised.
std::string listShader(const ShaderSource& source, Listing listing,
                       const PassListener& listener = {});

/// The image routines that the shader calls if all its views and samplers have these states.
std::string listImageRoutines(const ShaderSource& source, const ViewState& view,
                              const SamplerState& sampler, Listing listing,
                              const PassListener& listener = {});

/// In Scoria's IR, after the same passes as `listShader`.
uint32_t countInstructions(const ShaderSource& source);

}  // namespace scoria::jit
