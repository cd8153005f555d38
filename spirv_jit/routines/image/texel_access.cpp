// Reads and writes by integer coordinates: Vulkan "Image Reads" and "Image Writes".
#include "spirv_jit/routines/holes.h"
#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {
namespace {

using namespace ir;

struct CheckedPlace {
  ImageLevel level;
  TexelPlace place;
  Value isSliceValid;

  Value inRange() const { return isSliceValid & isInLevel(level, place); }
};

// Vulkan "Image Coordinate Validation".
CheckedPlace findTexel(const ImageRoutine& routine) {
  const ImageOperation operation = routine.operation;
  const ImageAccess& arguments = routine.arguments;
  Builder& builder = routine.builder;
  Value isSliceValid = builder.typed(true);
  const auto checked = [&](Value index, Value count) {
    isSliceValid = isSliceValid & lessUnsigned(index, count);
    return index;
  };

  Value levelIndex = builder.typed(0);
  if (operation.hasLod) {
    checked(arguments.lod, routine.field(&ImageDescriptor::levels));
    if (routine.view.singleLevel == 0) levelIndex = arguments.lod;
  }
  if (routine.view.hasMinLod != 0)
    isSliceValid = isSliceValid & (levelIndex >= toInt(routine.minLod()));
  const ImageLevel level = routine.level(levelIndex);
  const uint32_t dimensions = operation.dimensions();
  TexelPlace place = {level.sliceOffset(builder.typed(0)), arguments.coordinate[0],
                      dimensions > 1 ? arguments.coordinate[1] : builder.typed(0)};
  if (dimensions == 3 || operation.arrayed) {
    const Value slice = arguments.coordinate[std::min(dimensions, 2u)];
    place.sliceOffsetBytes = level.sliceOffset(checked(slice, level.size[2]));
  }
  if (operation.hasSample && operation.dim != ImageDim::Buffer) {
    const Value sample = checked(arguments.sample, routine.field(&ImageDescriptor::samples));
    const Value pitchBytes =
        builder.field(routine.field(&ImageDescriptor::data), &ImagePlane::samplePitchBytes);
    place.sliceOffsetBytes =
        place.sliceOffsetBytes +
        level.layout.widen(sample) * resize(level.offsetBytes.type(), pitchBytes);
  }
  return {level, place, isSliceValid};
}

/// The texel is in range, and not in a hole.
Value takesWrites(const ImageRoutine& routine, const CheckedPlace& texel) {
  if (routine.view.isSparse == 0) return texel.inRange();
  const Value address = advance(texel.level.base, texel.level.offsetOf(texel.place));
  return texel.inRange() & !isInHole(routine.builder, routine.arguments.thread, address);
}

}  // namespace

Color emitFetch(const ImageRoutine& routine) {
  const CheckedPlace texel = findTexel(routine);
  const auto& [level, place, isSliceValid] = texel;
  // Reading other sizes of texel takes some bytes more, which a buffer may not have.
  const uint32_t texelBytes = routine.format.texelBytes;
  const bool isExact = texelBytes == 4 || texelBytes % 8 == 0;
  const TexelWords words =
      routine.operation.dim != ImageDim::Buffer || isExact
          ? readTexels(routine.builder, level, place, isSliceValid)
          : loadTexels(routine.builder, texelBytes,
                       addressAt(level.base, level.offsetOf(place), texel.inRange()), kWithinPage);
  return routine.swizzled(decodeTexel(routine.builder, routine.format, words));
}

void emitWrite(const ImageRoutine& routine) {
  Builder& builder = routine.builder;
  const Type type = channelType(routine.format);
  Color color = routine.arguments.texel;
  for (Value& channel : color)
    channel = bitcast(type, resize(integerType(bitWidth(type)), channel));
  const TexelWords words = encodeTexel(builder, routine.format, color);

  const CheckedPlace texel = findTexel(routine);
  const auto scatter = [&] {
    const Address address = addressAt(texel.level.base, texel.level.offsetOf(texel.place),
                                      takesWrites(routine, texel) & laneBit(routine.activeLanes));
    storeTexels(builder, routine.format.texelBytes, address, words);
  };
  const std::optional<RunGuess> guess =
      guessRuns(builder, texel.level, texel.place, texel.isSliceValid);
  if (!guess || routine.view.isSparse != 0) return scatter();
  builder.when(
      guess->holds & (routine.activeLanes == (1 << kLanes) - 1),
      [&] { guess->runs().store(words); }, scatter);
}

Value emitLocate(const ImageRoutine& routine) {
  const bool fits = routine.format.texelBytes >= byteSize(routine.operation.texelBits());
  const CheckedPlace texel = findTexel(routine);
  return select(takesWrites(routine, texel) & fits,
                advance(texel.level.base, texel.level.offsetOf(texel.place)), kNoTexel);
}

}  // namespace scoria::jit
