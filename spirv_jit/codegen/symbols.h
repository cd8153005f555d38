// The names by which the loader finds things in generated code.
#pragma once

namespace scoria::jit::codegen {

inline constexpr const char* kEntrySymbol = "scoria_main";
/// A 64-bit constant.
inline constexpr const char* kScratchSymbol = "scoria_scratch_bytes";

}  // namespace scoria::jit::codegen
