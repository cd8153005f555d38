#include "spirv_jit/routines/transfer.h"

#include <bit>
#include <string>

#include "common/limits.h"
#include "common/surface.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/routines/image/filter.h"

namespace scoria::jit {
namespace {

using namespace ir;

using Point = std::array<Value, 2>;

/// The even elements of four vectors, and then the odd ones.
Values unzip(Builder& builder, const Values& vectors) {
  const Value even = builder.lane() * 2;
  return {shuffle2(vectors[0], vectors[1], even), shuffle2(vectors[2], vectors[3], even),
          shuffle2(vectors[0], vectors[1], even + 1), shuffle2(vectors[2], vectors[3], even + 1)};
}

/// The rounded mean of each byte, over a power of two of words.
Value averageBytes(const std::vector<TexelWords>& texels) {
  Value even = texels.size() / 2 * 0x0001'0001;
  Value odd = even;
  for (const TexelWords& words : texels) {
    even = even + evenBytes(words[0]);
    odd = odd + oddBytes(words[0]);
  }
  const int shift = std::countr_zero(texels.size());
  return evenBytes(even >> shift) | (odd << (8 - shift) & 0xff00'ff00);
}

class TransferEmitter {
 public:
  TransferEmitter(Builder& builder, const TransferKey& key)
      : builder_(builder),
        key_(key),
        transfer_(builder.addArgument(Type::I64)),
        targetFormat_(formatInfo(key.targetFormat)),
        target_{targetFormat_.texelBytes, key.targetTiled != 0,
                pitch(&Transfer::targetRowPitchBytes)},
        source_{formatInfo(key.sourceFormat),
                field(&Transfer::source),
                builder.typed(offsetType(), 0),
                {formatInfo(key.sourceFormat).texelBytes, key.sourceTiled != 0,
                 pitch(&Transfer::sourceRowPitchBytes)},
                pitch(&Transfer::sourcePicturePitchBytes),
                fields(&Transfer::sourceSize),
                builder.typed((1 << kLanes) - 1)},
        begin_(fields(&Transfer::begin)),
        end_(fields(&Transfer::end)),
        targetOrigin_(fields(&Transfer::targetOrigin)),
        sourceOrigin_(fields(&Transfer::sourceOrigin)),
        scale_(fields(&Transfer::scale)) {}

  void emit() {
    forEachBlockAlong(1, [&](Value y) {
      forEachBlockAlong(0, [&](Value x) {
        block_ = {x, y};
        texel_ = {x + columnInBlock(builder_), y + rowInBlock(builder_)};
        store(key_.kind >= TransferKind::FirstSample ? resolve() : blit());
      });
    });
    builder_.finish();
  }

 private:
  template <typename Member>
  Value field(Member Transfer::* member) const {
    return builder_.field(transfer_, member);
  }

  Type offsetType() const { return key_.isLarge != 0 ? Type::I64 : Type::I32; }
  template <typename Member>
  Value pitch(Member Transfer::* member) const {
    return resize(offsetType(), field(member));
  }

  template <typename Element, size_t Size>
  std::array<Value, Size> fields(std::array<Element, Size> Transfer::* member) const {
    std::array<Value, Size> values;
    for (uint32_t i = 0; i < Size; ++i) values[i] = builder_.field(transfer_, member, i);
    return values;
  }

  void forEachBlockAlong(size_t axis, const std::function<void(Value)>& body) const {
    const Value first = begin_[axis] / kBlockSize;
    const Value count = (end_[axis] + (kBlockSize - 1)) / kBlockSize - first;
    builder_.repeat(count, [&](Value index) { body((first + index) * kBlockSize); });
  }

  Value isInside(const Point& texel) const {
    return lessUnsigned(texel[0] - begin_[0], end_[0] - begin_[0]) &
           lessUnsigned(texel[1] - begin_[1], end_[1] - begin_[1]);
  }

  void store(const TexelWords& words) const {
    const Value base = field(&Transfer::target);
    const uint32_t texelBytes = target_.texelBytes;
    const auto scatter = [&] {
      const Address address =
          addressAt(base, target_.offset(texel_[0], texel_[1]), isInside(texel_));
      storeTexels(builder_, texelBytes, address, words);
    };
    if (!target_.tiled && !TexelRuns::suit(texelBytes)) return scatter();
    const auto storeWhole = [&] {
      const Value block = advance(base, target_.offset(block_[0], block_[1]));
      TexelRuns::ofBlock(builder_, target_, block).store(words);
    };
    const Point last = {block_[0] + (kBlockSize - 1), block_[1] + (kBlockSize - 1)};
    builder_.when(!(isInside(block_) & isInside(last)), scatter, storeWhole, kUnlikely);
  }

  TexelWords encode(const Color& color) const {
    const Type type = channelType(targetFormat_);
    const bool extendsSign = targetFormat_.numeric == Numeric::Sint;
    Color converted = color;
    for (Value& channel : converted) {
      channel = extendsSign ? resizeSigned(type, channel) : resize(type, channel);
    }
    return encodeTexel(builder_, targetFormat_, converted);
  }

  Color decode(const TexelWords& words) const {
    return decodeTexel(builder_, source_.format, words);
  }

  bool keepsFormat() const { return key_.sourceFormat == key_.targetFormat; }

  /// Texels that keep their format keep their bits.
  TexelWords convert(const TexelWords& words) const {
    return keepsFormat() ? words : encode(decode(words));
  }

  TexelWords average(const std::vector<TexelWords>& texels) const {
    if (keepsFormat() && isUnorm8(source_.format)) return {averageBytes(texels)};
    const Reduction mean(builder_, VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE);
    const Value share =
        builder_.typed(channelType(source_.format), 1.0 / static_cast<double>(texels.size()));
    Color total;
    for (const TexelWords& words : texels) total = mean.add(total, share, decode(words));
    return encode(total);
  }

  // Vulkan "Image Copies With Scaling".
  TexelWords blit() const {
    if (key_.kind == TransferKind::Halve) return source_.layout.tiled ? halveBlocks() : halveRows();
    Position position = {Value(), Value(), field(&Transfer::depth)};
    for (size_t i = 0; i < 2; ++i) {
      const Value centre = toFloat(texel_[i] - targetOrigin_[i]) + 0.5f;
      position[i] = fma(centre, scale_[i], toFloat(sourceOrigin_[i]));
    }
    if (key_.kind == TransferKind::Nearest) {
      const auto nearest = [&](size_t i) {
        const Axis axis = {.size = source_.size[i], .normalized = false};
        return findTexels(axis, position[i], builder_.typed(false)).wrapped[0];
      };
      return convert(readTexels(builder_, source_, {source_.offsetBytes, nearest(0), nearest(1)}));
    }
    FilterSetup setup = {.dimensions = key_.kind == TransferKind::LinearVolume ? 3u : 2u,
                         .normalized = false,
                         .isLinear = builder_.typed(true),
                         .layer = builder_.typed(0)};
    setup.addressModes.fill(VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
    ImageLevel source = source_;
    if (key_.isLarge == 0) {
      const auto& [width, height, slices] = source.size;
      source.sampling = {
          .lastTexel = (width - 1) | (height - 1) << 16,
          .texelStrides = source.layout.rowPitchBytes / source.layout.texelBytes << 16 | 1};
    }
    return encode(LevelFilter(builder_, setup, source).filter(position));
  }

  /// Two texels side by side load as one of twice the size, so a block of those holds the upper two
  /// of each lane's four, and another the lower two.
  TexelWords halveRows() const {
    const uint32_t texelBytes = source_.layout.texelBytes;
    std::vector<TexelWords> texels;
    for (const uint32_t lower : {0, 1}) {
      Values rows;
      for (uint32_t i = 0; i < kBlockSize; ++i) {
        const Value y = min((block_[1] + i) * 2 + lower, source_.size[1] - 1);
        rows.push_back(advance(source_.base, source_.layout.offset(block_[0] * 2, y)));
      }
      const auto pair =
          splitPair(texelBytes, TexelRuns::ofRows(builder_, 2 * texelBytes, rows).load());
      texels.insert(texels.end(), pair.begin(), pair.end());
    }
    return average(texels);
  }

  /// Each quad of the target comes from one block of the source, and each texel from one quad.
  TexelWords halveBlocks() const {
    std::array<TexelWords, 4> blocks;
    for (uint32_t i = 0; i < blocks.size(); ++i) {
      const auto corner = [&](size_t axis) {
        const Value wanted = block_[axis] * 2 + (i >> axis & 1) * kBlockSize;
        return min(wanted, source_.size[axis] - 1) & ~(kBlockSize - 1);
      };
      const Value address = advance(source_.base, source_.layout.offset(corner(0), corner(1)));
      blocks[i] = TexelRuns::ofBlock(builder_, source_.layout, address).load();
    }
    std::vector<TexelWords> texels(4);
    for (size_t word = 0; word < blocks[0].size(); ++word) {
      const Values inOrder = {blocks[0][word], blocks[1][word], blocks[2][word], blocks[3][word]};
      const Values byPlace = unzip(builder_, unzip(builder_, inOrder));
      for (size_t i = 0; i < texels.size(); ++i) texels[i].push_back(byPlace[i]);
    }
    return average(texels);
  }

  TexelWords readSample(uint32_t sample) const {
    const Value picture = advance(source_.base, source_.slicePitchBytes * sample);
    const Point& at = key_.aligned != 0 ? block_ : texel_;
    const auto shifted = [&](size_t i) { return at[i] - targetOrigin_[i] + sourceOrigin_[i]; };
    const uint32_t texelBytes = source_.layout.texelBytes;
    if (key_.aligned != 0) {
      const Value offset = source_.layout.offset(shifted(0) & ~3, shifted(1) & ~3);
      return TexelRuns::ofBlock(builder_, source_.layout, advance(picture, offset)).load();
    }
    const Value offset = source_.layout.offset(shifted(0), shifted(1));
    return loadTexels(builder_, texelBytes, addressAt(picture, offset, isInside(texel_)));
  }

  /// For depth or stencil, which is the only channel.
  TexelWords extreme(const std::vector<TexelWords>& samples) const {
    TexelWords best = samples[0];
    for (const TexelWords& words : samples) {
      const Value next = decode(words)[0];
      const Value held = decode(best)[0];
      best = selectWords(key_.kind == TransferKind::Least ? next < held : next > held, words, best);
    }
    return convert(best);
  }

  TexelWords resolve() const {
    if (key_.kind == TransferKind::FirstSample) return convert(readSample(0));
    std::vector<TexelWords> samples;
    for (uint32_t i = 0; i < key_.samples; ++i) samples.push_back(readSample(i));
    if (key_.kind != TransferKind::Average) return extreme(samples);
    if (isUnorm8(source_.format)) return average(samples);

    // Away from edges a pixel's samples are equal, and their mean needs no conversions.
    Value differences = builder_.typed(0);
    for (const TexelWords& words : samples) {
      for (size_t i = 0; i < words.size(); ++i)
        differences = differences | (words[i] ^ samples[0][i]);
    }
    const TexelWords first = convert(samples[0]);
    return builder_.choose(
        anyLane(differences != 0),
        [&] { return selectWords(differences != 0, average(samples), first); },
        [&] { return TexelWords(first); });
  }

  Builder& builder_;
  const TransferKey& key_;
  const Value transfer_;
  const FormatInfo& targetFormat_;
  const TexelLayout target_;
  const ImageLevel source_;
  const Point begin_;
  const Point end_;
  const Point targetOrigin_;
  const Point sourceOrigin_;
  const Point scale_;

  /// The first texel of the block in hand, and each lane's.
  Point block_;
  Point texel_;
};

void emitTransfer(Builder& builder, const TransferKey& key) {
  TransferEmitter(builder, key).emit();
}

}  // namespace

TransferRoutine transferRoutine(const TransferKey& key) {
  constexpr std::array kKinds = {"blit nearest ",  "blit linear ",          "blit linear 3D ",
                                 "halve ",         "resolve first sample ", "resolve mean ",
                                 "resolve least ", "resolve greatest "};
  const std::string name = std::string(kKinds.at(static_cast<size_t>(key.kind))) +
                           formatInfo(key.sourceFormat).name + " to " +
                           formatInfo(key.targetFormat).name;
  return asFunction<TransferRoutine>(findRoutine(name, key, emitTransfer));
}

}  // namespace scoria::jit
