// Links machine code into the process with ORC. Each piece of code has a session of its own, so
// nothing is shared between threads or left behind. Its pages are writable first and executable
// afterwards, never both.
#include <llvm/ExecutionEngine/Orc/Core.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>
#include <llvm/Object/ELFObjectFile.h>
#include <unistd.h>

#include <cmath>
#include <cstring>
#include <fstream>

#include "common/host.h"
#include "common/log.h"
#include "common/settings.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/codegen/symbols.h"

namespace scoria::jit {
namespace {

namespace orc = llvm::orc;

void check(llvm::Error error) {
  if (!error) return;
  throw Error(VK_ERROR_OUT_OF_HOST_MEMORY,
              "machine code could not be loaded: " + llvm::toString(std::move(error)));
}

template <typename T>
T checked(llvm::Expected<T> result) {
  check(result.takeError());
  return std::move(*result);
}

/// What LLVM calls where the CPU has no instruction.
orc::SymbolMap libraryFunctions(orc::ExecutionSession& session) {
  orc::SymbolMap symbols;
  const auto add = [&](const char* name, auto* function) {
    symbols[session.intern(name)] = {orc::ExecutorAddr::fromPtr(function),
                                     llvm::JITSymbolFlags::Exported};
  };
  using OfDouble = double (*)(double);
  add("memset", &std::memset);
  add("memcpy", &std::memcpy);
  add("floorf", &floorf);
  add("ceilf", &ceilf);
  add("truncf", &truncf);
  add("rintf", &rintf);
  add("floor", OfDouble{&std::floor});
  add("ceil", OfDouble{&std::ceil});
  add("trunc", OfDouble{&std::trunc});
  add("rint", OfDouble{&std::rint});
  return symbols;
}

/// Appends to the file in which perf looks up addresses that lie in no library.
void nameForPerf(llvm::MemoryBufferRef object, const void* entry, const std::string& name) {
  const auto file = checked(llvm::object::ObjectFile::createELFObjectFile(object));
  for (const llvm::object::ELFSymbolRef symbol : file->symbols()) {
    if (checked(symbol.getName()) != codegen::kEntrySymbol) continue;
    std::ofstream map("/tmp/perf-" + std::to_string(getpid()) + ".map", std::ios::app);
    map << std::hex << reinterpret_cast<uintptr_t>(entry) << ' ' << symbol.getSize() << ' ' << name
        << '\n';
  }
}

}  // namespace

struct LoadedCode::Session {
  Session()
      : orc(checked(orc::SelfExecutorProcessControl::Create(
            nullptr, std::make_unique<orc::InPlaceTaskDispatcher>()))),
        linker(orc) {
    orc.setErrorReporter(
        [](llvm::Error error) { log(Severity::Error, llvm::toString(std::move(error))); });
  }
  ~Session() { llvm::consumeError(orc.endSession()); }

  orc::ExecutionSession orc;
  orc::ObjectLinkingLayer linker;
};

LoadedCode::LoadedCode(std::span<const std::byte> code, const std::string& name) {
  requireSpareMemory((2 << 20) + 4 * code.size());
  session_ = std::make_unique<Session>();
  orc::JITDylib& library = session_->orc.createBareJITDylib(name);
  check(library.define(orc::absoluteSymbols(libraryFunctions(session_->orc))));
  const llvm::StringRef bytes(reinterpret_cast<const char*>(code.data()), code.size());
  check(session_->linker.add(library, llvm::MemoryBuffer::getMemBufferCopy(bytes)));

  const auto addressOf = [&](const char* symbol) {
    return checked(session_->orc.lookup({&library}, symbol)).getAddress();
  };
  entry_ = addressOf(codegen::kEntrySymbol).toPtr<const void*>();
  scratchBytes_ = *addressOf(codegen::kScratchSymbol).toPtr<const uint64_t*>();
  if (settings().debug.perf) nameForPerf({bytes, name}, entry_, name);
}

LoadedCode::~LoadedCode() = default;

}  // namespace scoria::jit
