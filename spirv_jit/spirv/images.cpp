// Image instructions. Queries read the descriptor; all else goes to a routine.
#include <algorithm>
#include <functional>
#include <numeric>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

const DataType& imageOf(const DataType& type) {
  const DataType& image = type.is(Kind::SampledImage) ? *type.element : type;
  require(image.is(Kind::Image), "its operand is not an image");
  return image;
}

/// The coordinates of an image of this type, without any layer.
size_t dimensionsOf(const DataType& image) {
  if (image.dim == spv::Dim1D || image.dim == spv::DimBuffer) return 1;
  return image.dim == spv::Dim3D || image.dim == spv::DimCube ? 3 : 2;
}

Value asF32(Value x) { return resize(Type::F32, x); }
Value asI32(Value x) { return resizeSigned(Type::I32, x); }

template <size_t Size>
void fill(std::array<Value, Size>& array, const Values& values) {
  std::copy_n(values.begin(), std::min(Size, values.size()), array.begin());
}

LaneLayout laneLayoutOf(const ShaderInfo& info) {
  if (info.stage == VK_SHADER_STAGE_FRAGMENT_BIT) return LaneLayout::Block;
  return info.workgroupSize[0] * info.groupsPerCall % kLanes == 0 ? LaneLayout::OneRow
                                                                  : LaneLayout::TwoRows;
}

bool usesSampler(ImageAction action) { return action < ImageAction::Fetch; }

/// For an OpImageSparse* that reads texels, the instruction that reads the same and has the same
/// operands. Any other stays as it is.
spv::Op withoutResidency(spv::Op op) {
  if (op == spv::OpImageSparseRead) return spv::OpImageRead;
  if (op < spv::OpImageSparseSampleImplicitLod || op > spv::OpImageSparseDrefGather) return op;
  return static_cast<spv::Op>(op - spv::OpImageSparseSampleImplicitLod +
                              spv::OpImageSampleImplicitLod);
}

bool givesResidency(const Instruction& instruction) {
  return withoutResidency(instruction.op()) != instruction.op();
}

}  // namespace

/// Adds the binding's state words to the shader's, unless they are there or too many.
StateSource Translator::stateSourceOf(Value handle, StateWord::Use use) {
  constexpr uint32_t kMaxElements = 8;
  const auto origin = handleOrigins_.find(handle.instruction());
  if (origin == handleOrigins_.end()) return {};
  const auto [binding, element] = origin->second;
  if (binding == nullptr || binding->count == 0) return {};
  // Of a long array, only an element that a constant picks is worth a word.
  const bool takesAll = binding->count <= kMaxElements;
  const uint64_t firstElement = takesAll ? 0 : element.instruction()->literal;
  if (!takesAll && (!element.isConstant() || firstElement >= binding->count)) return {};
  const uint32_t count = takesAll ? binding->count : 1;
  const size_t inDescriptor =
      use == StateWord::Use::Sampler
          ? offsetof(TextureDescriptor, sampler) + offsetof(SamplerDescriptor, state)
          : offsetof(TextureDescriptor, image) + offsetof(ImageDescriptor, state);
  const auto wordOf = [&, &layout = *binding](uint32_t i) {
    return StateWord{static_cast<uint32_t>(layout.offsetBytes +
                                           (firstElement + i) * layout.strideBytes + inDescriptor),
                     static_cast<uint8_t>(layout.set), use};
  };

  const auto known = std::span(info_.stateWords).first(info_.stateWordCount);
  const auto first = static_cast<uint32_t>(std::ranges::find(known, wordOf(0)) - known.begin());
  if (first == known.size()) {
    if (first + count > info_.stateWords.size()) return {};
    for (uint32_t i = 0; i < count; ++i) info_.stateWords[info_.stateWordCount++] = wordOf(i);
  }
  return {static_cast<uint8_t>(first), static_cast<uint8_t>(count), takesAll ? element : Value(0)};
}

ImageAccess Translator::beginImageAccess(ImageAction action, const DataType& image,
                                         const Values& handles, Values coordinate) {
  constexpr std::array kDims = {ImageDim::Image1D, ImageDim::Image2D, ImageDim::Image3D,
                                ImageDim::Cube,    ImageDim::Image2D, ImageDim::Buffer,
                                ImageDim::Image2D};
  ImageAccess access = {.action = action,
                        .dim = kDims[image.dim],
                        .arrayed = image.arrayed && action != ImageAction::QueryLod,
                        .laneLayout = laneLayoutOf(info_),
                        .texelType = isFloat(image.scalar)       ? Type::F32
                                     : image.scalar == Type::I64 ? Type::I64
                                                                 : Type::I32,
                        .thread = thread_,
                        .image = descriptorOf(handles.at(0))};
  size_t count = dimensionsOf(image) + (access.arrayed ? 1 : 0);
  if (usesSampler(action)) {
    require(access.dim != ImageDim::Buffer && image.dim != spv::DimSubpassData &&
                image.scalar != Type::I64 && (!access.arrayed || image.dim != spv::Dim3D),
            "an image of this type cannot be sampled");
    access.sampler = descriptorOf(handles.at(1));
    access.imageState = stateSourceOf(handles[0], StateWord::Use::SampledImage);
    access.samplerState = stateSourceOf(handles[1], StateWord::Use::Sampler);
    coordinate = map(coordinate, asF32);
  } else {
    access.imageState = stateSourceOf(handles[0], StateWord::Use::ImageByTexel);
    coordinate = map(coordinate, asI32);
    if (image.dim == spv::DimSubpassData) {
      const auto [x, y, layer] = stage_->attachmentCoordinate();
      coordinate = {x + coordinate.at(0), y + coordinate.at(1), layer};
    }
    if (image.dim == spv::DimSubpassData || image.dim == spv::DimCube) {
      access.dim = ImageDim::Image2D;
      access.arrayed = true;
      count = 3;
    }
    require(count <= 3, "an image of this type cannot have layers");
  }
  for (size_t i = 0; i < count; ++i) access.coordinate.at(i) = coordinate.at(i);
  return access;
}

/// Returns the four offsets of a gather, if it has them.
Values Translator::readImageOperands(ImageAccess& access, const Instruction& instruction,
                                     size_t first) {
  access.givesResidency = givesResidency(instruction);
  const uint32_t present = first < instruction.size() ? instruction[first] : 0;
  const auto has = [&](uint32_t mask) { return (present & mask) != 0; };
  const auto next = [&] { return slots(instruction[++first]); };
  const bool hasSampler = usesSampler(access.action);
  if (has(spv::ImageOperandsBiasMask)) access.bias = asF32(next().at(0));
  if (has(spv::ImageOperandsLodMask)) access.lod = (hasSampler ? asF32 : asI32)(next().at(0));
  if (has(spv::ImageOperandsGradMask)) {
    fill(access.gradientX, map(next(), asF32));
    fill(access.gradientY, map(next(), asF32));
  }
  if (has(spv::ImageOperandsConstOffsetMask | spv::ImageOperandsOffsetMask)) {
    const Values offset = map(next(), asI32);
    if (hasSampler) fill(access.offset, offset);
    for (size_t i = 0; i < offset.size() && !hasSampler; ++i) {
      access.coordinate.at(i) = access.coordinate.at(i) + offset[i];
    }
  }
  Values offsets = has(spv::ImageOperandsConstOffsetsMask) ? map(next(), asI32) : Values();
  if (has(spv::ImageOperandsSampleMask)) access.sample = asI32(next().at(0));
  if (has(spv::ImageOperandsMinLodMask)) access.minLod = asF32(next().at(0));
  return offsets;
}

/// A routine takes one descriptor, so lanes that name different ones need a waterfall loop: each
/// iteration serves the lanes that agree with the first one that is left.
Values Translator::withUniformHandles(ImageAccess access,
                                      const std::function<Values(const ImageAccess&)>& use) {
  const auto isUniform = [&](Value handle) {
    return !handle.exists() || uniformHandles_.contains(handle.instruction());
  };
  if (isUniform(access.image) && isUniform(access.sampler)) return use(access);
  Values results;
  b_.loop([&](ir::Label done) {
    Value matchesFirst = b_.typed(true);
    for (Value* handle : {&access.image, &access.sampler}) {
      if (isUniform(*handle)) continue;
      matchesFirst = matchesFirst & (*handle == readFirst(*handle));
      *handle = readFirst(*handle);
    }
    b_.when(matchesFirst, [&] {
      results = map(use(access), [&](Value x) { return b_.typed(x); });
      b_.leave(done);
    });
  });
  return results;
}

/// Returns four channels, and then any residency codes.
Values Translator::accessImage(const ImageAccess& access) {
  return withUniformHandles(access, [&](const ImageAccess& uniform) {
    Values results;
    for (const Value value : emitImageAccess(b_, uniform)) {
      if (value.exists()) results.push_back(value);
    }
    if (!access.givesResidency) return results;
    for (const Value code : emitResidencyCodes(b_, uniform)) results.push_back(code);
    return results;
  });
}

Values Translator::sample(const Instruction& instruction) {
  // The eight opcodes count up with these bits.
  const uint32_t variant = withoutResidency(instruction.op()) - spv::OpImageSampleImplicitLod;
  const bool compares = (variant & 2) != 0;
  const bool projects = (variant & 4) != 0;
  const DataType& image = imageOf(*object(instruction[2]).type);
  Values coordinate = slots(instruction[3]);
  Value reference = compares ? asF32(scalar(instruction[4])) : Value();
  if (projects) {
    const Value q = asF32(coordinate.at(dimensionsOf(image)));
    coordinate = map(coordinate, [&](Value x) { return asF32(x) / q; });
    if (compares) reference = reference / q;
  }
  ImageAccess access =
      beginImageAccess(ImageAction::Sample, image, slots(instruction[2]), coordinate);
  access.reference = reference;
  readImageOperands(access, instruction, compares ? 5 : 4);
  return accessImage(access);
}

Values Translator::gather(const Instruction& instruction) {
  ImageAccess access = beginImageAccess(ImageAction::Gather, imageOf(*object(instruction[2]).type),
                                        slots(instruction[2]), slots(instruction[3]));
  require(access.dim == ImageDim::Image2D || access.dim == ImageDim::Cube,
          "its image is neither 2D nor a cube");
  if (withoutResidency(instruction.op()) == spv::OpImageDrefGather) {
    access.reference = asF32(scalar(instruction[4]));
  } else {
    access.gatherComponent = constant(instruction[4]) % 4;
  }
  const Values offsets = readImageOperands(access, instruction, 5);
  if (offsets.empty()) return accessImage(access);
  // Each offset gives the texel at (i0, j0) of its own footprint, which a gather returns last.
  Values texels(access.givesResidency ? 8 : 4);
  for (size_t i = 0; i < 4; ++i) {
    access.offset = {offsets.at(2 * i), offsets.at(2 * i + 1)};
    const Values gathered = accessImage(access);
    texels[i] = gathered.at(3);
    if (access.givesResidency) texels[4 + i] = gathered.at(7);
  }
  return texels;
}

void Translator::writeImage(const Instruction& instruction) {
  ImageAccess access = beginImageAccess(ImageAction::Write, imageOf(*object(instruction[0]).type),
                                        slots(instruction[0]), slots(instruction[1]));
  const bool isSigned = object(instruction[2]).type->isSigned;
  Values texel = map(slots(instruction[2]), [&](Value x) {
    return isSigned ? resizeSigned(access.texelType, x) : resize(access.texelType, x);
  });
  texel.resize(4, b_.constant(access.texelType, 0));
  fill(access.texel, texel);
  readImageOperands(access, instruction, 3);
  access.enabled = stage_->mayWrite();
  info_.hasSideEffects = true;
  accessImage(access);
}

void Translator::defineTexelPointer(const Instruction& instruction) {
  // The untyped form has the image's type as one more operand.
  const bool isUntyped = instruction.op() == spv::OpUntypedImageTexelPointerEXT;
  const size_t first = isUntyped ? 3 : 2;
  const Pointer variable =
      isUntyped ? pointerTo(instruction[first], type(instruction[2])) : pointer(instruction[first]);
  const DataType& image = imageOf(*variable.pointee);
  ImageAccess access =
      beginImageAccess(ImageAction::Fetch, image, load(variable), slots(instruction[first + 1]));
  if (image.multisampled) access.sample = asI32(scalar(instruction[first + 2]));
  const Values place = withUniformHandles(access, [&](const ImageAccess& uniform) {
    const ir::Address texel = emitTexelAddress(b_, uniform);
    return Values{texel.base + texel.displacementBytes, b_.typed(Type::I32, texel.offsetBytes),
                  b_.typed(texel.predicate)};
  });
  const DataType& pointee = isUntyped ? bitsType(ir::integerType(ir::bitWidth(access.texelType)))
                                      : type(instruction[0]).inner();
  require(isUntyped || (pointee.is(Kind::Scalar) && pointee.scalar == access.texelType),
          "its result does not point at the image's texel type");
  definePointer(instruction, {.space = Pointer::Space::Memory,
                              .pointee = &pointee,
                              .storage = spv::StorageClassImage,
                              .base = place[0],
                              .offset = place[1],
                              .isValid = place[2]});
}

Values Translator::queryImage(const Instruction& instruction) {
  const DataType& image = imageOf(*object(instruction[2]).type);
  const Value descriptor = descriptorOf(scalar(instruction[2]));
  const auto field = [&](auto member) { return b_.field(descriptor, member); };
  if (instruction.op() == spv::OpImageQueryLevels) return {field(&ImageDescriptor::levels)};
  if (instruction.op() == spv::OpImageQuerySamples) return {field(&ImageDescriptor::samples)};

  const Value level = instruction.size() > 3 ? asI32(scalar(instruction[3])) : 0;
  // The size of a null descriptor stays 0.
  const auto atLevel = [&](Value size) { return maxUnsigned(size >> level, minUnsigned(size, 1)); };
  const Value slices = field(&ImageDescriptor::slices);
  Values size = {atLevel(field(&ImageDescriptor::width))};
  if (dimensionsOf(image) > 1) size.push_back(atLevel(field(&ImageDescriptor::height)));
  if (image.dim == spv::Dim3D) size.push_back(atLevel(slices));
  if (image.arrayed) size.push_back(image.dim == spv::DimCube ? slices / 6 : slices);
  return size;
}

bool Translator::translateImageInstruction(const Instruction& instruction) {
  const spv::Op op = withoutResidency(instruction.op());
  const auto begin = [&](ImageAction action) {
    return beginImageAccess(action, imageOf(*object(instruction[2]).type), slots(instruction[2]),
                            slots(instruction[3]));
  };
  const auto defineTexel = [&](Values texel) {
    const DataType* result = &type(instruction[0]);
    Values defined;
    if (givesResidency(instruction)) {
      require(result->members.size() == 2, "its result is not a residency code and a texel");
      const Value code = std::accumulate(texel.begin() + 5, texel.end(), texel[4], std::bit_or());
      defined.push_back(resize(result->members[0].type->scalar, code));
      result = result->members[1].type;
    }
    texel.resize(std::min<uint64_t>({texel.size(), result->slots, 4}));
    for (const Value x : texel) defined.push_back(resize(result->scalar, b_.typed(x)));
    define(instruction, defined);
  };
  if (op >= spv::OpImageSampleImplicitLod && op <= spv::OpImageSampleProjDrefExplicitLod) {
    defineTexel(sample(instruction));
    return true;
  }
  switch (op) {
    case spv::OpSampledImage:
      define(instruction, {scalar(instruction[2]), scalar(instruction[3])});
      return true;
    case spv::OpImage: define(instruction, {scalar(instruction[2])}); return true;
    case spv::OpImageGather:
    case spv::OpImageDrefGather: defineTexel(gather(instruction)); return true;
    case spv::OpImageFetch:
    case spv::OpImageRead: {
      ImageAccess access = begin(ImageAction::Fetch);
      readImageOperands(access, instruction, 4);
      defineTexel(accessImage(access));
      return true;
    }
    case spv::OpImageSparseTexelsResident:
      define(instruction, {scalar(instruction[2]) == 0});
      return true;
    case spv::OpImageWrite: writeImage(instruction); return true;
    case spv::OpUntypedImageTexelPointerEXT:
    case spv::OpImageTexelPointer: defineTexelPointer(instruction); return true;
    case spv::OpImageQueryLod: {
      ImageAccess access = begin(ImageAction::QueryLod);
      access.texelType = Type::F32;
      defineTexel(accessImage(access));
      return true;
    }
    case spv::OpImageQuerySize:
    case spv::OpImageQuerySizeLod:
    case spv::OpImageQueryLevels:
    case spv::OpImageQuerySamples: defineTexel(queryImage(instruction)); return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
