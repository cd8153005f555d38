#include "spirv_jit/routines/image/routine.h"

#include <tuple>

#include "common/settings.h"
#include "spirv_jit/ir/batch.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/routines/image/decoded_texels.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// Where each fact about a level lies in the list that `ImageRoutine::level` loads. The last three
/// are there only for a sparse view.
enum LevelEntry : uint8_t {
  kOffset,
  kRowPitch,
  kSlicePitch,
  kSubTexelsAcross,
  kSubTexelsDown,
  kLastTexel,
  kTexelStrides,
  kSparseBits,
  kSparseRowPitch,
  kSparseSlicePitch,
};

/// False for a null descriptor, and for a view that this operation cannot make sense of.
bool hasTexels(const ImageRoutine& routine) {
  const FormatInfo& format = routine.format;
  const ImageAction action = routine.operation.action;
  if (format.texelBytes == 0) return false;
  if (isCompressed(routine.view)) {
    return action <= ImageAction::Fetch && routine.operation.dim != ImageDim::Buffer;
  }
  if (format.planeCount == 1 && format.blockWidth == 1) return true;
  return action == ImageAction::QueryLod ||
         (action == ImageAction::Sample && routine.sampler.ycbcr.enabled != 0);
}

void emitAction(const ImageRoutine& routine, const ResultStore& store) {
  const ImageOperation operation = routine.operation;
  const auto give = [&](std::span<const Value> results) {
    for (uint32_t i = 0; i < operation.resultCount(); ++i) {
      store.set(i, resize(operation.resultType(), asBits(results[i])));
    }
  };
  if (!hasTexels(routine)) {
    const int nothing = operation.action == ImageAction::Locate ? kNoTexel : 0;
    return give(Values(4, routine.builder.typed(operation.resultType(), nothing)));
  }
  switch (operation.action) {
    case ImageAction::Sample: return emitSample(routine, store);
    case ImageAction::Gather: return give(emitGather(routine));
    case ImageAction::QueryLod: return give(emitQueryLod(routine));
    case ImageAction::Fetch: return give(emitFetch(routine));
    case ImageAction::Locate: return give(std::array{emitLocate(routine)});
    case ImageAction::Write: return emitWrite(routine);
  }
}

/// Returns the results.
Values emitWithVariables(const ImageRoutine& routine) {
  std::vector<Variable> variables(routine.operation.resultCount());
  for (Variable& variable : variables) variable = {routine.builder, routine.operation.resultType()};
  emitAction(routine, {[&](uint32_t index, Value bits) { variables[index].set(bits); },
                       [&](uint32_t index) { return variables[index].get(); }});
  Values results;
  for (const Variable& variable : variables) results.push_back(variable.get());
  return results;
}

void emitForPacket(ImageRoutine& routine) {
  Builder& builder = routine.builder;
  routine.activeLanes = builder.addArgument(Type::I32);
  forEachOperand(routine.operation, routine.arguments,
                 [&](Value& operand, Type type) { operand = builder.addArgument(type, true); });
  builder.finish(emitWithVariables(routine));
}

/// The rest of the arguments are those that `kBatchKeyBit` describes.
void emitForBatch(ImageRoutine& routine) {
  Builder& builder = routine.builder;
  const Value count = builder.addArgument(Type::I32);
  const Value masks = builder.addArgument(Type::I64);
  const Value operands = builder.addArgument(Type::I64);
  const Value results = builder.addArgument(Type::I64);
  const Value packet = builder.packetIndex(count, masks);
  routine.activeLanes = builder.load(Type::I32, inRow(masks, 0, packet, false), kInvariant);
  uint32_t row = 0;
  forEachOperand(routine.operation, routine.arguments, [&](Value& operand, Type type) {
    operand = builder.load(type, inRow(operands, row++, packet, true), kInvariant | kUnmasked);
  });
  const auto placeOf = [&](uint32_t index) { return inRow(results, index, packet, true); };
  emitAction(routine,
             {[&](uint32_t index, Value bits) { builder.store(placeOf(index), bits, kUnmasked); },
              [&](uint32_t index) { return builder.load(Type::I32, placeOf(index), kUnmasked); }});
}

/// The format of the texels that the routine sees.
const FormatInfo& formatOf(const RoutineKey& key) {
  const FormatInfo& stored = formatInfo(key.view.format);
  if (unpackOperation(key.operation).readsHoles && key.view.isSparse != 0) {
    return formatInfo(VK_FORMAT_R32_SFLOAT);
  }
  return isCompressed(key.view) ? formatInfo(stored.decodedFormat) : stored;
}

}  // namespace

void emitImageRoutine(Builder& builder, const RoutineKey& key) {
  const ImageOperation operation = unpackOperation(key.operation);
  ImageRoutine routine = {builder, operation, key.view, key.sampler, formatOf(key)};
  routine.arguments.image = builder.addArgument(Type::I64);
  routine.arguments.sampler = builder.addArgument(Type::I64);
  routine.arguments.thread = builder.addArgument(Type::I64);
  if (isCompressed(key.view)) limitHeldTiles(builder, routine.arguments.thread);
  operation.isBatched ? emitForBatch(routine) : emitForPacket(routine);
}

Values emitInline(Builder& builder, const RoutineKey& key, const Values& arguments) {
  ImageRoutine routine = {builder, unpackOperation(key.operation), key.view, key.sampler,
                          formatOf(key)};
  auto next = arguments.begin();
  for (Value* uniform : {&routine.arguments.image, &routine.arguments.sampler,
                         &routine.arguments.thread, &routine.activeLanes}) {
    *uniform = *next++;
  }
  forEachOperand(routine.operation, routine.arguments,
                 [&](Value& operand, Type) { operand = *next++; });
  return emitWithVariables(routine);
}

std::array<Value, 3> ImageRoutine::size() const {
  return {field(&ImageDescriptor::width), field(&ImageDescriptor::height),
          field(&ImageDescriptor::slices)};
}

Value ImageRoutine::minLod() const {
  if (view.hasMinLod == 0) return builder.typed(0.0f);
  return builder.load(Type::F32, {field(&ImageDescriptor::data), 0, offsetOf(&ImagePlane::minLod)},
                      kInvariant);
}

ImageLevel ImageRoutine::level(Value index, uint32_t plane, const FormatPlane& layout) const {
  const FormatInfo& texels = formatInfo(layout.format);
  const Value zero = builder.typed(view.isLarge != 0 ? Type::I64 : Type::I32, 0);
  ImageLevel result = {.format = texels,
                       .base = field(&ImageDescriptor::data),
                       .offsetBytes = zero,
                       .layout = {texels.texelBytes, view.tiled != 0, zero},
                       .slicePitchBytes = zero,
                       .size = size(),
                       .activeLanes = activeLanes,
                       .laneLayout = operation.laneLayout,
                       .isOnlyLevel = view.singleLevel != 0,
                       .thread = arguments.thread,
                       .readsHoles = operation.readsHoles};
  const FormatInfo& stored = formatInfo(view.format);
  if (isCompressed(view)) result.compressed = &stored;
  if (isCompressed(view) || operation.readsHoles) result.layout.texelBytes = stored.texelBytes;
  if (operation.dim == ImageDim::Buffer) return result;

  result.size[0] = result.size[0] / layout.widthDivisor;
  result.size[1] = result.size[1] / layout.heightDivisor;
  // Inlined in a shader, this may lie in a branch that is never taken, with a view that is gone.
  const Value planeAddress = advance(result.base, plane * sizeof(ImagePlane));
  result.base = builder.load(Type::I64, {planeAddress, 0, offsetOf(&ImagePlane::base)}, kInvariant);

  const bool hasLevels = view.singleLevel == 0;
  const auto describe = [&](Value level, bool isUniform) {
    // An array over the levels is one vector, so each lane picks its own entry without a gather.
    static_assert(kMaxMipLevels == kLanes);
    const auto entry = [&](Type type, int64_t table) {
      if (isUniform)
        return builder.load(type, {planeAddress, level * 4, table}, kInvariant | kUnmasked);
      return shuffle(builder.loadLanes(type, planeAddress, table, kInvariant), level);
    };
    const auto offset = [&](PerLevel ImagePlane::* table) {
      const auto half = [&](auto member) {
        return entry(Type::I32, offsetOf(table) + offsetOf(member));
      };
      if (view.isLarge == 0) return half(&PerLevel::low);
      return resize(Type::I64, half(&PerLevel::low)) | resize(Type::I64, half(&PerLevel::high))
                                                           << 32;
    };
    Values entries = {hasLevels ? offset(&ImagePlane::offsetBytes) : zero,
                      offset(&ImagePlane::rowPitchBytes),
                      offset(&ImagePlane::slicePitchBytes),
                      entry(Type::F32, offsetOf(&ImagePlane::subTexelsAcross)),
                      entry(Type::F32, offsetOf(&ImagePlane::subTexelsDown)),
                      entry(Type::I32, offsetOf(&ImagePlane::lastTexel)),
                      entry(Type::I32, offsetOf(&ImagePlane::texelStrides))};
    if (view.isSparse == 0) return entries;
    entries.insert(entries.end(), {entry(Type::I32, offsetOf(&ImagePlane::sparseBits)),
                                   offset(&ImagePlane::sparseRowPitchBytes),
                                   offset(&ImagePlane::sparseSlicePitchBytes)});
    return entries;
  };
  // Mostly all the lanes read one level.
  const Value first = shuffle(index, 0) % kMaxMipLevels;
  const auto forEachLane = [&] { return describe(index, false); };
  const Values entries = index.isConstant() ? describe(first, true)
                         : settings().isa == Isa::Avx512
                             ? forEachLane()
                             : builder.choose(
                                   holdsInEveryLane(index == first),
                                   [&] { return describe(first, true); }, forEachLane);
  result.offsetBytes = entries[kOffset];
  result.layout.rowPitchBytes = entries[kRowPitch];
  result.slicePitchBytes = entries[kSlicePitch];
  if (view.isSparse != 0) {
    const Value bits = entries[kSparseBits];
    result.sparse = {
        {bits & 0xff, bits >> 8 & 0xff, bits >> 16},
        builder.load(Type::I32, {planeAddress, 0, offsetOf(&ImagePlane::firstSlice)}, kInvariant),
        entries[kSparseRowPitch],
        entries[kSparseSlicePitch]};
  } else if (texels.blockWidth == 1) {
    result.sampling = {{entries[kSubTexelsAcross], entries[kSubTexelsDown]},
                       entries[kLastTexel],
                       entries[kTexelStrides]};
  }
  for (uint32_t i = 0; hasLevels && i < operation.dimensions(); ++i) {
    result.size[i] = max(result.size[i] >> index, 1);
  }
  return result;
}

Color ImageRoutine::swizzled(const Color& color) const {
  Color texel = color;
  // Blocks without alpha decode to texels that have it.
  if (isCompressed(view) && formatInfo(view.format).channels[kAlpha].bits == 0)
    texel[kAlpha] = channelConstant(builder, format, 1);
  return swizzleColor(builder, texel, view.swizzle);
}

Color swizzleColor(Builder& builder, const Color& color,
                   const std::array<VkComponentSwizzle, 4>& swizzle) {
  Color result;
  for (size_t i = 0; i < result.size(); ++i) {
    const auto channel = static_cast<size_t>(swizzle[i] - VK_COMPONENT_SWIZZLE_R);
    const int constant = swizzle[i] == VK_COMPONENT_SWIZZLE_ONE ? 1 : 0;
    result[i] = channel < color.size() ? color[channel] : builder.typed(color[0].type(), constant);
  }
  return result;
}

void compileAhead(const RoutineKey& key) {
  findRoutine(nameOf(key), key, emitImageRoutine, Waiting::No);
}

const void* findImageRoutine(ThreadState* thread, uint64_t key) noexcept {
  static_assert(std::tuple_size_v<decltype(thread->imageRoutines)> == 256, "see indexOfKey");
  try {
    const RoutineKey expanded = expandKey(key);
    const void* routine = findRoutine(nameOf(expanded), expanded, emitImageRoutine);
    thread->imageRoutines[indexOfKey(key)] = {key, routine};
    return routine;
  } catch (...) {
    thread->failure = std::current_exception();
    return nullptr;
  }
}

}  // namespace scoria::jit
