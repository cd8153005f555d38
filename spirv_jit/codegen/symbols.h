// The names by which the loader finds things in generated code.
#pragma once

namespace scoria::jit::codegen {

inline constexpr const char* kEntrySymbol = "scoria_main";
/// A `CodeFacts`.
inline constexpr const char* kFactsSymbol = "scoria_facts";
/// The start of a callee's name. If it binds lazily, its symbol is a `CalleeStub`.
inline constexpr const char* kCalleePrefix = "scoria_callee_";

}  // namespace scoria::jit::codegen
