// Reads and writes by integer coordinates: Vulkan "Image Reads" and "Image Writes".
#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {
namespace {

using namespace ir;

struct TexelPlace {
  ImageLevel level;
  Value offsetBytes;
  Value inRange;
};

// Vulkan "Image Coordinate Validation".
TexelPlace findTexel(const ImageRoutine& routine) {
  const ImageOperation operation = routine.operation;
  const ImageAccess& arguments = routine.arguments;
  Builder& builder = routine.builder;
  Value inRange = builder.typed(true);
  const auto checked = [&](Value index, Value count) {
    inRange = inRange & lessUnsigned(index, count);
    return index;
  };

  Value levelIndex = builder.typed(0);
  if (operation.hasLod) {
    checked(arguments.lod, routine.field(&ImageDescriptor::levels));
    if (routine.view.singleLevel == 0) levelIndex = arguments.lod;
  }
  const ImageLevel level = routine.level(levelIndex);
  const uint32_t dimensions = operation.dimensions();
  Value offset = level.offsetBytes +
                 level.layout.columnOffset(checked(arguments.coordinate[0], level.size[0]));
  if (dimensions > 1) {
    offset = offset + level.layout.rowOffset(checked(arguments.coordinate[1], level.size[1]));
  }
  if (dimensions == 3 || operation.arrayed) {
    const Value slice = arguments.coordinate[std::min(dimensions, 2u)];
    offset = offset + checked(slice, level.size[2]) * level.slicePitchBytes;
  }
  if (operation.hasSample != 0 && operation.dim != ImageDim::Buffer) {
    const Value plane = routine.field(&ImageDescriptor::data);
    offset = offset + checked(arguments.sample, routine.field(&ImageDescriptor::samples)) *
                          builder.field(plane, &ImagePlane::samplePitchBytes);
  }
  return {level, offset, inRange};
}

}  // namespace

Color emitFetch(const ImageRoutine& routine) {
  const auto [level, offset, inRange] = findTexel(routine);
  const TexelWords words = readTexels(routine.builder, level, offset, inRange);
  return routine.swizzled(decodeTexel(routine.builder, routine.format, words));
}

void emitWrite(const ImageRoutine& routine) {
  Builder& builder = routine.builder;
  const Type type = channelType(routine.format);
  Color color = routine.arguments.texel;
  for (Value& channel : color)
    channel = bitcast(type, resize(integerType(bitWidth(type)), channel));
  const TexelWords words = encodeTexel(builder, routine.format, color);

  const TexelPlace place = findTexel(routine);
  const Value base = place.level.base;
  const Value written = place.inRange & laneBit(routine.activeLanes);
  const uint32_t texelBytes = routine.format.texelBytes;
  builder.when(
      isTexelRun(builder, place.level, place.offsetBytes, written),
      [&] {
        storeTexelRun(builder, texelBytes, advance(base, shuffle(place.offsetBytes, 0)), words);
      },
      [&] { storeTexels(builder, texelBytes, {base, place.offsetBytes, 0, written}, words); });
}

Value emitLocate(const ImageRoutine& routine) {
  const bool fits = routine.format.texelBytes >= byteSize(routine.operation.texelBits());
  const TexelPlace place = findTexel(routine);
  return select(place.inRange & fits, place.offsetBytes, kNoTexel);
}

}  // namespace scoria::jit
