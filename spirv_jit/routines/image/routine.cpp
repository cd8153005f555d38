#include "spirv_jit/routines/image/routine.h"

#include <algorithm>
#include <tuple>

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

Values emitAction(const ImageRoutine& routine) {
  const auto all = [](const auto& values) { return Values(values.begin(), values.end()); };
  switch (routine.operation.action) {
    case ImageAction::Sample: return all(emitSample(routine));
    case ImageAction::Gather: return all(emitGather(routine));
    case ImageAction::QueryLod: return all(emitQueryLod(routine));
    case ImageAction::Fetch: return all(emitFetch(routine));
    case ImageAction::Locate: return {emitLocate(routine)};
    case ImageAction::Write: emitWrite(routine); break;
  }
  return {};
}

void emitImageRoutine(Builder& builder, const RoutineKey& key) {
  const ImageOperation operation = unpackOperation(key.operation);
  ImageRoutine routine = {builder, operation, key.view, key.sampler, formatInfo(key.view.format)};
  routine.arguments.image = builder.addArgument(Type::I64);
  routine.arguments.sampler = builder.addArgument(Type::I64);
  routine.activeLanes = builder.addArgument(Type::I32);
  forEachOperand(operation, routine.arguments,
                 [&](Value& operand, Type type) { operand = builder.addArgument(type, true); });

  const Value nothing = builder.typed(operation.action == ImageAction::Locate ? kNoTexel : 0);
  Values results = hasTexels(routine) ? emitAction(routine) : Values(4, nothing);
  results.resize(operation.resultCount());
  for (Value& result : results) result = resize(operation.resultType(), asBits(result));
  builder.finish(results);
}

/// `entry(record, member)` reads the level's element of an array of an `ImagePlane`.
template <typename Entry>
ImageLevel describeLevel(const ImageRoutine& routine, Value index, uint32_t plane,
                         const FormatPlane& layout, const Entry& entry) {
  const FormatInfo& format = formatInfo(layout.format);
  const Value data = routine.field(&ImageDescriptor::data);
  const Value zero = routine.builder.typed(0);
  std::array<Value, 3> size = routine.size();
  if (routine.operation.dim == ImageDim::Buffer) {
    return {format, data, zero, {format.texelBytes, false, zero}, zero, size};
  }

  const bool hasLevels = routine.view.singleLevel == 0;
  size[0] = size[0] / layout.widthDivisor;
  size[1] = size[1] / layout.heightDivisor;
  for (uint32_t i = 0; hasLevels && i < routine.operation.dimensions(); ++i) {
    size[i] = max(size[i] >> index, 1);
  }
  const Value record = advance(data, plane * sizeof(ImagePlane));
  return {format,
          routine.builder.field(record, &ImagePlane::base),
          hasLevels ? entry(record, &ImagePlane::offsetBytes) : zero,
          {format.texelBytes, routine.view.tiled != 0, entry(record, &ImagePlane::rowPitchBytes)},
          entry(record, &ImagePlane::slicePitchBytes),
          size};
}

}  // namespace

std::array<Value, 3> ImageRoutine::size() const {
  return {field(&ImageDescriptor::width), field(&ImageDescriptor::height),
          field(&ImageDescriptor::slices)};
}

ImageLevel ImageRoutine::level(Value index, uint32_t plane, const FormatPlane& layout) const {
  if (index.isConstant()) return uniformLevel(index, plane, layout);
  // An array over the levels is one vector, so each lane picks its own entry without a gather.
  static_assert(kMaxMipLevels == kLanes);
  return describeLevel(*this, index, plane, layout, [&](Value record, auto member) {
    return shuffle(builder.loadLanes(Type::I32, record, offsetOf(member), kInvariant), index);
  });
}

ImageLevel ImageRoutine::uniformLevel(Value index, uint32_t plane,
                                      const FormatPlane& layout) const {
  return describeLevel(*this, index, plane, layout, [&](Value record, auto member) {
    return builder.field(record, member, index);
  });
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
