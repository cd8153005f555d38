#include "spirv_jit/routines/image/routine.h"

#include <algorithm>
#include <tuple>

#include "spirv_jit/ir/batch.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// State numbers hold in one process only, so the disk cache is keyed by the states themselves.
struct RoutineKey {
  uint32_t operation = 0;
  ViewState view;
  SamplerState sampler;
};

RoutineKey expandKey(uint64_t key) {
  RoutineKey expanded = {static_cast<uint32_t>(key >> kOperationShift),
                         viewState(key >> kTextureStateBits & kTextureStateMask),
                         samplerState(key & kTextureStateMask)};
  // A shader that takes 8-byte texels for 64-bit integers gets their bits, as its atomics do.
  const ImageOperation operation = unpackOperation(expanded.operation);
  if (operation.is64Bit != 0 && formatInfo(expanded.view.format).texelBytes == 8) {
    expanded.view.format = VK_FORMAT_R64_UINT;
  }
  // What cannot matter is reset, so that more states share a routine.
  SamplerState& sampler = expanded.sampler;
  std::fill(sampler.addressModes.begin() + operation.dimensions(), sampler.addressModes.end(),
            VkSamplerAddressMode{});
  if (expanded.view.singleLevel != 0) sampler.mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST;
  return expanded;
}

/// False for a null descriptor, and for a view that this operation cannot make sense of.
bool hasTexels(const ImageRoutine& routine) {
  const FormatInfo& format = routine.format;
  if (format.texelBytes == 0 || format.compression != Compression::None) return false;
  if (format.planeCount == 1 && format.blockWidth == 1) return true;
  const ImageAction action = routine.operation.action;
  return action == ImageAction::QueryLod ||
         (action == ImageAction::Sample && routine.sampler.ycbcr.enabled != 0);
}

using ResultSink = std::function<void(uint32_t index, Value bits)>;

void emitAction(const ImageRoutine& routine, const ResultSink& sink) {
  const ImageOperation operation = routine.operation;
  const auto give = [&](std::span<const Value> results) {
    for (uint32_t i = 0; i < operation.resultCount(); ++i) {
      sink(i, resize(operation.resultType(), asBits(results[i])));
    }
  };
  if (!hasTexels(routine)) {
    return give(
        Values(4, routine.builder.typed(operation.action == ImageAction::Locate ? kNoTexel : 0)));
  }
  switch (operation.action) {
    case ImageAction::Sample: return emitSample(routine, give);
    case ImageAction::Gather: return give(emitGather(routine));
    case ImageAction::QueryLod: return give(emitQueryLod(routine));
    case ImageAction::Fetch: return give(emitFetch(routine));
    case ImageAction::Locate: return give(std::array{emitLocate(routine)});
    case ImageAction::Write: return emitWrite(routine);
  }
}

void emitForPacket(ImageRoutine& routine) {
  Builder& builder = routine.builder;
  routine.activeLanes = builder.addArgument(Type::I32);
  forEachOperand(routine.operation, routine.arguments,
                 [&](Value& operand, Type type) { operand = builder.addArgument(type, true); });
  std::vector<Variable> variables(routine.operation.resultCount());
  for (Variable& variable : variables) variable = {builder, routine.operation.resultType()};
  emitAction(routine, [&](uint32_t index, Value bits) { variables[index].set(bits); });
  Values results;
  for (const Variable& variable : variables) results.push_back(variable.get());
  builder.finish(results);
}

/// The rest of the arguments are those that `kBatchKeyBit` describes.
void emitForBatch(ImageRoutine& routine) {
  Builder& builder = routine.builder;
  const Value count = builder.addArgument(Type::I32);
  const Value masks = builder.addArgument(Type::I64);
  const Value operands = builder.addArgument(Type::I64);
  const Value results = builder.addArgument(Type::I64);
  const Value packet = builder.packetIndex(count, masks);
  routine.packet = packet;
  routine.activeLanes = builder.load(Type::I32, inRow(masks, 0, packet, false), kInvariant);
  uint32_t row = 0;
  forEachOperand(routine.operation, routine.arguments, [&](Value& operand, Type type) {
    operand = builder.load(type, inRow(operands, row++, packet, true), kInvariant | kAllLanes);
  });
  emitAction(routine, [&](uint32_t index, Value bits) {
    builder.store(inRow(results, index, packet, true), bits, kAllLanes);
  });
}

void emitImageRoutine(Builder& builder, const RoutineKey& key) {
  const ImageOperation operation = unpackOperation(key.operation);
  ImageRoutine routine = {builder, operation, key.view, key.sampler, formatInfo(key.view.format)};
  routine.arguments.image = builder.addArgument(Type::I64);
  routine.arguments.sampler = builder.addArgument(Type::I64);
  operation.isBatched ? emitForBatch(routine) : emitForPacket(routine);
}

}  // namespace

std::array<Value, 3> ImageRoutine::size() const {
  return {field(&ImageDescriptor::width), field(&ImageDescriptor::height),
          field(&ImageDescriptor::slices)};
}

ImageLevel ImageRoutine::level(Value index, uint32_t plane, const FormatPlane& layout) const {
  const FormatInfo& texels = formatInfo(layout.format);
  const Value data = field(&ImageDescriptor::data);
  const Value zero = builder.typed(0);
  std::array<Value, 3> extent = size();
  if (operation.dim == ImageDim::Buffer) {
    return {texels, data, zero, {texels.texelBytes, false, zero}, zero, extent};
  }

  const bool hasLevels = view.singleLevel == 0;
  extent[0] = extent[0] / layout.widthDivisor;
  extent[1] = extent[1] / layout.heightDivisor;
  for (uint32_t i = 0; hasLevels && i < operation.dimensions(); ++i) {
    extent[i] = max(extent[i] >> index, 1);
  }
  const Value record = advance(data, plane * sizeof(ImagePlane));
  // An array over the levels is one vector, so each lane picks its own entry without a gather.
  static_assert(kMaxMipLevels == kLanes);
  const auto entry = [&](auto member) {
    if (index.isConstant()) return builder.field(record, member, index);
    return shuffle(builder.loadLanes(Type::I32, record, offsetOf(member), kInvariant), index);
  };
  return {texels,
          builder.field(record, &ImagePlane::base),
          hasLevels ? entry(&ImagePlane::offsetBytes) : zero,
          {texels.texelBytes, view.tiled != 0, entry(&ImagePlane::rowPitchBytes)},
          entry(&ImagePlane::slicePitchBytes),
          extent};
}

Color ImageRoutine::swizzled(const Color& color) const {
  Color texel = color;
  if (view.opaque != 0) texel[kAlpha] = channelConstant(builder, format, 1);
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

const void* findImageRoutine(ThreadState* thread, uint64_t key) noexcept {
  static_assert(std::tuple_size_v<decltype(thread->imageRoutines)> == 256, "see slotOfKey");
  try {
    const void* routine = findRoutine("image", expandKey(key), emitImageRoutine);
    thread->imageRoutines[slotOfKey(key)] = {key, routine};
    return routine;
  } catch (...) {
    thread->failure = std::current_exception();
    return nullptr;
  }
}

}  // namespace scoria::jit
