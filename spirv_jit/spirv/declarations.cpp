// What lies before the functions: the entry point and its modes, types and constants.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

uint32_t executionModelOf(VkShaderStageFlagBits stage) {
  switch (stage) {
    case VK_SHADER_STAGE_VERTEX_BIT: return spv::ExecutionModelVertex;
    case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT: return spv::ExecutionModelTessellationControl;
    case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT:
      return spv::ExecutionModelTessellationEvaluation;
    case VK_SHADER_STAGE_GEOMETRY_BIT: return spv::ExecutionModelGeometry;
    case VK_SHADER_STAGE_FRAGMENT_BIT: return spv::ExecutionModelFragment;
    case VK_SHADER_STAGE_TASK_BIT_EXT: return spv::ExecutionModelTaskEXT;
    case VK_SHADER_STAGE_MESH_BIT_EXT: return spv::ExecutionModelMeshEXT;
    case VK_SHADER_STAGE_RAYGEN_BIT_KHR: return spv::ExecutionModelRayGenerationKHR;
    case VK_SHADER_STAGE_INTERSECTION_BIT_KHR: return spv::ExecutionModelIntersectionKHR;
    case VK_SHADER_STAGE_ANY_HIT_BIT_KHR: return spv::ExecutionModelAnyHitKHR;
    case VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR: return spv::ExecutionModelClosestHitKHR;
    case VK_SHADER_STAGE_MISS_BIT_KHR: return spv::ExecutionModelMissKHR;
    case VK_SHADER_STAGE_CALLABLE_BIT_KHR: return spv::ExecutionModelCallableKHR;
    default: return spv::ExecutionModelGLCompute;
  }
}

void applyTessellationMode(TessellationInfo& tessellation, uint32_t mode) {
  using Info = TessellationInfo;
  switch (mode) {
    case spv::ExecutionModeTriangles: tessellation.domain = Info::Domain::Triangles; break;
    case spv::ExecutionModeQuads: tessellation.domain = Info::Domain::Quads; break;
    case spv::ExecutionModeIsolines: tessellation.domain = Info::Domain::Isolines; break;
    case spv::ExecutionModeSpacingEqual: tessellation.spacing = Info::Spacing::Equal; break;
    case spv::ExecutionModeSpacingFractionalEven:
      tessellation.spacing = Info::Spacing::FractionalEven;
      break;
    case spv::ExecutionModeSpacingFractionalOdd:
      tessellation.spacing = Info::Spacing::FractionalOdd;
      break;
    case spv::ExecutionModeVertexOrderCw: tessellation.winding = Info::Winding::Clockwise; break;
    case spv::ExecutionModeVertexOrderCcw:
      tessellation.winding = Info::Winding::CounterClockwise;
      break;
    case spv::ExecutionModePointMode: tessellation.pointMode = true; break;
    default: break;
  }
}

void applyPrimitiveMode(ShaderInfo& info, uint32_t mode) {
  switch (mode) {
    case spv::ExecutionModeInputPoints: info.verticesPerInputPrimitive = 1; break;
    case spv::ExecutionModeInputLines: info.verticesPerInputPrimitive = 2; break;
    case spv::ExecutionModeTriangles: info.verticesPerInputPrimitive = 3; break;
    case spv::ExecutionModeInputLinesAdjacency: info.verticesPerInputPrimitive = 4; break;
    case spv::ExecutionModeInputTrianglesAdjacency: info.verticesPerInputPrimitive = 6; break;
    case spv::ExecutionModeOutputPoints: info.verticesPerOutputPrimitive = 1; break;
    case spv::ExecutionModeOutputLineStrip:
    case spv::ExecutionModeOutputLinesEXT: info.verticesPerOutputPrimitive = 2; break;
    case spv::ExecutionModeOutputTriangleStrip:
    case spv::ExecutionModeOutputTrianglesEXT: info.verticesPerOutputPrimitive = 3; break;
    default: break;
  }
}

}  // namespace

void Translator::declare(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpCapability:
      modes_.hasDistances |= instruction[0] == spv::CapabilityClipDistance ||
                             instruction[0] == spv::CapabilityCullDistance;
      hasFloatControls_ |= instruction[0] == spv::CapabilityFloatControls2 ||
                           instruction[0] == spv::CapabilitySignedZeroInfNanPreserve;
      return;
    case spv::OpString:
    case spv::OpExtInstImport: {
      size_t index = 1;
      strings_[instruction[0]] = instruction.string(index);
      return;
    }
    case spv::OpEntryPoint: return declareEntryPoint(instruction);
    case spv::OpExecutionMode:
    case spv::OpExecutionModeId:
      if (instruction[0] == entryPoint_) executionModes_.push_back(instruction);
      return;
    case spv::OpUntypedVariableKHR:
    case spv::OpVariable: return declareVariable(instruction);
    case spv::OpExtInst:
    case spv::OpExtInstWithForwardRefsKHR:
      return require(strings_[instruction[2]].starts_with("NonSemantic."),
                     "it lies outside any function");
    case spv::OpSource:
    case spv::OpName: return noteName(instruction);
    case spv::OpExtension:
    case spv::OpMemoryModel:
    case spv::OpSourceContinued:
    case spv::OpSourceExtension:
    case spv::OpMemberName:
    case spv::OpModuleProcessed:
    case spv::OpTypeFunction: return;
    default:
      require(declareType(instruction) || declareConstant(instruction), "it is not supported here");
  }
}

/// The entry point's own name if it tells anything, or else that of the source file.
void Translator::noteName(const Instruction& instruction) {
  std::string name;
  if (size_t index = 1; instruction.op() == spv::OpName && instruction[0] == entryPoint_) {
    name = instruction.string(index);
  } else if (instruction.op() == spv::OpSource && instruction.size() > 2 && info_.name[0] == 0) {
    name = strings_[instruction[2]];
    name.erase(0, name.find_last_of("/\\") + 1);
  }
  if (name.empty() || name == "main") return;
  info_.name = {};
  name.copy(info_.name.data(), info_.name.size() - 1);
}

void Translator::declareEntryPoint(const Instruction& instruction) {
  size_t index = 2;
  if (instruction.string(index) != source_.entryPoint) return;
  if (instruction[0] != executionModelOf(source_.stage)) return;
  entryPoint_ = instruction[1];
  entryInterface_ = {instruction.from(index).begin(), instruction.from(index).end()};
}

void Translator::applyExecutionMode(const Instruction& instruction) {
  const uint32_t mode = instruction[1];
  applyTessellationMode(info_.tessellation, mode);
  applyPrimitiveMode(info_, mode);
  info_.fragment.earlyTests |= mode == spv::ExecutionModeEarlyFragmentTests;
  info_.fragment.postDepthCoverage |= mode == spv::ExecutionModePostDepthCoverage;
  info_.fragment.interlock |= mode >= spv::ExecutionModePixelInterlockOrderedEXT &&
                              mode <= spv::ExecutionModeShadingRateInterlockUnorderedEXT;
  info_.keepsDenormals |= mode == spv::ExecutionModeDenormPreserve;
  modes_.capturesOutputs |= mode == spv::ExecutionModeXfb;
  modes_.derivativeQuads |= mode == spv::ExecutionModeDerivativeGroupQuadsKHR;
  if (mode == spv::ExecutionModeOutputVertices) info_.outputVertices = instruction[2];
  if (mode == spv::ExecutionModeOutputPrimitivesEXT) info_.outputPrimitives = instruction[2];
  if (mode == spv::ExecutionModeInvocations) info_.geometryInvocations = instruction[2];
  for (size_t axis = 0; axis < 3; ++axis) {
    uint32_t& size = info_.workgroupSize[axis];
    if (mode == spv::ExecutionModeLocalSize) size = instruction[2 + axis];
    if (mode == spv::ExecutionModeLocalSizeId) size = constant(instruction[2 + axis]);
  }
  if (mode == spv::ExecutionModeFPFastMathDefault &&
      (constant(instruction[3]) & spv::FPFastMathModeAllowContractMask) == 0) {
    exactTypes_ |= 1u << static_cast<uint32_t>(type(instruction[2]).scalar);
  }
}

DataType& Translator::newType(Id id, Kind kind) {
  const auto [entry, isNew] = types_.try_emplace(id);
  require(isNew, "its id is defined twice");
  entry->second.kind = kind;
  entry->second.decorations = &withLayoutIds(module_.decorations(id));
  return entry->second;
}

void Translator::declareElements(const Instruction& instruction, Kind kind, uint64_t length) {
  const DataType& element = type(instruction[1]);
  if (kind != Kind::Array) {
    require(element.is(kind == Kind::Vector ? Kind::Scalar : Kind::Vector) && length >= 2 &&
                length <= 4,
            "it does not have two to four scalars or columns");
  }
  require(length <= UINT32_MAX, "it is too long");
  DataType& result = newType(instruction[0], kind);
  result.element = &element;
  result.length = length;
  result.scalar = element.scalar;
  result.isSigned = element.isSigned;
}

void Translator::declarePointerType(const Instruction& instruction) {
  const auto forward = types_.find(instruction[0]);
  const bool isDeclared = forward != types_.end() && forward->second.is(Kind::Pointer) &&
                          forward->second.element == nullptr &&
                          forward->second.storage == instruction[1];
  require(instruction[1] < spv::StorageClassMax, "its storage class is unknown");
  DataType& result = isDeclared ? forward->second : newType(instruction[0], Kind::Pointer);
  result.storage = static_cast<spv::StorageClass>(instruction[1]);
  if (instruction.op() == spv::OpTypePointer) result.element = &type(instruction[2]);
  if (instruction.op() == spv::OpTypeUntypedPointerKHR) result.element = &voidType();
}

bool Translator::declareType(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpTypeVoid: newType(instruction[0], Kind::Void); break;
    case spv::OpTypeBool: newType(instruction[0], Kind::Scalar).scalar = Type::Bool; break;
    case spv::OpTypeInt:
    case spv::OpTypeFloat: {
      const bool isInteger = instruction.op() == spv::OpTypeInt;
      DataType& result = newType(instruction[0], Kind::Scalar);
      result.scalar = isInteger ? ir::integerType(instruction[1]) : ir::floatType(instruction[1]);
      result.isSigned = isInteger && instruction[2] != 0;
      require(ir::bitWidth(result.scalar) == instruction[1], "its width is not supported");
      break;
    }
    case spv::OpTypeVector: declareElements(instruction, Kind::Vector, instruction[2]); break;
    case spv::OpTypeMatrix: declareElements(instruction, Kind::Matrix, instruction[2]); break;
    case spv::OpTypeArray:
      declareElements(instruction, Kind::Array, constant(instruction[2]));
      break;
    case spv::OpTypeRuntimeArray: declareElements(instruction, Kind::Array, 0); break;
    case spv::OpTypeStruct: {
      std::vector<Member> members;
      for (const Id id : instruction.from(1)) {
        members.push_back(
            {&type(id), &withLayoutIds(module_.decorations(instruction[0], members.size()))});
      }
      newType(instruction[0], Kind::Struct).members = std::move(members);
      break;
    }
    case spv::OpTypeCooperativeMatrixKHR: declareCooperativeMatrix(instruction); break;
    case spv::OpTypePointer:
    case spv::OpTypeUntypedPointerKHR:
    case spv::OpTypeForwardPointer: declarePointerType(instruction); break;
    case spv::OpTypeImage: {
      const Type texel = type(instruction[1]).scalar;
      require(instruction[2] <= spv::DimSubpassData, "its dimensionality is not supported");
      DataType& result = newType(instruction[0], Kind::Image);
      result.scalar = texel;
      result.dim = static_cast<spv::Dim>(instruction[2]);
      result.arrayed = instruction[4] != 0;
      result.multisampled = instruction[5] != 0;
      result.isStorage = instruction[6] == 2;
      break;
    }
    case spv::OpTypeBufferEXT: newType(instruction[0], Kind::BufferDescriptor); break;
    case spv::OpTypeSampler: newType(instruction[0], Kind::Sampler); break;
    case spv::OpTypeAccelerationStructureKHR:
      newType(instruction[0], Kind::AccelerationStructure);
      break;
    case spv::OpTypeRayQueryKHR: newType(instruction[0], Kind::RayQuery); break;
    case spv::OpTypeSampledImage: {
      const DataType& image = type(instruction[1]);
      require(image.is(Kind::Image), "its operand is not an image type");
      newType(instruction[0], Kind::SampledImage).element = &image;
      break;
    }
    default: return false;
  }
  finishType(types_.at(instruction[0]));
  return true;
}

void Translator::declareScalarConstant(const Instruction& instruction, uint64_t bits) {
  const DataType& result = type(instruction[0]);
  require(result.is(Kind::Scalar), "its type is not a scalar");
  if (const auto id = module_.decorations(instruction[1]).find(spv::DecorationSpecId)) {
    const auto given = std::ranges::find(source_.specialization, *id, &SpecializationValue::id);
    if (given != source_.specialization.end()) bits = given->bits;
  }
  define(instruction, {b_.constant(result.scalar, result.scalar == Type::Bool ? bits != 0 : bits)});
}

bool Translator::declareConstant(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpConstantTrue:
    case spv::OpSpecConstantTrue: declareScalarConstant(instruction, 1); return true;
    case spv::OpConstantFalse:
    case spv::OpSpecConstantFalse: declareScalarConstant(instruction, 0); return true;
    case spv::OpConstant:
    case spv::OpSpecConstant:
      declareScalarConstant(
          instruction,
          instruction[2] | (instruction.size() > 3 ? uint64_t{instruction[3]} << 32 : 0));
      return true;
    case spv::OpConstantSizeOfEXT:
      declareScalarConstant(instruction, bytesInHeap(type(instruction[2])));
      return true;
    case spv::OpSpecConstantOp: {
      // It is the instruction that it names, whose constant operands fold.
      std::vector<uint32_t> operands = {instruction[0], instruction[1]};
      operands.insert(operands.end(), instruction.from(3).begin(), instruction.from(3).end());
      const Instruction inner(static_cast<spv::Op>(instruction[2] & spv::OpCodeMask), operands, 0);
      std::optional<Values> result = computeComposite(inner);
      if (!result) result = computeArithmetic(inner);
      if (!result) result = computeConversion(inner);
      require(result.has_value(), "its operation is not one that a constant may have");
      define(instruction, std::move(*result));
      return true;
    }
    case spv::OpUndef:
    case spv::OpConstantNull:
    case spv::OpConstantComposite:
    case spv::OpSpecConstantComposite:
    case spv::OpConstantCompositeReplicateEXT:
    case spv::OpSpecConstantCompositeReplicateEXT:
      define(instruction, computeComposite(instruction).value_or(Values()));
      return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
