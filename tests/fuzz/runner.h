#pragma once

#include <cstdint>
#include <span>

#include "query/counters.h"
#include "spirv_jit/shader.h"

namespace scoria::fuzz {

/// Whether a module may use device addresses, which no driver can keep in range.
bool usesDeviceAddresses(std::span<const uint32_t> spirv);

/// Draws or dispatches with a shader from `translate`, and with seeds for the other stages. Every
/// resource lies between pages that fault. A shader that runs on and on is stopped. Returns what
/// the rasterizer counted.
query::Counters run(const jit::Shader& shader);

}  // namespace scoria::fuzz
