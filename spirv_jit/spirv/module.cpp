#define SPV_ENABLE_UTILITY_CODE
#include "spirv_jit/spirv/module.h"

#include <algorithm>
#include <array>
#include <utility>

#include "common/log.h"

namespace scoria::jit::spirv {
namespace {

constexpr size_t kHeaderWords = 5;

bool endsBlock(spv::Op op) {
  return (op >= spv::OpBranch && op <= spv::OpUnreachable) || op == spv::OpTerminateInvocation ||
         op == spv::OpEmitMeshTasksEXT || op == spv::OpIgnoreIntersectionKHR ||
         op == spv::OpTerminateRayKHR;
}

void checkHeader(std::span<const uint32_t> words) {
  require(words.size() >= kHeaderWords, "the SPIR-V module is shorter than its header");
  require(words.size_bytes() <= kMaxModuleBytes, "the SPIR-V module is larger than 64 MiB");
  require(words[0] != __builtin_bswap32(spv::MagicNumber), "the SPIR-V module is byte-swapped");
  require(words[0] == spv::MagicNumber, "the code is not SPIR-V: its magic number is wrong");
  require(words[1] >= 0x10000 && words[1] <= 0x10600, "the SPIR-V version is not 1.0 to 1.6");
  require(words[3] <= kMaxIdBound, "the SPIR-V module's id bound is over 4194303");
}

}  // namespace

void fail(const std::string& problem) { throw Error(VK_ERROR_UNKNOWN, problem); }

std::string Instruction::string(size_t& index) const {
  std::string text;
  for (;;) {
    const uint32_t word = (*this)[index++];
    for (int shift = 0; shift < 32; shift += 8) {
      const auto character = static_cast<char>(word >> shift);
      if (character == 0) return text;
      text += character;
    }
  }
}

std::string Instruction::describe() const {
  const std::string name = spv::OpToString(op_);
  return (name == "Unknown" ? "opcode " + std::to_string(op_) : name) + " at word " +
         std::to_string(position_);
}

void Decorations::add(const Decorations& other) {
  for (const auto& [decoration, value] : other.values_) add(decoration, value);
}

std::optional<uint32_t> Decorations::find(spv::Decoration decoration) const {
  const auto found = values_.find(decoration);
  return found != values_.end() ? std::optional(found->second) : std::nullopt;
}

void forEachDecoration(std::span<const uint32_t> words,
                       const std::function<void(uint32_t decoration, uint32_t value)>& visit) {
  for (size_t position = kHeaderWords; position < words.size();) {
    const size_t length = words[position] >> spv::WordCountShift;
    if (length == 0 || length > words.size() - position) break;
    const auto instruction = words.subspan(position, length);
    if ((instruction[0] & spv::OpCodeMask) == spv::OpDecorate && length > 2) {
      visit(instruction[2], length > 3 ? instruction[3] : 0);
    }
    position += length;
  }
}

Module::Module(std::span<const uint32_t> words) {
  checkHeader(words);
  idBound_ = words[3];
  for (size_t position = kHeaderWords; position < words.size();) {
    const auto op = static_cast<spv::Op>(words[position] & spv::OpCodeMask);
    const size_t length = words[position] >> spv::WordCountShift;
    try {
      require(length != 0 && length <= words.size() - position, "its length is wrong");
      add(all_.emplace_back(op, words.subspan(position + 1, length - 1), position));
    } catch (const Error& error) {
      fail("SPIR-V " + Instruction(op, {}, position).describe() + ": " + error.what());
    }
    position += length;
  }
  require(openFunction_ == nullptr, "the SPIR-V module ends before OpFunctionEnd");
}

void Module::add(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  if (op == spv::OpLine || op == spv::OpNoLine || op == spv::OpNop) return;
  if (openFunction_ != nullptr) return addToFunction(instruction);
  if (op == spv::OpFunction) {
    const auto [entry, isNew] = functions_.try_emplace(instruction[1]);
    require(isNew, "its id is defined twice");
    openFunction_ = &entry->second;
    openFunction_->position = instruction.position();
  } else if (!addDecoration(instruction)) {
    declarations_.push_back(instruction);
  }
}

bool Module::addDecoration(const Instruction& instruction) {
  const auto addFrom = [&](uint32_t member, size_t first) {
    require(instruction[first] < spv::DecorationMax, "its decoration is unknown");
    decorations_[{instruction[0], member}].add(
        static_cast<spv::Decoration>(instruction[first]),
        first + 1 < instruction.size() ? instruction[first + 1] : 0);
  };
  switch (instruction.op()) {
    case spv::OpDecorate:
    case spv::OpDecorateId: addFrom(kWhole, 1); return true;
    case spv::OpMemberDecorate:
    case spv::OpMemberDecorateIdEXT: addFrom(instruction[1], 2); return true;
    case spv::OpGroupDecorate:
      for (const Id id : instruction.from(1)) {
        decorations_[{id, kWhole}].add(decorations(instruction[0]));
      }
      return true;
    case spv::OpGroupMemberDecorate:
      for (size_t i = 1; i < instruction.size(); i += 2) {
        decorations_[{instruction[i], instruction[i + 1]}].add(decorations(instruction[0]));
      }
      return true;
    case spv::OpDecorationGroup:
    case spv::OpDecorateString:
    case spv::OpMemberDecorateString: return true;
    default: return false;
  }
}

void Module::addToFunction(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  if (openBlock_ != nullptr) {
    require(op != spv::OpLabel && op != spv::OpFunctionEnd, "the block before it has no end");
    if (op == spv::OpPhi) {
      openBlock_->phis.push_back(instruction);
    } else if (op == spv::OpSelectionMerge || op == spv::OpLoopMerge) {
      openBlock_->merge = instruction;
    } else if (endsBlock(op)) {
      std::exchange(openBlock_, nullptr)->terminator = instruction;
    } else {
      openBlock_->body.push_back(instruction);
    }
  } else if (op == spv::OpFunctionParameter) {
    openFunction_->parameters.push_back(instruction[1]);
  } else if (op == spv::OpLabel) {
    const auto [entry, isNew] = openFunction_->blocks.try_emplace(instruction[0]);
    require(isNew && instruction[0] != 0, "its id is zero or defined twice");
    openBlock_ = &entry->second;
    openBlock_->label = instruction[0];
    if (openFunction_->firstBlock == 0) openFunction_->firstBlock = instruction[0];
  } else if (op == spv::OpFunctionEnd) {
    openFunction_ = nullptr;
  } else {
    require(op == spv::OpExtInst || op == spv::OpExtInstWithForwardRefsKHR,
            "it lies outside any block");
  }
}

const Function& Module::function(Id id) const {
  const auto found = functions_.find(id);
  if (found == functions_.end()) fail("%" + std::to_string(id) + " is not a function");
  return found->second;
}

const Decorations& Module::decorations(Id structure, uint32_t member) const {
  const auto found = decorations_.find({structure, member});
  return found != decorations_.end() ? found->second : none_;
}

bool Module::hasIndependentInvocations() const {
  const auto cooperates = [](const Instruction& instruction) {
    const spv::Op op = instruction.op();
    if (op == spv::OpVariable || op == spv::OpUntypedVariableKHR) {
      return instruction[2] == spv::StorageClassWorkgroup;
    }
    if (op == spv::OpDecorate || op == spv::OpMemberDecorate) {
      const uint32_t decoration = instruction[op == spv::OpDecorate ? 1 : 2];
      return decoration == spv::DecorationCoherent || decoration == spv::DecorationVolatile;
    }
    if (op == spv::OpLoad && !instruction.from(3).empty()) {
      return (instruction[3] &
              (spv::MemoryAccessVolatileMask | spv::MemoryAccessMakePointerVisibleMask)) != 0;
    }
    if ((op == spv::OpImageRead || op == spv::OpImageSparseRead) && !instruction.from(4).empty()) {
      return (instruction[4] &
              (spv::ImageOperandsVolatileTexelMask | spv::ImageOperandsMakeTexelVisibleMask)) != 0;
    }
    if (op == spv::OpCapability) {
      constexpr std::array kOthers = {spv::CapabilitySubgroupBallotKHR,
                                      spv::CapabilitySubgroupVoteKHR,
                                      spv::CapabilityComputeDerivativeGroupQuadsKHR,
                                      spv::CapabilityComputeDerivativeGroupLinearKHR,
                                      spv::CapabilityGroupNonUniformRotateKHR,
                                      spv::CapabilityQuadControlKHR,
                                      spv::CapabilityCooperativeMatrixKHR};
      return (instruction[0] >= spv::CapabilityGroupNonUniform &&
              instruction[0] <= spv::CapabilityGroupNonUniformQuad) ||
             std::ranges::count(kOthers, instruction[0]) != 0;
    }
    return op == spv::OpControlBarrier || op == spv::OpMemoryBarrier ||
           (op >= spv::OpAtomicLoad && op <= spv::OpAtomicXor);
  };
  return std::ranges::none_of(all_, cooperates);
}

std::string Module::listing() const {
  std::string text;
  for (const Instruction& instruction : all_) {
    text += std::to_string(instruction.position()) + ": " + spv::OpToString(instruction.op());
    for (const uint32_t word : instruction.from(0)) text += " " + std::to_string(word);
    text += '\n';
  }
  return text;
}

}  // namespace scoria::jit::spirv
