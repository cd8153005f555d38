#include "spirv_jit/stages/stage.h"

#include <algorithm>

namespace scoria::jit {
namespace {

using ir::Address;
using ir::Type;
using ir::Value;
using ir::Values;
using spirv::Component;
using spirv::InterfaceVariable;

bool isDistance(const Component& component) {
  return component.is(spv::BuiltInClipDistance) || component.is(spv::BuiltInCullDistance);
}

Address displaced(Address address, int64_t bytes) {
  address.displacementBytes += bytes;
  return address;
}

/// Calls `visit(first, count)` for each run of up to four adjacent words.
void forEachRun(const std::map<int32_t, Value>& words,
                const std::function<void(int32_t, uint32_t)>& visit) {
  for (auto word = words.begin(); word != words.end();) {
    const int32_t first = word->first;
    int32_t count = 0;
    for (; word != words.end() && word->first == first + 4 * count && count < 4; ++word) ++count;
    visit(first, count);
  }
}

/// The bits of the ballot's first word that a subgroup mask built-in has.
Value subgroupMask(spv::BuiltIn builtIn, Value lane) {
  constexpr uint32_t kAll = (1u << kLanes) - 1;
  const Value own = 1 << lane;
  if (builtIn == spv::BuiltInSubgroupEqMask) return own;
  if (builtIn == spv::BuiltInSubgroupGeMask) return kAll - (own - 1);
  if (builtIn == spv::BuiltInSubgroupGtMask) return kAll - (own * 2 - 1);
  return builtIn == spv::BuiltInSubgroupLeMask ? own * 2 - 1 : own - 1;
}

}  // namespace

StageWrapper::StageWrapper(const WrapperContext& context)
    : b(context.builder),
      invocation(context.invocation),
      info(context.info),
      modes(context.modes),
      interface(context.interface) {}

void StageWrapper::unsupported(const char* what) {
  spirv::fail(std::string("this stage has no ") + what);
}

void StageWrapper::demote() { unsupported("helper invocations"); }
std::array<Value, 3> StageWrapper::attachmentCoordinate() { unsupported("input attachments"); }
void StageWrapper::emitVertex(uint32_t) { unsupported("vertex streams"); }
void StageWrapper::endPrimitive(uint32_t) { unsupported("vertex streams"); }
void StageWrapper::setEmitted(const Values&) { unsupported("mesh outputs"); }
Value StageWrapper::payload() { unsupported("task payload"); }
RayWrapper& StageWrapper::asRayWrapper() { unsupported("shader calls"); }
Address StageWrapper::recordOf(const InterfaceAccess&) { unsupported("such input or output"); }

bool StageWrapper::isInRecords(const InterfaceVariable& variable) const {
  return variable.isArrayed || std::ranges::any_of(variable.components, &Component::perPrimitive);
}

Value StageWrapper::builtIn(spv::BuiltIn builtIn, uint32_t element) {
  switch (builtIn) {
    case spv::BuiltInViewIndex:
      return modes.viewIndexIsDeviceIndex ? Value(0) : argument(&Invocation::viewIndex);
    case spv::BuiltInDrawIndex: return argument(&Invocation::drawIndex);
    case spv::BuiltInDeviceIndex: return 0;
    case spv::BuiltInSubgroupSize: return kLanes;
    case spv::BuiltInSubgroupLocalInvocationId: return b.lane();
    case spv::BuiltInSubgroupEqMask:
    case spv::BuiltInSubgroupGeMask:
    case spv::BuiltInSubgroupGtMask:
    case spv::BuiltInSubgroupLeMask:
    case spv::BuiltInSubgroupLtMask: return element == 0 ? subgroupMask(builtIn, b.lane()) : 0;
    default: spirv::fail("this stage has no built-in input " + std::to_string(builtIn));
  }
}

Value StageWrapper::readInput(const Component& component, const InterfaceAccess&) {
  if (!component.builtIn) unsupported("such input");
  const Value value = b.typed(component.type, builtIn(*component.builtIn, component.element));
  return value.type() == component.type ? value : resize(component.type, value);
}

bool StageWrapper::hasPlace(const Component& component, const InterfaceAccess& access) const {
  if (!access.isOutput || !component.offsetBytes) return component.offsetBytes.has_value();
  const RecordLayout& layout = component.perPrimitive ? info.primitiveRecord : info.vertexRecord;
  return *component.offsetBytes >= -static_cast<int32_t>(layout.headerBytes);
}

Values StageWrapper::read(const InterfaceAccess& access) {
  Values values;
  if (access.components.empty()) return values;
  const bool inRecords = access.shiftBytes.exists();
  if (!inRecords) {
    for (const Component& component : access.components) {
      values.push_back(readInput(component, access));
    }
    return values;
  }

  RecordWords words;
  for (const Component& component : access.components) {
    for (uint32_t i = 0; i < component.words() && hasPlace(component, access); ++i) {
      words[*component.offsetBytes + 4 * i] = {};
    }
  }
  Address record = recordOf(access);
  record.offsetBytes = b.typed(Type::I32, record.offsetBytes) + access.shiftBytes;
  forEachRun(words, [&](int32_t offset, uint32_t count) {
    for (const Value word : b.loadVector(Type::I32, count, displaced(record, offset),
                                         access.isOutput ? 0 : ir::kInvariant)) {
      words[std::exchange(offset, offset + 4)] = word;
    }
  });
  for (const Component& component : access.components) {
    if (!hasPlace(component, access)) {
      values.push_back(b.constant(component.type, 0));
      continue;
    }
    const int32_t offset = *component.offsetBytes;
    const std::array own = {words[offset], words[offset + 4 * (component.words() - 1)]};
    values.push_back(fromWords(component, own));
  }
  return values;
}

void StageWrapper::write(const InterfaceAccess& access, const Values& values) {
  if (access.components.empty()) return;
  if (!access.isOutput || !access.shiftBytes.exists()) unsupported("such output");
  RecordWords words;
  for (size_t i = 0; const Component& component : access.components) {
    const Values own = toWords(component, values.at(i++));
    for (uint32_t word = 0; word < own.size() && hasPlace(component, access); ++word) {
      words[*component.offsetBytes + 4 * word] = own[word];
    }
  }
  Address record = recordOf(access);
  record.offsetBytes = b.typed(Type::I32, record.offsetBytes) + access.shiftBytes;
  storeRecord(record, words, 0);
}

void StageWrapper::storeRecord(const Address& record, const RecordWords& words, ir::Flags flags) {
  forEachRun(words, [&](int32_t first, uint32_t count) {
    Values run;
    for (uint32_t i = 0; i < count; ++i) run.push_back(words.at(first + 4 * i));
    b.storeVector(displaced(record, first), run, flags);
  });
}

Address StageWrapper::inputVertex(int64_t inputOffset, Value index) {
  const Value input = invocation + inputOffset;
  const Value offsets = b.field(input, &InputVertices::offsets);
  return {b.field(input, &InputVertices::records),
          b.load(Type::I32, {offsets, index * sizeof(uint32_t)}, ir::kInvariant | ir::kUnmasked)};
}

Address StageWrapper::outputRecord(Value first, const RecordLayout& layout, Value index,
                                   uint32_t count) {
  return {first, index * layout.strideBytes, 0, lessUnsigned(index, count)};
}

RecordLayout StageWrapper::layOutRecord(bool perPrimitive, uint32_t headerBytes) const {
  int32_t first = -static_cast<int32_t>(headerBytes);
  int32_t end = 0;
  for (const InterfaceVariable& variable : interface) {
    for (const Component& component : variable.components) {
      if (!variable.isOutput || component.perPrimitive != perPrimitive) continue;
      // gl_PerVertex declares the distances whether they are used or not. As variables of their
      // own they are meant, though some modules leave their capability out.
      const bool usesDistances = modes.hasDistances || isDistance(variable.components.front());
      if (!component.offsetBytes || (isDistance(component) && !usesDistances)) continue;
      first = std::min(first, *component.offsetBytes);
      end = std::max<int32_t>(end, *component.offsetBytes + 4 * component.words());
    }
  }
  headerBytes = -(first & ~15);
  return {headerBytes, headerBytes + ((end + 15) & ~15)};
}

void StageWrapper::keepOutputsInLocals() {
  for (InterfaceVariable& variable : interface) {
    if (!variable.isOutput) continue;
    if (variable.isArrayed) unsupported("arrayed outputs");
    variable.local = b.local(variable.components.size());
    b.emit(ir::Op::ResetLocal, Type::Void, {variable.local.instruction()});
  }
}

bool StageWrapper::isUnread(const Component& output) {
  if (output.builtIn || (modes.capturesOutputs && output.capture)) return false;
  info.optionalOutputs |= output.locationBit();
  return (modes.unreadOutputs & output.locationBit()) != 0;
}

StageWrapper::RecordWords StageWrapper::outputWords() {
  RecordWords words;
  for (const InterfaceVariable& variable : interface) {
    for (uint32_t slot = 0; slot < variable.components.size() && variable.isOutput; ++slot) {
      const Component& component = variable.components[slot];
      if (!hasPlace(component, {.isOutput = true}) || isUnread(component)) continue;
      int32_t offset = *component.offsetBytes;
      for (const Value word :
           toWords(component, b.readLocal(component.type, variable.local, slot))) {
        words[std::exchange(offset, offset + 4)] = word;
      }
    }
  }
  return words;
}

void StageWrapper::shadeVertices(Value count, Value outputs,
                                 const std::function<void(Value)>& body) {
  info.vertexRecord = layOutRecord(false, sizeof(RecordHeader::position));
  const uint32_t strideBytes = info.vertexRecord.strideBytes;
  b.repeat((count + kLanes - 1) / kLanes, [&](Value group) {
    const auto shade = [&] {
      keepOutputsInLocals();
      body(group);
      describeOutputs();
      // Whole rows of 16 bytes are the quickest to store, and a row that nothing reads is skipped.
      RecordWords words = outputWords();
      const BuiltInOutputs& written = info.builtIns;
      if (!written.pointSize && !written.layer && !written.viewportIndex && !written.shadingRate &&
          info.feedback.outputCount == 0) {
        words.erase(inHeader(offsetof(RecordHeader, pointSize)));
      }
      words.try_emplace(inHeader(offsetof(RecordHeader, position)), 0);
      for (const auto& [offset, word] : RecordWords(words)) {
        for (int32_t i = 0; i < 16; i += 4) words.try_emplace((offset & ~15) + i, 0);
      }
      const Value first = advance(outputs, group * (kLanes * strideBytes));
      storeRecord({first, b.lane() * strideBytes}, words, ir::kUnmasked);
    };
    b.when(lessUnsigned(group * kLanes + b.lane(), count), shade, ir::kSomeLane);
  });
}

void StageWrapper::describeCapture(const Component& component) {
  FeedbackLayout& feedback = info.feedback;
  const auto [buffer, offsetBytes] = *component.capture;
  const uint32_t bytes = 4 * component.words();
  spirv::require(buffer < kMaxFeedbackBuffers && component.stream < kMaxStreams &&
                     offsetBytes < 0x8000 && component.feedbackStrideBytes < 0x8000,
                 "an output is captured beyond the limits of transform feedback");
  // A stride that is too short would let a vertex run past the end of the buffer.
  feedback.strideBytes[buffer] =
      std::max({feedback.strideBytes[buffer], component.feedbackStrideBytes, offsetBytes + bytes});
  feedback.streams[buffer] = component.stream;

  if (feedback.outputCount > 0) {
    FeedbackOutput& last = feedback.outputs[feedback.outputCount - 1];
    if (last.buffer == buffer && last.recordOffsetBytes + last.bytes == *component.offsetBytes &&
        last.bufferOffsetBytes + last.bytes == static_cast<int>(offsetBytes)) {
      last.bytes += bytes;
      return;
    }
  }
  feedback.outputs.at(feedback.outputCount++) = {
      static_cast<int16_t>(*component.offsetBytes), static_cast<uint16_t>(offsetBytes),
      static_cast<uint16_t>(bytes), static_cast<uint16_t>(buffer)};
}

void StageWrapper::describeOutputs() {
  BuiltInOutputs& written = info.builtIns;
  for (const InterfaceVariable& variable : interface) {
    for (const Component& component : variable.components) {
      if (!variable.isOutput || !hasPlace(component, {.isOutput = true})) continue;
      if (modes.capturesOutputs && component.capture) describeCapture(component);
      if (!component.isWritten) continue;
      written.pointSize |= component.is(spv::BuiltInPointSize);
      written.layer |= component.is(spv::BuiltInLayer);
      written.viewportIndex |= component.is(spv::BuiltInViewportIndex);
      written.shadingRate |= component.is(spv::BuiltInPrimitiveShadingRateKHR);
      written.primitiveId |= component.is(spv::BuiltInPrimitiveId);
      written.cullPrimitive |= component.is(spv::BuiltInCullPrimitiveEXT);
      if (!isDistance(component)) continue;
      uint8_t& count =
          component.is(spv::BuiltInClipDistance) ? written.clipDistances : written.cullDistances;
      count = std::max<uint8_t>(count, component.element + 1);
    }
  }
}

}  // namespace scoria::jit
