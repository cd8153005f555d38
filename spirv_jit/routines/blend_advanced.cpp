// Vulkan "Advanced Blend Operations", table by table.
#include <array>
#include <cmath>

#include "spirv_jit/routines/blend.h"

namespace scoria::jit {
namespace {

using namespace ir;

using Rgb = std::array<Value, 3>;

template <typename Function>
Rgb eachChannel(const Function& function) {
  return {function(0), function(1), function(2)};
}

Color withAlpha(const Rgb& rgb, Value alpha) { return {rgb[0], rgb[1], rgb[2], alpha}; }

Rgb rgbOf(const Color& color) { return {color[0], color[1], color[2]}; }

Rgb multipliedByAlpha(const Color& color) {
  return eachChannel([&](size_t i) { return color[i] * color[kAlpha]; });
}

Rgb dividedByAlpha(const Color& color) {
  return eachChannel(
      [&](size_t i) { return select(color[kAlpha] == 0.0f, 0.0f, color[i] / color[kAlpha]); });
}

Value hardLight(Value s, Value d) {
  return select(s <= 0.5f, 2.0f * s * d, 1.0f - 2.0f * (1.0f - s) * (1.0f - d));
}

Value softLight(Value s, Value d) {
  const Value lighten = select(d <= 0.25f, d * ((16.0f * d - 12.0f) * d + 3.0f), sqrt(d) - d);
  return d + (2.0f * s - 1.0f) * select(s <= 0.5f, d * (1.0f - d), lighten);
}

Value dodge(Value s, Value d) { return select(s < 1.0f, min(d / (1.0f - s), 1.0f), 1.0f); }

Value burn(Value s, Value d) { return select(s > 0.0f, 1.0f - min((1.0f - d) / s, 1.0f), 0.0f); }

Value pinLight(Value s, Value d) {
  return select(2.0f * s - 1.0f > d, max(2.0f * s - 1.0f, 0.0f), min(2.0f * s, d));
}

/// It jumps where the sum reaches 1. The target was rounded when it was stored, so the sum is taken
/// to the same precision: colours that add up to 1 must not fall short for that rounding.
Value hardMix(const FormatInfo& format, Value s, Value d) {
  const bool isFixedPoint = format.numeric == Numeric::Unorm;
  const float halfCode = isFixedPoint ? std::ldexp(0.5f, -format.channels[0].bits) : 0.0f;
  return select(s + d < 1.0f - halfCode, 0.0f, s.builder()->typed(1.0f));
}

/// The function f of the operations that treat each channel alone.
Value mixChannel(Builder& builder, const ColorOutputKey& key, Value s, Value d) {
  switch (key.equation.colorBlendOp) {
    case VK_BLEND_OP_SRC_EXT:
    case VK_BLEND_OP_SRC_OVER_EXT:
    case VK_BLEND_OP_SRC_IN_EXT:
    case VK_BLEND_OP_SRC_ATOP_EXT: return s;
    case VK_BLEND_OP_DST_EXT:
    case VK_BLEND_OP_DST_OVER_EXT:
    case VK_BLEND_OP_DST_IN_EXT:
    case VK_BLEND_OP_DST_ATOP_EXT: return d;
    case VK_BLEND_OP_MULTIPLY_EXT: return s * d;
    case VK_BLEND_OP_SCREEN_EXT: return s + d - s * d;
    case VK_BLEND_OP_OVERLAY_EXT: return hardLight(d, s);
    case VK_BLEND_OP_DARKEN_EXT: return min(s, d);
    case VK_BLEND_OP_LIGHTEN_EXT: return max(s, d);
    case VK_BLEND_OP_COLORDODGE_EXT: return select(d <= 0.0f, 0.0f, dodge(s, d));
    case VK_BLEND_OP_COLORBURN_EXT: return select(d >= 1.0f, 1.0f, burn(s, d));
    case VK_BLEND_OP_HARDLIGHT_EXT: return hardLight(s, d);
    case VK_BLEND_OP_SOFTLIGHT_EXT: return softLight(s, d);
    case VK_BLEND_OP_DIFFERENCE_EXT: return abs(d - s);
    case VK_BLEND_OP_EXCLUSION_EXT: return s + d - 2.0f * s * d;
    case VK_BLEND_OP_INVERT_EXT: return 1.0f - d;
    case VK_BLEND_OP_INVERT_RGB_EXT: return s * (1.0f - d);
    case VK_BLEND_OP_LINEARDODGE_EXT: return min(s + d, 1.0f);
    case VK_BLEND_OP_LINEARBURN_EXT: return max(s + d - 1.0f, 0.0f);
    case VK_BLEND_OP_VIVIDLIGHT_EXT:
      return select(s < 0.5f, burn(2.0f * s, d), dodge(2.0f * s - 1.0f, d));
    case VK_BLEND_OP_LINEARLIGHT_EXT: return clamp(2.0f * s + d - 1.0f, 0.0f, 1.0f);
    case VK_BLEND_OP_PINLIGHT_EXT: return pinLight(s, d);
    case VK_BLEND_OP_HARDMIX_EXT: return hardMix(formatInfo(key.format), s, d);
    default: return builder.typed(0.0f);
  }
}

Value lowest(const Rgb& c) { return min(min(c[0], c[1]), c[2]); }
Value highest(const Rgb& c) { return max(max(c[0], c[1]), c[2]); }
Value luminosity(const Rgb& c) { return c[0] * 0.30f + c[1] * 0.59f + c[2] * 0.11f; }
Value saturation(const Rgb& c) { return highest(c) - lowest(c); }

Rgb clipColor(const Rgb& color) {
  const Value light = luminosity(color);
  const Value low = lowest(color);
  const Value high = highest(color);
  return eachChannel([&](size_t i) {
    const Value c =
        select(low < 0.0f, light + (color[i] - light) * light / (light - low), color[i]);
    return select(high > 1.0f, light + (c - light) * (1.0f - light) / (high - light), c);
  });
}

Rgb withLuminosityOf(const Rgb& model, const Rgb& base) {
  return clipColor(
      eachChannel([&](size_t i) { return base[i] + (luminosity(model) - luminosity(base)); }));
}

Rgb withSaturationOf(const Rgb& model, const Rgb& base) {
  return eachChannel([&](size_t i) {
    const Value scaled = (base[i] - lowest(base)) * saturation(model) / saturation(base);
    return select(saturation(base) > 0.0f, scaled, 0.0f);
  });
}

/// The colour where source and target overlap.
Rgb mixColors(Builder& builder, const ColorOutputKey& key, const Rgb& s, const Rgb& d) {
  switch (key.equation.colorBlendOp) {
    case VK_BLEND_OP_HSL_HUE_EXT: return withLuminosityOf(d, withSaturationOf(d, s));
    case VK_BLEND_OP_HSL_SATURATION_EXT: return withLuminosityOf(d, withSaturationOf(s, d));
    case VK_BLEND_OP_HSL_COLOR_EXT: return withLuminosityOf(d, s);
    case VK_BLEND_OP_HSL_LUMINOSITY_EXT: return withLuminosityOf(s, d);
    default: return eachChannel([&](size_t i) { return mixChannel(builder, key, s[i], d[i]); });
  }
}

/// For the parts of a pixel that both cover, that only the source does, and that only the target
/// does: the terms X, Y and Z, or the areas p0, p1 and p2.
template <typename T>
struct Regions {
  T both;
  T source;
  T target;
};

Regions<float> keptRegions(VkBlendOp op) {
  switch (op) {
    case VK_BLEND_OP_ZERO_EXT: return {0, 0, 0};
    case VK_BLEND_OP_SRC_EXT:
    case VK_BLEND_OP_DST_ATOP_EXT: return {1, 1, 0};
    case VK_BLEND_OP_DST_EXT:
    case VK_BLEND_OP_SRC_ATOP_EXT:
    case VK_BLEND_OP_INVERT_EXT:
    case VK_BLEND_OP_INVERT_RGB_EXT: return {1, 0, 1};
    case VK_BLEND_OP_SRC_IN_EXT:
    case VK_BLEND_OP_DST_IN_EXT: return {1, 0, 0};
    case VK_BLEND_OP_SRC_OUT_EXT: return {0, 1, 0};
    case VK_BLEND_OP_DST_OUT_EXT: return {0, 0, 1};
    case VK_BLEND_OP_XOR_EXT: return {0, 1, 1};
    default: return {1, 1, 1};
  }
}

Regions<Value> regionAreas(VkBlendOverlapEXT overlap, Value s, Value d) {
  switch (overlap) {
    case VK_BLEND_OVERLAP_CONJOINT_EXT: return {min(s, d), max(s - d, 0.0f), max(d - s, 0.0f)};
    case VK_BLEND_OVERLAP_DISJOINT_EXT:
      return {max(s + d - 1.0f, 0.0f), min(s, 1.0f - d), min(d, 1.0f - s)};
    default: return {s * d, s * (1.0f - d), d * (1.0f - s)};
  }
}

// The tables "f/X/Y/Z" and "Hue-Saturation-Luminosity".
Color blendByRegions(Builder& builder, const ColorOutputKey& key, const Color& source,
                     const Color& target) {
  const VkBlendOp op = key.equation.colorBlendOp;
  const Rgb s = key.srcPremultiplied != 0 ? dividedByAlpha(source) : rgbOf(source);
  const Rgb d = key.dstPremultiplied != 0 ? dividedByAlpha(target) : rgbOf(target);
  const Rgb mixed = mixColors(builder, key, s, d);
  const Regions<float> kept = keptRegions(op);
  const Regions<Value> area = regionAreas(key.overlap, source[kAlpha], target[kAlpha]);
  const auto total = [&](Value both, Value sourceOnly, Value targetOnly) {
    return area.both * both + area.source * kept.source * sourceOnly +
           area.target * kept.target * targetOnly;
  };
  return withAlpha(eachChannel([&](size_t i) { return total(mixed[i], s[i], d[i]); }),
                   total(kept.both, 1.0f, 1.0f));
}

// The table "Additional RGB Blend Operations".
Color blendPremultiplied(const ColorOutputKey& key, const Color& source, const Color& target) {
  const VkBlendOp op = key.equation.colorBlendOp;
  const Rgb s = key.srcPremultiplied != 0 ? rgbOf(source) : multipliedByAlpha(source);
  const Rgb d = key.dstPremultiplied != 0 ? rgbOf(target) : multipliedByAlpha(target);
  const Value sa = source[kAlpha];
  const Value da = target[kAlpha];
  const Value covered = min(sa + da, 1.0f);
  const auto result = [](Value alpha, const auto& channel) {
    return withAlpha(eachChannel(channel), alpha);
  };
  switch (op) {
    case VK_BLEND_OP_PLUS_EXT: return result(sa + da, [&](size_t i) { return s[i] + d[i]; });
    case VK_BLEND_OP_PLUS_CLAMPED_EXT:
      return result(covered, [&](size_t i) { return min(s[i] + d[i], 1.0f); });
    case VK_BLEND_OP_PLUS_CLAMPED_ALPHA_EXT:
      return result(covered, [&](size_t i) { return min(s[i] + d[i], covered); });
    case VK_BLEND_OP_PLUS_DARKER_EXT:
      return result(covered,
                    [&](size_t i) { return max(covered - ((sa - s[i]) + (da - d[i])), 0.0f); });
    case VK_BLEND_OP_MINUS_EXT: return result(da - sa, [&](size_t i) { return d[i] - s[i]; });
    case VK_BLEND_OP_MINUS_CLAMPED_EXT:
      return result(max(da - sa, 0.0f), [&](size_t i) { return max(d[i] - s[i], 0.0f); });
    case VK_BLEND_OP_CONTRAST_EXT:
      return result(
          da, [&](size_t i) { return da * 0.5f + 2.0f * (d[i] - da * 0.5f) * (s[i] - sa * 0.5f); });
    case VK_BLEND_OP_INVERT_OVG_EXT:
      return result(sa + da - sa * da,
                    [&](size_t i) { return sa * (1.0f - d[i]) + (1.0f - sa) * d[i]; });
    case VK_BLEND_OP_RED_EXT: return {s[0], d[1], d[2], da};
    case VK_BLEND_OP_GREEN_EXT: return {d[0], s[1], d[2], da};
    default: return {d[0], d[1], s[2], da};
  }
}

}  // namespace

Color blendAdvanced(Builder& builder, const ColorOutputKey& key, const Color& source,
                    const Color& target) {
  const Color result = key.equation.colorBlendOp >= VK_BLEND_OP_PLUS_EXT
                           ? blendPremultiplied(key, source, target)
                           : blendByRegions(builder, key, source, target);
  return key.dstPremultiplied != 0 ? result : withAlpha(dividedByAlpha(result), result[kAlpha]);
}

}  // namespace scoria::jit
