// debugPrintfEXT. The shader lays its arguments out as words, and the driver formats them.
#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::spirv {

void Translator::emitPrintf(const Instruction& instruction) {
  constexpr uint32_t kMaxWords = 256;
  Values words;
  for (const Id id : instruction.from(5)) {
    const bool isSigned = object(id).type->isSigned;
    for (const Value value : slots(id)) {
      const Values own = toWords({.type = value.type(), .isSigned = isSigned}, value);
      words.insert(words.end(), own.begin(), own.end());
    }
    require(words.size() <= kMaxWords, "it prints over 256 words");
  }
  const Value buffer = b_.stack((words.size() + 1) * kVectorBytes);
  for (size_t i = 0; i < words.size(); ++i) b_.storeLanes(buffer, i * kVectorBytes, words[i]);

  const std::string& format = strings_[instruction[4]];
  const Value text = b_.table(std::as_bytes(std::span(format.c_str(), format.size() + 1)));
  b_.callHost(
      Type::Void, b_.field(thread_, &ThreadState::print),
      {text, buffer, b_.typed(Type::I32, words.size()), ballot(b_.typed(stage_->mayWrite()))});
  info_.hasSideEffects = true;
  info_.buffers.hasOthers = 1;
}

}  // namespace scoria::jit::spirv
