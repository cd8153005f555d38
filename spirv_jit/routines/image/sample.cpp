// Accesses through a sampler. They choose the face, the layer, the levels and the points to filter.
#include <optional>

#include "spirv_jit/routines/image/filter.h"
#include "spirv_jit/routines/image/lod.h"
#include "spirv_jit/routines/image/routine.h"
#include "spirv_jit/routines/image/ycbcr.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr float kLevelUnit = 1.0f / (1 << kLevelFractionBits);

class Sampling {
 public:
  explicit Sampling(const ImageRoutine& routine)
      : routine_(routine),
        builder_(routine.builder),
        sampler_(routine.sampler),
        reduction_(builder_, sampler_.reduction) {
    const auto& coordinate = routine.arguments.coordinate;
    position_ = {coordinate[0], coordinate[1], coordinate[2]};
    if (routine.operation.dim == ImageDim::Cube) {
      face_.emplace(position_);
      position_ = {face_->position()[0], face_->position()[1]};
    }
    lod_ = findLevelOfDetail(routine, face_);
  }

  void sample(const ResultStore& results) const {
    const ImageOperation operation = routine_.operation;
    const auto give = [&](const Color& color) {
      for (uint32_t i = 0; i < operation.resultCount(); ++i) {
        results.set(i, resize(operation.resultType(), asBits(color[i])));
      }
    };
    if (sampler_.ycbcr.enabled != 0 && !routine_.format.isInteger()) {
      return give(convertYcbcr(builder_, sampler_.ycbcr, routine_.format, samplePlanes()));
    }
    const FilterSetup setup = filterSetup();
    if (!blendsLevels() || lod_.anisotropy || operation.is64Bit) {
      return give(routine_.swizzled(samplePlane(0, {routine_.format.format}, setup, position_)));
    }

    // Trilinear filtering is common enough for a copy of the code for each level, without a loop.
    const auto filterLevel = [&](Value level, Value lanes) {
      ImageLevel own = routine_.level(level >> kLevelFractionBits);
      own.activeLanes = lanes;
      return routine_.swizzled(LevelFilter(builder_, setup, own).filter(position_));
    };
    const Value blending = blendingLanes();
    Color first = filterLevel(lod_.level, routine_.activeLanes);
    give(first);
    builder_.when(blending != 0, [&] {
      const Color second = filterLevel(lod_.level + kLevelFractionMask, blending);
      for (uint32_t i = 0; i < operation.resultCount(); ++i) {
        if (!first[i].isConstant()) first[i] = asFloat(results.get(i));
      }
      const Value share = toFloat(lod_.level & kLevelFractionMask) * kLevelUnit;
      const Color mixed = reduction_.add(reduction_.add({}, 1.0f - share, first), share, second);
      give(isFinite(routine_.format) ? mixed : onlyWhere(share > 0.0f, mixed, first));
    });
  }

  // Vulkan "Texel Gathering".
  Color gather() const {
    FilterSetup setup = filterSetup();
    setup.isLinear = builder_.typed(true);
    const ImageLevel level = routine_.level(builder_.typed(0));
    std::array<Color, 4> texels = LevelFilter(builder_, setup, level).gather(position_);
    if (routine_.view.hasMinLod != 0) {
      // A level below the view's minimum reads as one out of range does.
      const Color zero =
          decodeTexel(builder_, routine_.format,
                      TexelWords(wordsIn(routine_.format.texelBytes), builder_.typed(0)));
      for (Color& texel : texels) texel = onlyWhere(routine_.minLod() < 1.0f, texel, zero);
    }
    const auto component = [&](size_t tap) {
      return routine_.swizzled(texels[tap])[routine_.operation.gatherComponent];
    };
    return {component(2), component(3), component(1), component(0)};
  }

  std::array<Value, 2> queryLod() const { return {toFloat(lod_.level) * kLevelUnit, lod_.biased}; }

 private:
  /// Only floats can be filtered.
  bool canBlend() const { return channelType(routine_.format) == Type::F32; }

  Value isLinear() const {
    const auto is = [&](VkFilter filter) { return filter == VK_FILTER_LINEAR && canBlend(); };
    if (is(sampler_.minFilter) == is(sampler_.magFilter)) {
      return builder_.typed(is(sampler_.minFilter));
    }
    return is(sampler_.minFilter) ? lod_.isMinified : !lod_.isMinified;
  }

  Value layer() const {
    if (!routine_.operation.arrayed) return builder_.typed(0);
    const uint32_t faces = face_ ? 6 : 1;
    const Value last = toFloat(max(routine_.size()[2] / faces - 1, 0));
    const Value coordinate = routine_.arguments.coordinate[routine_.operation.directions()];
    return roundToInt(clamp(coordinate, 0.0f, last)) * faces;
  }

  Color borderColor() const {
    const Type type = channelType(routine_.format);
    Color color;
    color.fill(builder_.typed(type, 0));
    for (uint32_t i = 0; i < color.size() && !routine_.operation.readsHoles; ++i) {
      const Value bits =
          builder_.field(routine_.arguments.sampler, &SamplerDescriptor::borderColor, i);
      color[i] = bitcast(type, resize(integerType(bitWidth(type)), bits));
      color[i] = clampChannel(routine_.format, color[i]);
    }
    return color;
  }

  FilterSetup filterSetup() const {
    FilterSetup setup = {.dimensions = routine_.operation.dimensions(),
                         .addressModes = sampler_.addressModes,
                         .normalized = sampler_.unnormalized == 0,
                         .reduction = sampler_.reduction,
                         .isLinear = isLinear(),
                         .layer = layer(),
                         .face = face_ ? face_->layer() : Value(),
                         .seamless = face_ && sampler_.nonSeamlessCube == 0,
                         .offset = routine_.arguments.offset,
                         .border = borderColor(),
                         .compareOp = sampler_.compareOp};
    if (setup.seamless) setup.addressModes.fill(VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
    if (routine_.operation.hasReference && canBlend()) {
      setup.reference = clampChannel(routine_.format, routine_.arguments.reference);
    }
    return setup;
  }

  /// A lane's colour never depends on the trips that only other lanes need.
  static Color onlyWhere(Value condition, Color total, const Color& before) {
    for (size_t i = 0; i < total.size(); ++i) {
      if (!total[i].isConstant()) total[i] = select(condition, total[i], before[i]);
    }
    return total;
  }

  // Vulkan "Texel Anisotropic Filtering": the mean of samples spread evenly along the long axis.
  Color addTaps(const FilterSetup& setup, const ImageLevel& level, Value levelIndex,
                const Color& total, Value weight, const Position& centre) const {
    const LevelFilter filter(builder_, setup, level);
    if (!lod_.anisotropy || !canBlend())
      return reduction_.add(total, weight, filter.filter(centre));

    // One sample a texel is enough, and the margin keeps rounding errors from costing another.
    const Value texels = lod_.anisotropy->lengthTexels * asFloat((127 - levelIndex) << 23);
    const Value taps = ceil(clamp(texels, 1.0f, lod_.anisotropy->ratio) - 1.0f / 16);
    const Value spacing = 1.0f / taps;
    const Value needed = select(laneBit(level.activeLanes), toInt(taps), 1);
    const Value count = reduceLanes(needed, [](Value a, Value b) { return max(a, b); });
    return reduction_.repeat(count, total, [&](Value trip, const Color& soFar) {
      const Value along = fma(toFloat(minUnsigned(trip, needed - 1)) + 0.5f, spacing, -0.5f);
      Position position;
      for (uint32_t i = 0; i < setup.dimensions; ++i) {
        position[i] = fma(along, lod_.anisotropy->longAxis[i], centre[i]);
      }
      const Color sum =
          reduction_.add(soFar, combineWeights(weight, spacing), filter.filter(position));
      return onlyWhere(trip < needed, sum, soFar);
    });
  }

  bool blendsLevels() const {
    return sampler_.mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR && canBlend();
  }

  Value blendingLanes() const {
    return ballot((lod_.level & kLevelFractionMask) != 0) & routine_.activeLanes;
  }

  // Vulkan "Texel Mipmap Filtering". Each lane has levels of its own, so a packet of several
  // primitives takes no longer than any other.
  Color samplePlane(uint32_t plane, const FormatPlane& layout, const FilterSetup& setup,
                    const Position& position) const {
    const auto addLevel = [&](Value index, Value lanes, const Color& total, Value weight) {
      ImageLevel level = routine_.level(index, plane, layout);
      level.activeLanes = lanes;
      return addTaps(setup, level, index, total, weight, position);
    };
    if (!blendsLevels()) {
      return addLevel(lod_.level >> kLevelFractionBits, routine_.activeLanes, {}, {});
    }
    const Value blending = blendingLanes();
    return reduction_.repeat(select(blending != 0, 2, 1), {}, [&](Value trip, const Color& total) {
      const Value index = (lod_.level + trip * kLevelFractionMask) >> kLevelFractionBits;
      const Value fraction = toFloat(lod_.level & kLevelFractionMask) * kLevelUnit;
      const Value weight = abs(toFloat(1 - trip) - fraction);
      const Value lanes = select(trip == 0, routine_.activeLanes, blending);
      return onlyWhere(laneBit(lanes), addLevel(index, lanes, total, weight), total);
    });
  }

  // Vulkan "Implicit Reconstruction".
  Color sampleChroma(uint32_t plane, const FormatPlane& layout) const {
    FilterSetup setup = filterSetup();
    Position position = position_;
    const std::array divisors = {layout.widthDivisor, layout.heightDivisor};
    for (uint32_t i = 0; i < std::min(setup.dimensions, 2u); ++i) {
      if (divisors[i] == 1) continue;
      setup.isLinear = builder_.typed(sampler_.ycbcr.chromaFilter == VK_FILTER_LINEAR);
      if (sampler_.ycbcr.chromaOffset[i] == VK_CHROMA_LOCATION_COSITED_EVEN) {
        position[i] = position[i] + 0.5f / toFloat(routine_.size()[i]);
      }
    }
    return samplePlane(plane, layout, setup, position);
  }

  /// Luma comes as green, and the two chromas as red and blue.
  Color samplePlanes() const {
    const FormatInfo& format = routine_.format;
    FilterSetup setup = filterSetup();
    setup.packedLuma = format.blockWidth == 2;
    const Color first = samplePlane(0, {format.planes[0].format}, setup, position_);
    if (setup.packedLuma) {
      const Color chroma = sampleChroma(0, {.format = format.format, .widthDivisor = 2});
      return {chroma[0], first[1], chroma[2], first[kAlpha]};
    }
    if (format.planeCount == 1) return first;
    const Color second = sampleChroma(1, format.planes[1]);
    const Value red = format.planeCount == 2 ? second[1] : sampleChroma(2, format.planes[2])[0];
    return {red, first[0], second[0], first[kAlpha]};
  }

  const ImageRoutine& routine_;
  Builder& builder_;
  const SamplerState& sampler_;
  Reduction reduction_;
  std::optional<CubeFace> face_;
  Position position_;
  LevelOfDetail lod_;
};

}  // namespace

void emitSample(const ImageRoutine& routine, const ResultStore& results) {
  Sampling(routine).sample(results);
}
Color emitGather(const ImageRoutine& routine) { return Sampling(routine).gather(); }
std::array<Value, 2> emitQueryLod(const ImageRoutine& routine) {
  return Sampling(routine).queryLod();
}

}  // namespace scoria::jit
