// Runs LLVM's back end. Our own passes have done the optimising, so none of LLVM's IR passes run.
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>

#include <mutex>

#include "common/float_state.h"
#include "common/host.h"
#include "common/log.h"
#include "common/process_wide.h"
#include "common/trace.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit {
namespace {

/// LLVM's optimising register allocator and schedulers take more than linear time.
constexpr uint32_t kMaxInstructionsToOptimize = 30'000;

/// Roughly what LLVM allocates for any function, and for each of our instructions.
constexpr size_t kLlvmStartBytes = 8 << 20;
constexpr size_t kLlvmInstructionBytes = 2048;

/// Code depends on the ISA level alone, so a cache serves every CPU of that level.
const char* cpuName() {
#ifdef __x86_64__
  constexpr std::array kNames = {"x86-64", "x86-64-v3", "x86-64-v4"};
  return kNames[static_cast<size_t>(settings().isa)];
#else
  return "generic";
#endif
}

/// This copy of LLVM is the driver's own, so its handlers are ours to set. Theirs would abort.
void startLlvm() {
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  llvm::install_fatal_error_handler([](void*, const char* reason, bool) {
    throw Error(VK_ERROR_UNKNOWN, std::string("LLVM failed: ") + reason);
  });
  llvm::install_bad_alloc_error_handler([](void*, const char*, bool) { throw std::bad_alloc(); });
}

using Machine = std::unique_ptr<llvm::TargetMachine>;

/// A machine serves one compilation at a time, and takes a millisecond to make.
Machine takeMachine() {
  if (const ProcessWide<std::vector<Machine>> idle; !idle->empty()) {
    Machine machine = std::move(idle->back());
    idle->pop_back();
    return machine;
  }
  static std::once_flag started;
  std::call_once(started, startLlvm);
  const std::string triple = llvm::sys::getProcessTriple();
  std::string problem;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(triple, problem);
  if (target == nullptr) throw Error(VK_ERROR_UNKNOWN, "LLVM failed: " + problem);
  llvm::TargetOptions options;
  options.AllowFPOpFusion = llvm::FPOpFusion::Strict;
  const char* features = settings().isa == Isa::Avx2 ? "+fast-gather" : "";
  return Machine(target->createTargetMachine(triple, cpuName(), features, options,
                                             llvm::Reloc::PIC_, llvm::CodeModel::Small));
}

/// One function on its way through LLVM, in a context of its own.
class Compilation {
 public:
  explicit Compilation(const ir::Function& source)
      : machine_(takeMachine()), module_(source.name, context_) {
    context_.setDiscardValueNames(true);
    module_.setTargetTriple(machine_->getTargetTriple().str());
    module_.setDataLayout(machine_->createDataLayout());
    codegen::Emitter(source, module_).emitFunction();
    for (llvm::Function& function : module_) {
      if (function.isDeclaration()) continue;
      function.setDoesNotThrow();
      function.addFnAttr("prefer-vector-width", "512");
      function.addFnAttr("min-legal-vector-width", "512");
      function.addFnAttr("probe-stack", "inline-asm");
      // Without a frame pointer LLVM cannot align the stack, and spilled vectors straddle lines.
      function.addFnAttr("frame-pointer", "all");
    }
    const bool isHuge = ir::countInstructions(source.body) > kMaxInstructionsToOptimize;
    machine_->setOptLevel(isHuge ? llvm::CodeGenOptLevel::None : llvm::CodeGenOptLevel::Default);
  }

  std::string listing() const {
    std::string text;
    llvm::raw_string_ostream out(text);
    module_.print(out, nullptr);
    llvm::verifyModule(module_, &out);
    return text;
  }

  llvm::SmallVector<char, 0> emit(llvm::CodeGenFileType type) && {
    const DefaultFloatState floatState;
    llvm::SmallVector<char, 0> bytes;
    {
      llvm::raw_svector_ostream out(bytes);
      llvm::legacy::PassManager passes;
      if (machine_->addPassesToEmitFile(passes, out, nullptr, type)) {
        throw Error(VK_ERROR_UNKNOWN, "LLVM cannot generate code for this CPU");
      }
      passes.run(module_);
    }
    ProcessWide<std::vector<Machine>>()->push_back(std::move(machine_));
    return bytes;
  }

 private:
  Machine machine_;
  llvm::LLVMContext context_;
  llvm::Module module_;
};

}  // namespace

std::string listLlvm(const ir::Function& function) { return Compilation(function).listing(); }

std::string listAssembly(const ir::Function& function) {
  const auto text = Compilation(function).emit(llvm::CodeGenFileType::AssemblyFile);
  return {text.begin(), text.end()};
}

Blob generateCode(const ir::Function& function) {
  const DebugFlags& debug = settings().debug;
  if (debug.ir) log(Severity::Info, ir::print(function));
  if (debug.llvm) log(Severity::Info, listLlvm(function));
  if (debug.assembly) log(Severity::Info, listAssembly(function));
  const TraceScope scope("compile");
  requireSpareMemory(kLlvmStartBytes +
                     kLlvmInstructionBytes * ir::countInstructions(function.body));
  const auto object = Compilation(function).emit(llvm::CodeGenFileType::ObjectFile);
  const auto bytes = std::as_bytes(std::span(object));
  return {bytes.begin(), bytes.end()};
}

}  // namespace scoria::jit
