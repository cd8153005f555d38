// A compute shader with untyped pointers, which GLSL cannot express. Taking the buffer at binding 0
// for words, it does this in each of 4 invocations:
//
//   shared[id] = float(id);                 a block of floats
//   words[id] = shared[3 - id];             the same bytes, loaded as an integer
//   atomicAdd(words + 4, length of words);  by way of an element index
//   copy 4 * id bytes from words[8] to words[12 + 4 * id];
#pragma once

#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <spirv/unified1/spirv.hpp>
#include <string>
#include <vector>

namespace scoria::fuzz {

inline std::vector<uint32_t> assembleUntypedPointers() {
  using namespace spv;
  // clang-format off
  enum Id : uint32_t {
    kMain = 1, kVoid, kFunction, kUint, kFloat, kWords, kFloats, kBuffer, kBlock, kInput, kInBuffer,
    kInShared, kIdInput, kBufferVariable, kSharedVariable, k0, k1, k2, k3, k4, k8, k12, kLabel, kId,
    kReal, kOwnShared, kMirror, kOtherShared, kBits, kOwnWord, kLength, kFirst, kCounter, kOld,
    kBytes, kSource, kIndex, kTarget, kBound
  };
  // clang-format on
  std::vector<uint32_t> words = {MagicNumber, 0x10600, 0, kBound, 0};
  const auto add = [&](Op op, std::initializer_list<uint32_t> operands) {
    words.push_back((operands.size() + 1) << WordCountShift | op);
    words.insert(words.end(), operands);
  };
  const auto addExtension = [&](const std::string& name) {
    const size_t length = name.size() / 4 + 1;
    words.push_back((length + 1) << WordCountShift | OpExtension);
    words.resize(words.size() + length);
    std::memcpy(&words[words.size() - length], name.data(), name.size());
  };
  for (const Capability capability :
       {CapabilityShader, CapabilityVariablePointersStorageBuffer, CapabilityUntypedPointersKHR,
        CapabilityWorkgroupMemoryExplicitLayoutKHR}) {
    add(OpCapability, {capability});
  }
  addExtension("SPV_KHR_untyped_pointers");
  addExtension("SPV_KHR_workgroup_memory_explicit_layout");
  add(OpMemoryModel, {AddressingModelLogical, MemoryModelGLSL450});
  constexpr uint32_t kNameMain = 0x6e69616d;
  add(OpEntryPoint,
      {ExecutionModelGLCompute, kMain, kNameMain, 0, kIdInput, kBufferVariable, kSharedVariable});
  add(OpExecutionMode, {kMain, ExecutionModeLocalSize, 4, 1, 1});
  add(OpDecorate, {kIdInput, DecorationBuiltIn, BuiltInLocalInvocationIndex});
  add(OpDecorate, {kBufferVariable, DecorationDescriptorSet, 0});
  add(OpDecorate, {kBufferVariable, DecorationBinding, 0});
  for (const uint32_t id : {kWords, kFloats, kInBuffer})
    add(OpDecorate, {id, DecorationArrayStride, 4});
  for (const uint32_t id : {kBuffer, kBlock}) {
    add(OpDecorate, {id, DecorationBlock});
    add(OpMemberDecorate, {id, 0, DecorationOffset, 0});
  }

  add(OpTypeVoid, {kVoid});
  add(OpTypeFunction, {kFunction, kVoid});
  add(OpTypeInt, {kUint, 32, 0});
  add(OpTypeFloat, {kFloat, 32});
  for (uint32_t id = k0; const uint32_t value : {0, 1, 2, 3, 4, 8, 12}) {
    add(OpConstant, {kUint, id++, value});
  }
  add(OpTypeRuntimeArray, {kWords, kUint});
  add(OpTypeArray, {kFloats, kFloat, k4});
  add(OpTypeStruct, {kBuffer, kWords});
  add(OpTypeStruct, {kBlock, kFloats});
  add(OpTypePointer, {kInput, StorageClassInput, kUint});
  add(OpTypeUntypedPointerKHR, {kInBuffer, StorageClassStorageBuffer});
  add(OpTypeUntypedPointerKHR, {kInShared, StorageClassWorkgroup});
  add(OpVariable, {kInput, kIdInput, StorageClassInput});
  add(OpUntypedVariableKHR, {kInBuffer, kBufferVariable, StorageClassStorageBuffer, kBuffer});
  add(OpUntypedVariableKHR, {kInShared, kSharedVariable, StorageClassWorkgroup, kBlock});

  add(OpFunction, {kVoid, kMain, FunctionControlMaskNone, kFunction});
  add(OpLabel, {kLabel});
  add(OpLoad, {kUint, kId, kIdInput});
  add(OpConvertUToF, {kFloat, kReal, kId});
  add(OpUntypedAccessChainKHR, {kInShared, kOwnShared, kBlock, kSharedVariable, k0, kId});
  add(OpStore, {kOwnShared, kReal});
  add(OpControlBarrier, {k2, k2, k0});
  add(OpISub, {kUint, kMirror, k3, kId});
  add(OpUntypedInBoundsAccessChainKHR,
      {kInShared, kOtherShared, kFloats, kSharedVariable, kMirror});
  add(OpLoad, {kUint, kBits, kOtherShared});
  add(OpUntypedAccessChainKHR, {kInBuffer, kOwnWord, kWords, kBufferVariable, kId});
  add(OpStore, {kOwnWord, kBits});
  add(OpUntypedArrayLengthKHR, {kUint, kLength, kBuffer, kBufferVariable, 0});
  add(OpUntypedAccessChainKHR, {kInBuffer, kFirst, kWords, kBufferVariable, k0});
  add(OpUntypedPtrAccessChainKHR, {kInBuffer, kCounter, kUint, kFirst, k4});
  add(OpAtomicIAdd, {kUint, kOld, kCounter, k1, k0, kLength});
  add(OpIMul, {kUint, kBytes, kId, k4});
  add(OpUntypedAccessChainKHR, {kInBuffer, kSource, kWords, kBufferVariable, k8});
  add(OpIAdd, {kUint, kIndex, kBytes, k12});
  add(OpUntypedAccessChainKHR, {kInBuffer, kTarget, kWords, kBufferVariable, kIndex});
  add(OpCopyMemorySized, {kTarget, kSource, kBytes});
  add(OpReturn, {});
  add(OpFunctionEnd, {});
  return words;
}

}  // namespace scoria::fuzz
