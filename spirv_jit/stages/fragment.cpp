// A lane is a fragment, and each quad may belong to another primitive. So whatever comes from a
// primitive or its vertices is loaded 16 bytes a quad, and then spread over the quad. When a call
// has only one primitive those values are scalars, which are loaded once. The bits are the same.
#include <algorithm>

#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
namespace {

using ir::Type;
using ir::Value;
using spirv::Component;
using Quads = std::array<Value, 4>;
using Point = std::array<Value, 2>;

constexpr ir::Flags kFixed = ir::kInvariant | ir::kSpeculatable | ir::kUnmasked;

class FragmentWrapper : public StageWrapper {
 public:
  using StageWrapper::StageWrapper;

  void emit(const ir::Builder::Body& main) override {
    findSampleShading();
    const Value index = b.packetIndex(argument(&FragmentInvocation::count));
    packet_ = advance(argument(&FragmentInvocation::packets), index * sizeof(FragmentPacket));
    const ir::Address lanesAddress = {packet_, 0, ir::offsetOf(&FragmentPacket::lanes)};
    const Value lanes = resize(Type::I32, b.load(Type::I16, lanesAddress));
    const auto shade = [&] {
      isLive_ = b.variable(laneBit(lanes));
      keepOutputsInLocals();
      prepareInputs();
      main();
      storeOutputs(index);
      if (info.fragment.discards) b.store(lanesAddress, resize(Type::I16, ballot(isLive_.get())));
    };
    // A quad runs whole if any of its lanes is live, or else not at all.
    const Value pairs = lanes | lanes >> 1;
    b.when(laneBit(((pairs | pairs >> 2) & 0x1111) * 15), shade, ir::kSomeLane);
    b.function().keepsOrder = info.hasSideEffects;
  }

  bool isInRecords(const spirv::InterfaceVariable&) const override { return false; }
  Value mayWrite() override { return isLive_.get(); }

  void demote() override {
    info.fragment.discards = true;
    isLive_.set(false);
  }

  std::array<Value, 3> attachmentCoordinate() override {
    info.fragment.readsAttachments = true;
    const auto [x, y] = corner();
    return {x, y, argument(&FragmentInvocation::attachmentLayer)};
  }

 private:
  /// Where the colour or built-in that a component belongs to is stored; null if it is not.
  uint16_t* placeOf(const Component& component) {
    FragmentInfo& fragment = info.fragment;
    if (component.is(spv::BuiltInFragDepth)) return &fragment.depthOffsetBytes;
    if (component.is(spv::BuiltInFragStencilRefEXT)) return &fragment.stencilOffsetBytes;
    if (component.is(spv::BuiltInSampleMask) && component.element == 0) {
      return &fragment.sampleMaskOffsetBytes;
    }
    if (component.builtIn) return nullptr;
    const uint32_t location = *component.offsetBytes / 16;
    if (component.index != 0) return location == 0 ? &fragment.secondColorOffsetBytes : nullptr;
    return location < kMaxColorAttachments ? &fragment.colorOffsetBytes[location] : nullptr;
  }

  void findSampleShading() {
    for (const spirv::InterfaceVariable& variable : interface) {
      for (const Component& component : variable.components) {
        info.fragment.perSample |= component.is(spv::BuiltInSampleId) ||
                                   component.is(spv::BuiltInSamplePosition) || component.sample;
      }
    }
  }

  /// An output that the shader never writes gets no place, so that it changes no attachment.
  void storeOutputs(Value packetIndex) {
    FragmentInfo& fragment = info.fragment;
    fragment.colorOffsetBytes.fill(FragmentInfo::kUnwritten);
    ir::Values vectors;
    for (const spirv::InterfaceVariable& variable : interface) {
      if (std::ranges::none_of(variable.components, &Component::isWritten)) continue;
      for (uint32_t slot = 0; slot < variable.components.size(); ++slot) {
        const Component& component = variable.components[slot];
        uint16_t* place = placeOf(component);
        if (place == nullptr) continue;
        if (*place == FragmentInfo::kUnwritten) {
          *place = vectors.size() * kVectorBytes;
          if (!component.builtIn) vectors.insert(vectors.end(), {0, 0, 0});
          vectors.push_back(isFloat(component.type) ? Value(1.0f) : Value(1));
        }
        const uint32_t channel = component.builtIn ? 0 : *component.offsetBytes % 16 / 4;
        if (!isUnread(component)) {
          vectors[*place / kVectorBytes + channel] =
              toWords(component, b.readLocal(component.type, variable.local, slot))[0];
        }
        if (!component.builtIn && component.index == 0) {
          fragment.colorComponents[*component.offsetBytes / 16] |= 1 << channel;
        }
      }
    }
    fragment.outputStrideBytes = vectors.size() * kVectorBytes;
    const Value outputs =
        advance(argument(&FragmentInvocation::outputs), packetIndex * fragment.outputStrideBytes);
    const auto later = std::span(fragment.colorOffsetBytes).subspan(1);
    const auto store = [&](bool laterColors) {
      for (uint32_t offset = 0; offset < fragment.outputStrideBytes; offset += kVectorBytes) {
        const auto holds = [&](uint32_t first) { return offset - first < 4 * kVectorBytes; };
        if (std::ranges::any_of(later, holds) != laterColors) continue;
        b.storeLanes(outputs, offset, b.typed(vectors[offset / kVectorBytes]));
      }
    };
    store(false);
    b.when(argument(&FragmentInvocation::needsLaterColors) != 0, [&] { store(true); });
  }

  Value layout() { return argument(&FragmentInvocation::layout); }
  Value packetField(auto member) { return resize(Type::I32, b.field(packet_, member)); }

  Quads primitives() {
    info.fragment.readsPrimitive = true;
    const Value packet = isOnePrimitive_ ? argument(&FragmentInvocation::packets) : packet_;
    Quads quads;
    for (uint32_t i = 0; i < 4; ++i) {
      quads[i] =
          b.load(Type::I64, {packet, 8 * i, ir::offsetOf(&FragmentPacket::primitives)}, kFixed);
    }
    return quads;
  }

  /// The records that a pointer in each quad's primitive leads to.
  Quads records(size_t pointerOffset) {
    Quads quads = primitives();
    for (Value& quad : quads) {
      quad = b.load(Type::I64, {quad, 0, static_cast<int64_t>(pointerOffset)}, kFixed);
    }
    return quads;
  }

  Quads vertex(uint32_t index) {
    return records(offsetof(FragmentPrimitive, vertices) + index * sizeof(void*));
  }

  /// In each quad, the 16 bytes in which a word lies; for one primitive, just that word.
  Value rowOf(const Quads& quads, int32_t offsetBytes) {
    if (isOnePrimitive_) return b.load(Type::F32, {quads[0], 0, offsetBytes}, kFixed);
    return b.loadRuns(Type::F32, quads, offsetBytes & ~15, kFixed);
  }
  Value spread(Value row, int32_t offsetBytes) const {
    return isOnePrimitive_ ? row : quadBroadcast(row, (offsetBytes & 15) / 4);
  }
  Value wordOf(const Quads& quads, int32_t offsetBytes) {
    return spread(rowOf(quads, offsetBytes), offsetBytes);
  }
  Value planeExtra(size_t plane) {
    return wordOf(primitives(), plane + offsetof(Plane<float>, extra));
  }

  /// The first pixel of the lane's fragment.
  Point corner() {
    static_assert(offsetof(FragmentPacket, positions) + kVectorBytes <= sizeof(FragmentPacket));
    const Value all =
        b.loadLanes(Type::I32, packet_, ir::offsetOf(&FragmentPacket::positions), kFixed);
    const Value own = swizzle(all, [](uint32_t lane) { return lane / 4; });
    const Value inQuad = (b.lane() & 1) * b.field(layout(), &FragmentLayout::width) |
                         (b.lane() >> 1 & 1) * b.field(layout(), &FragmentLayout::height) << 16;
    return {(own + inQuad) & 0xffff, (own + inQuad) >> 16};
  }

  Point centre() {
    return {toFloat(b.field(layout(), &FragmentLayout::width)) * 0.5f,
            toFloat(b.field(layout(), &FragmentLayout::height)) * 0.5f};
  }

  Point samplePlace(Value sample) {
    sample = sample % kLanes;
    return {b.field(layout(), &FragmentLayout::sampleX, sample),
            b.field(layout(), &FragmentLayout::sampleY, sample)};
  }

  Value sampleMask() {
    info.fragment.readsCoverage = true;
    return resize(Type::I32, b.loadLanes(Type::I16, packet_,
                                         ir::offsetOf(&FragmentPacket::sampleMasks), kFixed));
  }

  static Point selectPoint(Value condition, const Point& ifTrue, const Point& ifFalse) {
    return {select(condition, ifTrue[0], ifFalse[0]), select(condition, ifTrue[1], ifFalse[1])};
  }

  /// Where an input is taken, from the fragment's corner.
  Point placeInFragment(const Component& component, const Interpolation& interpolation) {
    using At = Interpolation::At;
    const ir::Values& operands = interpolation.operands;
    if (interpolation.at == At::Sample) return samplePlace(resize(Type::I32, operands.at(0)));
    if (interpolation.at == At::Offset) {
      const auto moved = [&](size_t axis) {
        return centre()[axis] * fma(resize(Type::F32, operands.at(axis)), 2.0f, 1.0f);
      };
      return {moved(0), moved(1)};
    }
    const Value sample = packetField(&FragmentPacket::sample);
    const Point declared = {b.field(layout(), &FragmentLayout::inputX, sample),
                            b.field(layout(), &FragmentLayout::inputY, sample)};
    if (interpolation.at == At::Declared && !component.centroid) return declared;
    // A fragment that is covered in part takes its first sample, which lies within the primitive.
    const Value mask = sampleMask();
    const Value isPartial = (mask != 0) & (mask != b.field(layout(), &FragmentLayout::fullMask));
    return selectPoint(isPartial, samplePlace(apply(ir::Op::TrailingZeros, mask)), declared);
  }

  Point windowPosition(const Point& inFragment) {
    const auto [x, y] = corner();
    return {toFloat(x) + inFragment[0], toFloat(y) + inFragment[1]};
  }

  Point fromOrigin(const Point& position) {
    return {position[0] - planeExtra(offsetof(FragmentPrimitive, weight1)),
            position[1] - planeExtra(offsetof(FragmentPrimitive, weight2))};
  }

  Value evaluate(size_t plane, const Point& position) {
    const auto [x, y] = fromOrigin(position);
    const auto term = [&](size_t offset) { return wordOf(primitives(), plane + offset); };
    return fma(y, term(offsetof(Plane<float>, perY)),
               fma(x, term(offsetof(Plane<float>, perX)), term(offsetof(Plane<float>, atOrigin))));
  }

  /// The barycentric weights of vertices 1 and 2.
  Point weights(const Point& position, bool perspective) {
    const Value first = evaluate(offsetof(FragmentPrimitive, weight1), position);
    const Value second = evaluate(offsetof(FragmentPrimitive, weight2), position);
    if (!perspective) {
      return {first * wordOf(primitives(), offsetof(FragmentPrimitive, w)),
              second * wordOf(primitives(), offsetof(FragmentPrimitive, w) + sizeof(float))};
    }
    const Value w = 1.0f / evaluate(offsetof(FragmentPrimitive, inverseW), position);
    return {first * w, second * w};
  }

  Value interpolate(const Component& component, const Point& position) {
    const int32_t offset = *component.offsetBytes;
    const auto [first, second] = weights(position, !component.noPerspective);
    const Value base = rowOf(vertex(0), offset);
    const auto towards = [&](uint32_t other) {
      return spread(rowOf(vertex(other), offset) - base, offset);
    };
    return fma(second, towards(2), fma(first, towards(1), spread(base, offset)));
  }

  Value readFlat(const Component& component, const Quads& quads) {
    ir::Values words;
    for (int32_t offset = *component.offsetBytes; words.size() < component.words(); offset += 4) {
      words.push_back(asBits(wordOf(quads, offset)));
    }
    return fromWords(component, words);
  }

  /// Computes the plain inputs up front, in both ways. The passes drop those that go unread.
  void prepareInputs() {
    std::vector<const Component*> inputs;
    for (const spirv::InterfaceVariable& variable : interface) {
      for (const Component& component : variable.components) {
        const bool isPlain = !component.builtIn && !component.centroid && !variable.isArrayed;
        if (isPlain && !variable.isOutput) inputs.push_back(&component);
      }
    }
    const auto computeAll = [&](bool isOnePrimitive) {
      isOnePrimitive_ = isOnePrimitive;
      ir::Values values;
      for (const Component* input : inputs) values.push_back(computeInput(*input, {}));
      isOnePrimitive_ = false;
      return values;
    };
    windowPosition(placeInFragment({}, {}));  // Emitted here, both ways share it.
    const ir::Values values = b.choose(
        argument(&FragmentInvocation::isOnePrimitive) != 0, [&] { return computeAll(true); },
        [&] { return computeAll(false); });
    for (size_t i = 0; i < inputs.size(); ++i) prepared_[inputs[i]] = values[i];
    info.fragment.readsPrimitive = false;
  }

  Value readInput(const Component& component, const InterfaceAccess& access) override {
    const auto prepared = prepared_.find(&component);
    if (prepared == prepared_.end() || access.interpolation.at != Interpolation::At::Declared) {
      return computeInput(component, access);
    }
    info.fragment.readsPrimitive = true;
    return prepared->second;
  }

  Value computeInput(const Component& component, const InterfaceAccess& access) {
    const auto position = [&] {
      return windowPosition(placeInFragment(component, access.interpolation));
    };
    if (component.is(spv::BuiltInBaryCoordKHR) || component.is(spv::BuiltInBaryCoordNoPerspKHR)) {
      const auto [first, second] = weights(position(), component.is(spv::BuiltInBaryCoordKHR));
      return std::array{1.0f - first - second, first, second}.at(component.element);
    }
    const bool isDistance =
        component.is(spv::BuiltInClipDistance) || component.is(spv::BuiltInCullDistance);
    if (component.builtIn && !isDistance) return StageWrapper::readInput(component, access);

    if (access.vertex.exists()) {
      const auto at = [&](uint32_t index) { return readFlat(component, vertex(index)); };
      return select(access.vertex == 0, at(0), select(access.vertex == 1, at(1), at(2)));
    }
    if (component.perPrimitive) {
      return readFlat(component, records(offsetof(FragmentPrimitive, perPrimitive)));
    }
    if (component.flat || (component.type != Type::F32 && component.type != Type::F16)) {
      return readFlat(component, records(offsetof(FragmentPrimitive, provokingVertex)));
    }
    return resize(component.type, interpolate(component, position()));
  }

  Value fragCoord(uint32_t element) {
    const Point position = windowPosition(placeInFragment({}, {}));
    if (element < 2) return position[element];
    if (element > 2) return evaluate(offsetof(FragmentPrimitive, inverseW), position);
    info.fragment.readsDepth = true;
    return evaluate(offsetof(FragmentPrimitive, depth), position);
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    const auto layerAndViewport = [&] {
      return asBits(wordOf(primitives(), offsetof(FragmentPrimitive, layer)));
    };
    switch (builtIn) {
      case spv::BuiltInFragCoord: return fragCoord(element);
      case spv::BuiltInPointCoord:
        return fma(fromOrigin({fragCoord(0), fragCoord(1)}).at(element),
                   wordOf(primitives(), offsetof(FragmentPrimitive, inversePointSize)), 0.5f);
      case spv::BuiltInFrontFacing:
        return asBits(planeExtra(offsetof(FragmentPrimitive, inverseW))) != 0;
      case spv::BuiltInPrimitiveId: return asBits(planeExtra(offsetof(FragmentPrimitive, depth)));
      case spv::BuiltInLayer: return layerAndViewport() & 0xffff;
      case spv::BuiltInViewportIndex: return layerAndViewport() >> 16;
      case spv::BuiltInHelperInvocation: return !isLive_.get();
      case spv::BuiltInSampleId: return packetField(&FragmentPacket::sample);
      case spv::BuiltInSamplePosition:
        return samplePlace(packetField(&FragmentPacket::sample)).at(element);
      case spv::BuiltInSampleMask: return element == 0 ? sampleMask() : 0;
      case spv::BuiltInFullyCoveredEXT:
        info.fragment.readsFullyCovered = true;
        return laneBit(packetField(&FragmentPacket::fullyCoveredLanes));
      case spv::BuiltInShadingRateKHR:
        return (b.field(layout(), &FragmentLayout::width) >> 1) << 2 |
               b.field(layout(), &FragmentLayout::height) >> 1;
      default: return StageWrapper::builtIn(builtIn, element);
    }
  }

  Value packet_;
  /// The lane is neither a helper nor discarded.
  ir::Variable isLive_;
  /// The code in hand is that for a call with one primitive.
  bool isOnePrimitive_ = false;
  std::map<const Component*, Value> prepared_;
};

}  // namespace

std::unique_ptr<StageWrapper> makeFragmentWrapper(const WrapperContext& context) {
  return std::make_unique<FragmentWrapper>(context);
}

}  // namespace scoria::jit
