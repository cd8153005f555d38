#include "spirv_jit/variants.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <tuple>

#include "common/fork_delay.h"
#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {
namespace {

using ir::Value;
using ir::Values;

/// In units of about a hundred instructions. More would take too long to compile.
constexpr uint32_t kInliningBudget = 200;

/// With mipmaps, compressed blocks or holes a routine is so long that its call costs next to
/// nothing.
bool isWorthInlining(const ViewState& view, StateWord::Use use) {
  return view.format != VK_FORMAT_UNDEFINED && !isCompressed(view) && view.isSparse == 0 &&
         (view.singleLevel != 0 || use == StateWord::Use::ImageByTexel);
}

/// None for a routine that should stay a call.
std::optional<uint32_t> costOf(const RoutineKey& key) {
  const ImageOperation operation = unpackOperation(key.operation);
  const SamplerState& sampler = key.sampler;
  if (!operation.usesSampler()) return 1;
  const auto modes = std::span(sampler.addressModes).first(operation.dimensions());
  const bool isLinear =
      sampler.minFilter == VK_FILTER_LINEAR || sampler.magFilter == VK_FILTER_LINEAR;
  const bool hasBorder = std::ranges::count(modes, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER) != 0;
  if (sampler.anisotropic != 0 || sampler.ycbcr.enabled != 0 ||
      (isLinear && (hasBorder || operation.dim == ImageDim::Cube))) {
    return std::nullopt;
  }
  return isLinear ? 1u << (operation.dimensions() - 1) : 1;
}

/// The state of the descriptor that `element` picks, or 0 if that may be one of several.
uint32_t stateOf(std::span<const uint32_t> states, const ir::Instruction& element) {
  if (element.isConstant()) return element.literal < states.size() ? states[element.literal] : 0;
  return std::ranges::count(states, states[0]) == std::ssize(states) ? states[0] : 0;
}

}  // namespace

uint32_t boundState(const Resources& resources, const StateWord& word) {
  const BoundSet& set = *resources.sets[word.set];
  uint32_t state = 0;
  if (word.offsetBytes < set.sizeBytes) {
    std::memcpy(&state, set.descriptors + word.offsetBytes, sizeof(state));
  }
  return state & kTextureStateMask;
}

ir::Inliner Variant::inliner() const {
  if (states.empty()) return {};
  return [all = std::span(states), spent = 0u](
             ir::Builder& builder, const ir::Instruction& hinted,
             const Values& arguments) mutable -> std::optional<Values> {
    const auto hint = std::bit_cast<ImageHint>(hinted.literal);
    const ImageOperation operation = unpackOperation(hint.operation);
    const ir::Instruction& imageElement = *hinted.operands[1];
    const ir::Instruction& samplerElement = *hinted.operands[2];
    const uint64_t view = stateOf(all.subspan(hint.firstImageWord, hint.imageWords), imageElement);
    const uint64_t sampler =
        operation.usesSampler()
            ? stateOf(all.subspan(hint.firstSamplerWord, hint.samplerWords), samplerElement)
            : 0;
    if (view == 0 || (operation.usesSampler() && sampler == 0)) return std::nullopt;
    const RoutineKey key = expandKey(uint64_t{hint.operation} << kOperationShift |
                                     view << kTextureStateBits | sampler);
    const std::optional<uint32_t> cost = costOf(key);
    if (!cost || operation.action == ImageAction::Locate || spent + *cost > kInliningBudget)
      return std::nullopt;
    spent += *cost;

    // An index that is out of range gives a null descriptor.
    const auto emitBody = [&] { return emitInline(builder, key, arguments); };
    if (imageElement.isConstant()) return emitBody();
    const auto zeroes = [&] {
      return Values(operation.resultCount(), builder.typed(operation.resultType(), 0));
    };
    return builder.choose(builder.field(arguments[0], &ImageDescriptor::state) == 0, zeroes,
                          emitBody, ir::kUnlikely);
  };
}

Variants::Variants(const Hash& shaderKey, const ShaderInfo& info)
    : shaderKey_(shaderKey),
      words_(info.stateWords.begin(), info.stateWords.begin() + info.stateWordCount),
      optionalOutputs_(info.optionalOutputs),
      general_(hashBytes(std::as_bytes(std::span("general")), shaderKey), {}) {}

Variant& Variants::variantFor(const Resources& resources, uint32_t unreadOutputs) {
  unreadOutputs &= optionalOutputs_;
  if (words_.empty() && unreadOutputs == 0) return general_;
  std::array<uint32_t, std::tuple_size_v<decltype(ShaderInfo::stateWords)> + 1> room;
  const std::span states(room.data(), words_.size() + 1);
  std::ranges::transform(words_, states.begin(),
                         [&](const StateWord& word) { return boundState(resources, word); });
  states.back() = unreadOutputs;
  if (Variant* known = findSeen(states)) return *known;
  if (seenCount_ == kMaxSeen) return general_;

  const ForkDelay forkDelay;
  const std::scoped_lock lock(adding_);
  if (Variant* known = findSeen(states)) return *known;
  if (seenCount_ == kMaxSeen) return general_;
  if (seen_ == nullptr) seen_ = std::make_unique<Seen[]>(kMaxSeen);
  Variant& variant = addVariant(states.first(words_.size()), unreadOutputs);
  seen_[seenCount_] = {{states.begin(), states.end()}, &variant};
  ++seenCount_;
  return variant;
}

Variant* Variants::findSeen(std::span<const uint32_t> states) const {
  for (size_t i = seenCount_; i-- > 0;) {
    if (std::ranges::equal(seen_[i].states, states)) return seen_[i].variant;
  }
  return nullptr;
}

Variant& Variants::addVariant(std::span<const uint32_t> bound, uint32_t unreadOutputs) {
  // State numbers hold in one process only, so the key covers the states themselves.
  std::vector<uint32_t> states(bound.begin(), bound.end());
  const Hash plainKey = hashBytes(std::as_bytes(std::span(&unreadOutputs, 1)), shaderKey_);
  Hash key = plainKey;
  bool inlinesAny = false;
  for (size_t i = 0; i < states.size(); ++i) {
    const auto addToKey = [&](const auto& state) {
      const bool isKnown = states[i] != 0;
      key = hashBytes(std::as_bytes(std::span(&state, isKnown ? 1 : 0)), key);
    };
    if (words_[i].use == StateWord::Use::Sampler) {
      addToKey(samplerState(states[i]));
      continue;
    }
    const ViewState view = viewState(states[i]);
    if (!isWorthInlining(view, words_[i].use)) states[i] = 0;
    inlinesAny |= states[i] != 0;
    addToKey(view);
  }
  if (!inlinesAny) {
    if (unreadOutputs == 0) return general_;
    states.clear();
    key = plainKey;
  }
  const auto same = std::ranges::find_if(special_, [&](const auto& one) {
    return one->states == states && one->unreadOutputs == unreadOutputs;
  });
  if (same != special_.end()) return **same;
  if (special_.size() == kMaxVariants) return general_;
  return *special_.emplace_back(std::make_unique<Variant>(key, std::move(states), unreadOutputs));
}

}  // namespace scoria::jit
