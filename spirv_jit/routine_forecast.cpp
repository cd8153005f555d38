#include "spirv_jit/routine_forecast.h"

#include <algorithm>
#include <bit>

#include "spirv_jit/ir/batch.h"
#include "spirv_jit/routines/image/routine.h"
#include "spirv_jit/variants.h"

namespace scoria::jit {
namespace {

constexpr size_t kMaxAccesses = 64;

/// The first element stands for one that is computed.
uint32_t wordOf(uint32_t first, uint32_t count, const ir::Instruction& element) {
  return first + (element.isConstant() && element.literal < count ? element.literal : 0);
}

}  // namespace

ir::Inliner RoutineForecast::observer() {
  return [this](ir::Builder&, const ir::Instruction& hinted, const ir::Values&) {
    const auto hint = std::bit_cast<ImageHint>(hinted.literal);
    const Access access = {hint.operation,
                           wordOf(hint.firstImageWord, hint.imageWords, *hinted.operands[1]),
                           wordOf(hint.firstSamplerWord, hint.samplerWords, *hinted.operands[2])};
    if (accesses_.size() < kMaxAccesses && std::ranges::count(accesses_, access) == 0) {
      accesses_.push_back(access);
    }
    return std::optional<ir::Values>();
  };
}

void RoutineForecast::compile(size_t access, const ShaderInfo& info,
                              const Resources& resources) const {
  const auto [packed, imageWord, samplerWord] = accesses_[access];
  const ImageOperation operation = unpackOperation(packed);
  const uint64_t view = boundState(resources, info.stateWords[imageWord]);
  const uint64_t sampler =
      operation.usesSampler() ? boundState(resources, info.stateWords[samplerWord]) : 0;
  if (view == 0 || (operation.usesSampler() && sampler == 0)) return;
  const uint64_t form = isBatched_ && operation.hasBatchForm() ? ir::kBatchKeyBit : 0;
  compileAhead(
      expandKey(form | uint64_t{packed} << kOperationShift | view << kTextureStateBits | sampler));
}

}  // namespace scoria::jit
