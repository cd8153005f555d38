#include "spirv_jit/listing.h"

#include <set>

#include "common/float_state.h"
#include "common/fork_delay.h"
#include "common/large_stack.h"
#include "common/settings.h"
#include "common/trace.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/routine_forecast.h"
#include "spirv_jit/routines/image/routine.h"
#include "spirv_jit/spirv/translate.h"
#include "spirv_jit/stage_names.h"

namespace scoria::jit {
namespace {

using FunctionPointer = std::unique_ptr<ir::Function>;

FunctionPointer runPasses(FunctionPointer function, const PassListener& listener,
                          const ir::Inliner& inliner = {}) {
  if (!listener) return ir::optimize(std::move(function), inliner);
  const auto show = [&](std::string_view pass, const ir::Function& result) {
    listener(pass, ir::print(result));
  };
  show("translate", *function);
  return ir::optimize(std::move(function), inliner, show);
}

FunctionPointer buildShader(const ShaderSource& source, bool isQuick,
                            const PassListener& listener = {}, const ir::Inliner& inliner = {}) {
  const TraceScope scope("translate");
  Translation translation = translateSpirv(source);
  translation.function->name = nameOfShader(translation.info);
  translation.function->isQuick = isQuick;
  return runPasses(std::move(translation.function), listener, inliner);
}

FunctionPointer buildRoutine(const RoutineKey& key, const PassListener& listener) {
  const DefaultFloatState floatState;
  auto function = std::make_unique<ir::Function>(ir::Signature{.name = nameOf(key)});
  ir::Builder builder(*function);
  emitImageRoutine(builder, key);
  builder.finish();
  return runPasses(std::move(function), listener);
}

std::string list(const ir::Function& function, Listing listing) {
  if (listing == Listing::Ir) return ir::print(function);
  return listing == Listing::Llvm ? listLlvm(function) : listAssembly(function);
}

bool isFirstTierForced() { return settings().tier == Tier::First; }

}  // namespace

std::string listShader(const ShaderSource& source, Listing listing, const PassListener& listener) {
  const ForkDelay forkDelay;
  std::string text;
  onLargeStack([&] { text = list(*buildShader(source, isFirstTierForced(), listener), listing); });
  return text;
}

std::string listImageRoutines(const ShaderSource& source, const ViewState& view,
                              const SamplerState& sampler, Listing listing,
                              const PassListener& listener) {
  const ForkDelay forkDelay;
  std::string text;
  onLargeStack([&] {
    RoutineForecast forecast;
    forecast.finish(*buildShader(source, isFirstTierForced(), {}, forecast.observer()));
    std::set<uint32_t> listed;
    for (size_t access = 0; access < forecast.size(); ++access) {
      const RoutineKey key =
          forecast.keyOf(access, internViewState(view), internSamplerState(sampler));
      if (listed.insert(key.operation).second) text += list(*buildRoutine(key, listener), listing);
    }
  });
  return text;
}

uint32_t countInstructions(const ShaderSource& source) {
  uint32_t count = 0;
  onLargeStack([&] {
    const FunctionPointer function = buildShader(source, false);
    count = ir::countInstructions(function->body);
    for (const FunctionPointer& callee : function->callees) {
      if (callee != nullptr) count += ir::countInstructions(callee->body);
    }
  });
  return count;
}

}  // namespace scoria::jit
