// Runs LLVM's back end. Our own passes have done the optimising, so none of LLVM's IR passes run.
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Pass.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>

#include <algorithm>
#include <map>
#include <mutex>

#include "common/float_state.h"
#include "common/host.h"
#include "common/log.h"
#include "common/process_wide.h"
#include "common/trace.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/codegen/emitter.h"
#include "spirv_jit/codegen/symbols.h"

namespace scoria::jit {
namespace {

/// LLVM's optimising register allocator and schedulers take more than linear time. `outline` cuts
/// functions smaller than this, unless their control flow leaves it no place to.
constexpr uint32_t kMaxInstructionsToOptimize = 60'000;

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

/// Passes that find nothing in our code, or that take quadratic time over it. CodeGenPrepare would
/// also join the basic blocks that the emitter has cut short. Sinking would part the blends of a
/// scattered load from its sixteen loads, which then all spill.
constexpr std::array<std::pair<const char*, const char*>, 15> kLlvmOptions = {{
    {"disable-cgp", "true"},
    {"disable-lsr", "true"},
    {"disable-machine-sink", "true"},
    {"disable-constant-hoisting", "true"},
    {"disable-partial-libcall-inlining", "true"},
    {"disable-mergeicmps", "true"},
    {"disable-early-taildup", "true"},
    {"disable-postra-machine-licm", "true"},
    {"disable-postra-machine-sink", "true"},
    {"disable-x86-domain-reassignment", "true"},
    {"x86-disable-avoid-SFB", "true"},
    {"x86-cmov-converter", "false"},
    {"x86-machine-combiner", "false"},
    {"combiner-store-merging", "false"},
    {"grow-region-complexity-budget", "1"},
}};

/// This copy of LLVM is the driver's own, so its options and handlers are ours to set. Its own
/// handlers would abort.
void startLlvm() {
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  for (const auto& [name, value] : kLlvmOptions) {
    llvm::cl::Option* option = llvm::cl::getRegisteredOptions().lookup(name);
    if (option != nullptr) option->addOccurrence(0, name, value);
  }
  llvm::install_fatal_error_handler([](void*, const char* reason, bool) {
    throw Error(VK_ERROR_UNKNOWN, std::string("LLVM failed: ") + reason);
  });
  llvm::install_bad_alloc_error_handler([](void*, const char*, bool) { throw std::bad_alloc(); });
}

std::unique_ptr<llvm::TargetMachine> makeMachine(llvm::CodeGenOptLevel level) {
  static std::once_flag started;
  std::call_once(started, startLlvm);
  const std::string triple = llvm::sys::getProcessTriple();
  std::string problem;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(triple, problem);
  if (target == nullptr) throw Error(VK_ERROR_UNKNOWN, "LLVM failed: " + problem);
  llvm::TargetOptions options;
  options.AllowFPOpFusion = llvm::FPOpFusion::Strict;
  std::unique_ptr<llvm::TargetMachine> machine(target->createTargetMachine(
      triple, cpuName(), "", options, llvm::Reloc::PIC_, llvm::CodeModel::Small, level));
  // aarch64 would use it for quick code, which then has over half as many instructions again.
  machine->setGlobalISel(false);
  return machine;
}

/// The function, and the callees that go into one object with it.
std::vector<const ir::Function*> contentsOf(const ir::Function& function) {
  std::vector<const ir::Function*> all = {&function};
  for (const std::unique_ptr<ir::Function>& callee : function.callees) {
    if (callee != nullptr && !function.bindsLazily) all.push_back(callee.get());
  }
  return all;
}

llvm::CodeGenOptLevel levelFor(const ir::Function& function) {
  const bool isHuge = std::ranges::any_of(contentsOf(function), [](const ir::Function* each) {
    return ir::countInstructions(each->body) > kMaxInstructionsToOptimize;
  });
  return isHuge || function.isQuick ? llvm::CodeGenOptLevel::None : llvm::CodeGenOptLevel::Default;
}

void setAttributes(llvm::Function& function) {
  function.setDoesNotThrow();
  function.addFnAttr("prefer-vector-width", "512");
  function.addFnAttr("min-legal-vector-width", "512");
  function.addFnAttr("probe-stack", "inline-asm");
  // Without a frame pointer LLVM cannot align the stack, and spilled vectors straddle lines.
  function.addFnAttr("frame-pointer", "all");
}

/// LLVM's passes, less those that no option turns off.
class Passes : public llvm::legacy::PassManager {
 public:
  void add(llvm::Pass* pass) override {
    // It makes constants smaller in memory, and then each use takes an instruction to widen them.
    std::unique_ptr<llvm::Pass> owned(pass);
    if (pass->getPassName() != "X86 Fixup Vector Constants") PassManager::add(owned.release());
  }
};

/// A target machine and its passes. It compiles one function at a time, each in a context of its
/// own. Making one takes as long as compiling a small shader.
class Backend {
 public:
  Backend(llvm::CodeGenOptLevel level, llvm::CodeGenFileType type) : machine_(makeMachine(level)) {
    if (machine_->addPassesToEmitFile(passes_, stream_, nullptr, type)) {
      throw Error(VK_ERROR_UNKNOWN, "LLVM cannot generate code for this CPU");
    }
  }

  void translate(const ir::Function& source, llvm::Module& module) const {
    module.setTargetTriple(machine_->getTargetTriple().str());
    module.setDataLayout(machine_->createDataLayout());
    for (const ir::Function* each : contentsOf(source)) {
      const std::string symbol = each == &source ? codegen::kEntrySymbol : each->name;
      setAttributes(codegen::Emitter(*each, module).emitFunction(symbol));
    }
  }

  std::string compile(const ir::Function& source) {
    const DefaultFloatState floatState;
    llvm::LLVMContext context;
    llvm::Module module(source.name, context);
    translate(source, module);
    passes_.run(module);
    std::string result(output_.begin(), output_.end());
    output_.clear();
    return result;
  }

 private:
  std::unique_ptr<llvm::TargetMachine> machine_;
  llvm::SmallVector<char, 0> output_;
  llvm::raw_svector_ostream stream_{output_};
  Passes passes_;
};

std::string compileToObject(const ir::Function& function) {
  using Idle = ProcessWide<std::map<llvm::CodeGenOptLevel, std::vector<std::unique_ptr<Backend>>>>;
  const llvm::CodeGenOptLevel level = levelFor(function);
  std::unique_ptr<Backend> backend;
  if (const Idle idle; !(*idle)[level].empty()) {
    backend = std::move((*idle)[level].back());
    (*idle)[level].pop_back();
  }
  if (!backend) backend = std::make_unique<Backend>(level, llvm::CodeGenFileType::ObjectFile);
  std::string object = backend->compile(function);
  (*Idle())[level].push_back(std::move(backend));
  return object;
}

}  // namespace

std::string listLlvm(const ir::Function& function) {
  llvm::LLVMContext context;
  llvm::Module module(function.name, context);
  Backend(levelFor(function), llvm::CodeGenFileType::Null).translate(function, module);
  std::string text;
  llvm::raw_string_ostream out(text);
  module.print(out, nullptr);
  llvm::verifyModule(module, &out);
  return text;
}

std::string listAssembly(const ir::Function& function) {
  return Backend(levelFor(function), llvm::CodeGenFileType::AssemblyFile).compile(function);
}

Blob generateCode(const ir::Function& function) {
  const DebugFlags& debug = settings().debug;
  if (debug.ir) log(Severity::Info, ir::print(function));
  if (debug.llvm) log(Severity::Info, listLlvm(function));
  if (debug.assembly) log(Severity::Info, listAssembly(function));
  const TraceScope scope("compile");
  size_t bytes = kLlvmStartBytes;
  for (const ir::Function* each : contentsOf(function)) {
    bytes += kLlvmInstructionBytes * ir::countInstructions(each->body);
  }
  requireSpareMemory(bytes);
  const std::string object = compileToObject(function);
  const auto code = std::as_bytes(std::span(object));
  return {code.begin(), code.end()};
}

}  // namespace scoria::jit
