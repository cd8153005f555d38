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

RoutineKey RoutineForecast::keyOf(size_t access, uint32_t view, uint32_t sampler) const {
  const uint32_t packed = accesses_[access].operation;
  const ImageOperation operation = unpackOperation(packed);
  const uint64_t form = isBatched_ && operation.hasBatchForm() ? ir::kBatchKeyBit : 0;
  return expandKey(form | uint64_t{packed} << kOperationShift |
                   uint64_t{view} << kTextureStateBits | (operation.usesSampler() ? sampler : 0));
}

void RoutineForecast::compile(size_t access, const ShaderInfo& info,
                              const Resources& resources) const {
  const auto [packed, imageWord, samplerWord] = accesses_[access];
  const bool usesSampler = unpackOperation(packed).usesSampler();
  const uint32_t view = boundState(resources, info.stateWords[imageWord]);
  const uint32_t sampler = usesSampler ? boundState(resources, info.stateWords[samplerWord]) : 0;
  if (view == 0 || (usesSampler && sampler == 0)) return;
  compileAhead(keyOf(access, view, sampler));
}

}  // namespace scoria::jit
