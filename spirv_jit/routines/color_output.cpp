#include "spirv_jit/routines/color_output.h"

#include <algorithm>
#include <string>

#include "common/surface.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/routines/blend.h"
#include "spirv_jit/routines/texel_memory.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr uint32_t kAllCovered = (1u << kLanes) - 1;
constexpr VkColorComponentFlags kAllChannels = 0xf;

class ColorOutputEmitter {
 public:
  ColorOutputEmitter(Builder& builder, const ColorOutputKey& key)
      : builder_(builder),
        key_(key),
        format_(formatInfo(key.format)),
        output_(builder.addArgument(Type::I64)),
        layout_{format_.texelBytes, key.tiled != 0,
                resize(Type::I64, field(&ColorOutput::rowPitchBytes))},
        base_(field(&ColorOutput::base)),
        samplePitchBytes_(field(&ColorOutput::samplePitchBytes)) {}

  void emit() {
    const Value packets = field(&ColorOutput::packets);
    const Value colors = field(&ColorOutput::colors);
    const Value secondColors = field(&ColorOutput::secondColors);
    const Value colorStrideBytes = field(&ColorOutput::colorStrideBytes);
    if (blends()) loadBlendConstants();
    builder_.repeat(field(&ColorOutput::count), [&](Value index) {
      packet_ = advance(packets, index * sizeof(FragmentPacket));
      inputs_.source = loadColor(advance(colors, index * colorStrideBytes));
      if (blends() && usesSecondSource(key_.equation)) {
        inputs_.secondSource = loadColor(advance(secondColors, index * colorStrideBytes));
      }
      if (!blends()) encodedSource_ = encode(inputs_.source);
      writePacket();
    });
    builder_.finish();
  }

 private:
  template <typename Member>
  Value field(Member ColorOutput::* member) const {
    return builder_.field(output_, member);
  }

  bool blends() const { return key_.blend != 0 && key_.logicOpEnable == 0 && !format_.isInteger(); }

  // Vulkan "Logical Operations": float and sRGB attachments take their colour unchanged.
  bool hasLogicOp() const {
    return key_.logicOpEnable != 0 && (format_.isInteger() || format_.numeric == Numeric::Unorm ||
                                       format_.numeric == Numeric::Snorm);
  }

  void loadBlendConstants() {
    for (uint32_t i = 0; i < inputs_.constant.size(); ++i) {
      inputs_.constant[i] =
          clampChannel(format_, builder_.field(output_, &ColorOutput::blendConstants, i));
    }
  }

  Color loadColor(Value address) const {
    const Type type = format_.isInteger() ? Type::I32 : Type::F32;
    Color color;
    for (uint32_t i = 0; i < color.size(); ++i) {
      const Value channel = builder_.loadLanes(type, address, int64_t{i} * 4 * kLanes);
      color[i] = clampChannel(format_, resize(channelType(format_), channel));
    }
    if (key_.alphaToOne != 0 && !format_.isInteger()) color[kAlpha] = builder_.typed(1.0f);
    return color;
  }

  /// Half floats round toward zero, which Vulkan allows. VTK's ambient occlusion counts on a stored
  /// position never lying behind the true one.
  TexelWords encode(Color color) const {
    constexpr uint32_t kBitsThatAHalfLacks = (1u << 13) - 1;
    if (format_.numeric == Numeric::Sfloat && format_.channels[0].bits == 16) {
      for (Value& channel : color) channel = asFloat(asBits(channel) & ~kBitsThatAHalfLacks);
    }
    return encodeClampedTexel(builder_, format_, color);
  }

  /// What replaces the `old` texels. A load whose value goes unused is dropped.
  TexelWords merge(const TexelWords& old) const {
    TexelWords words = encodedSource_;
    if (blends()) {
      BlendInputs inputs = inputs_;
      inputs.target = decodeTexel(builder_, format_, old);
      words = encode(blend(builder_, key_, inputs));
    }
    for (uint32_t i = 0; i < words.size(); ++i) {
      if (hasLogicOp()) words[i] = applyLogicOp(key_.logicOp, words[i], old[i]);
      const uint32_t kept = channelBitsInWord(format_, kAllChannels, i) &
                            ~channelBitsInWord(format_, key_.writeMask, i);
      if (kept != 0) words[i] = (words[i] & ~kept) | (old[i] & kept);
    }
    return words;
  }

  /// Calls `write(picture, coverage)` for each sample.
  void forEachSample(const std::function<void(Value, Value)>& write) const {
    const auto writeSample = [&](Value sample) {
      const Value coverage = builder_.field(packet_, &FragmentPacket::coverage, sample);
      write(base_ + resize(Type::I64, sample) * samplePitchBytes_, resize(Type::I32, coverage));
    };
    if (key_.samples == 1) return writeSample(builder_.typed(Type::I32, 0));
    builder_.repeat(builder_.typed(key_.samples), writeSample);
  }

  Value position(uint32_t quad) const {
    return builder_.field(packet_, &FragmentPacket::positions, quad);
  }

  Value offsetOf(Value position) const { return layout_.offset(position & 0xffff, position >> 16); }

  void writePacket() const {
    const bool inRuns = TexelRuns::suit(layout_.texelBytes);
    if (!inRuns && !layout_.tiled) return writeScattered();
    builder_.when(
        builder_.field(packet_, &FragmentPacket::isBlock) != 0, [&] { writeBlock(); },
        [&] { inRuns ? writeQuads() : writeScattered(); });
  }

  void writeBlock() const {
    const Value offset = offsetOf(position(0) & ~0x30003);
    forEachSample([&](Value picture, Value coverage) {
      const TexelRuns block = TexelRuns::ofBlock(builder_, layout_, picture + offset);
      const auto write = [&](bool whole) {
        const TexelWords old = block.load();
        block.store(whole ? merge(old) : selectWords(laneBit(coverage), merge(old), old));
      };
      // Blending reads the old texels in any case, so it gains nothing from a second path.
      if (blends()) return write(false);
      builder_.when(coverage == kAllCovered, [&] { write(true); }, [&] { write(false); });
    });
  }

  void writeQuads() const {
    Values offsets;
    for (uint32_t quad = 0; quad < 4; ++quad)
      offsets.push_back(offsetOf(position(quad) & ~0x10001));
    forEachSample([&](Value picture, Value coverage) {
      Values addresses;
      for (const Value offset : offsets) addresses.push_back(picture + offset);
      const TexelRuns quads = TexelRuns::ofQuads(builder_, layout_, addresses);
      quads.store(merge(quads.load()), laneBit(coverage));
    });
  }

  void writeScattered() const {
    const Value lane = builder_.lane();
    const Value quadPosition = builder_.field(packet_, &FragmentPacket::positions, lane >> 2);
    const Value offset = offsetOf(quadPosition + ((lane & 1) | (lane & 2) << 15));
    forEachSample([&](Value picture, Value coverage) {
      const Address address = addressAt(picture, offset, laneBit(coverage));
      storeTexels(builder_, layout_.texelBytes, address,
                  merge(loadTexels(builder_, layout_.texelBytes, address)));
    });
  }

  Builder& builder_;
  const ColorOutputKey& key_;
  const FormatInfo& format_;
  const Value output_;
  const TexelLayout layout_;
  const Value base_;
  const Value samplePitchBytes_;

  // Of the packet in hand.
  Value packet_;
  BlendInputs inputs_;
  TexelWords encodedSource_;
};

void emitColorOutput(Builder& builder, const ColorOutputKey& key) {
  ColorOutputEmitter(builder, key).emit();
}

}  // namespace

ColorOutputRoutine colorOutputRoutine(const ColorOutputKey& key) {
  std::string name = std::string(key.blend != 0 ? "blend to " : "write to ") +
                     formatInfo(key.format).name + (key.tiled != 0 ? " tiled" : "");
  if (key.samples > 1) name += ", " + std::to_string(key.samples) + " samples";
  return asFunction<ColorOutputRoutine>(findRoutine(name, key, emitColorOutput));
}

}  // namespace scoria::jit
