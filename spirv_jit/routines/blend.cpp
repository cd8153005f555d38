#include "spirv_jit/routines/blend.h"

#include <algorithm>

namespace scoria::jit {
namespace {

using namespace ir;

/// One channel's equation.
struct Equation {
  VkBlendFactor sourceFactor;
  VkBlendFactor targetFactor;
  VkBlendOp op;
};

/// Each factor that has a complement is followed by it.
bool isComplement(VkBlendFactor factor) {
  if (factor == VK_BLEND_FACTOR_ONE) return false;
  return factor % 2 == (factor < VK_BLEND_FACTOR_SRC_ALPHA_SATURATE ? 1 : 0) &&
         factor != VK_BLEND_FACTOR_SRC_ALPHA_SATURATE;
}

/// The result cannot leave the range of the operands, so it needs no clamp.
bool staysInRange(const Equation& equation) {
  const auto [source, target, op] = equation;
  if (op == VK_BLEND_OP_MIN || op == VK_BLEND_OP_MAX) return true;
  const auto [low, high] = std::minmax(source, target);
  return op == VK_BLEND_OP_ADD &&
         (low == VK_BLEND_FACTOR_ZERO || (high == low + 1 && isComplement(high)) ||
          (source == VK_BLEND_FACTOR_ONE && target == VK_BLEND_FACTOR_ONE_MINUS_SRC_COLOR));
}

class ChannelBlender {
 public:
  ChannelBlender(Builder& builder, const BlendInputs& inputs, size_t channel)
      : builder_(builder), in_(inputs), channel_(channel) {}

  Value blend(const Equation& equation) const {
    const Value source = in_.source[channel_];
    const Value target = in_.target[channel_];
    const auto [sourceFactor, targetFactor, op] = equation;
    switch (op) {
      case VK_BLEND_OP_MIN: return min(source, target);
      case VK_BLEND_OP_MAX: return max(source, target);
      case VK_BLEND_OP_SUBTRACT: return sum(source, sourceFactor, -target, targetFactor);
      case VK_BLEND_OP_REVERSE_SUBTRACT: return sum(-source, sourceFactor, target, targetFactor);
      default: return sum(source, sourceFactor, target, targetFactor);
    }
  }

 private:
  Value factor(VkBlendFactor name) const {
    // For snorm a complement may reach 2. The CTS's reference leaves it so, as does this.
    if (isComplement(name)) return 1.0f - factor(static_cast<VkBlendFactor>(name - 1));
    switch (name) {
      case VK_BLEND_FACTOR_SRC_COLOR: return in_.source[channel_];
      case VK_BLEND_FACTOR_DST_COLOR: return in_.target[channel_];
      case VK_BLEND_FACTOR_SRC_ALPHA: return in_.source[kAlpha];
      case VK_BLEND_FACTOR_DST_ALPHA: return in_.target[kAlpha];
      case VK_BLEND_FACTOR_CONSTANT_COLOR: return in_.constant[channel_];
      case VK_BLEND_FACTOR_CONSTANT_ALPHA: return in_.constant[kAlpha];
      case VK_BLEND_FACTOR_SRC1_COLOR: return in_.secondSource[channel_];
      case VK_BLEND_FACTOR_SRC1_ALPHA: return in_.secondSource[kAlpha];
      case VK_BLEND_FACTOR_SRC_ALPHA_SATURATE:
        if (channel_ != kAlpha) return min(in_.source[kAlpha], 1.0f - in_.target[kAlpha]);
        [[fallthrough]];
      default: return builder_.typed(1.0f);
    }
  }

  Value product(Value x, VkBlendFactor name) const {
    if (name == VK_BLEND_FACTOR_ZERO) return builder_.typed(0.0f);
    return name == VK_BLEND_FACTOR_ONE ? x : x * factor(name);
  }

  Value sum(Value a, VkBlendFactor aFactor, Value b, VkBlendFactor bFactor) const {
    if (aFactor == VK_BLEND_FACTOR_ZERO) return product(b, bFactor);
    if (bFactor == VK_BLEND_FACTOR_ZERO) return product(a, aFactor);
    if (bFactor == VK_BLEND_FACTOR_ONE) return fma(a, factor(aFactor), b);
    return fma(b, factor(bFactor), product(a, aFactor));
  }

  Builder& builder_;

  const BlendInputs& in_;
  size_t channel_;
};

}  // namespace

bool usesSecondSource(const VkColorBlendEquationEXT& equation) {
  return std::max({equation.srcColorBlendFactor, equation.dstColorBlendFactor,
                   equation.srcAlphaBlendFactor, equation.dstAlphaBlendFactor}) >=
         VK_BLEND_FACTOR_SRC1_COLOR;
}

Color blend(Builder& builder, const ColorOutputKey& key, const BlendInputs& inputs) {
  const FormatInfo& format = formatInfo(key.format);
  const VkColorBlendEquationEXT& both = key.equation;
  if (both.colorBlendOp > VK_BLEND_OP_MAX) {
    Color result = blendAdvanced(builder, key, inputs.source, inputs.target);
    for (Value& channel : result) channel = clampChannel(format, channel);
    return result;
  }

  const Equation color = {both.srcColorBlendFactor, both.dstColorBlendFactor, both.colorBlendOp};
  Equation alpha = {both.srcAlphaBlendFactor, both.dstAlphaBlendFactor, both.alphaBlendOp};
  // For alpha, the colour factor is the same thing, and it is the one that `staysInRange` knows.
  if (alpha.sourceFactor == VK_BLEND_FACTOR_ONE &&
      alpha.targetFactor == VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA) {
    alpha.targetFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_COLOR;
  }
  Color result;
  for (size_t i = 0; i < result.size(); ++i) {
    const Equation& equation = i == kAlpha ? alpha : color;
    const Value mixed = ChannelBlender(builder, inputs, i).blend(equation);
    const bool inRange = format.numeric != Numeric::Snorm && staysInRange(equation);
    result[i] = inRange ? mixed : clampChannel(format, mixed);
  }
  return result;
}

Value applyLogicOp(VkLogicOp op, Value source, Value target) {
  // The operation's number is its truth table.
  const auto row = [&](uint32_t bit, Value bits) { return bits & ((op & bit) != 0 ? ~0u : 0u); };
  return row(VK_LOGIC_OP_AND, source & target) | row(VK_LOGIC_OP_AND_REVERSE, source & ~target) |
         row(VK_LOGIC_OP_AND_INVERTED, ~source & target) | row(VK_LOGIC_OP_NOR, ~(source | target));
}

}  // namespace scoria::jit
