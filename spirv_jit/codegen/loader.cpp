// Links machine code into the process with ORC. Each piece of code has a session of its own, so
// nothing is shared between threads, and only the pages are left when it is linked.
#include <llvm/ExecutionEngine/JITLink/JITLinkMemoryManager.h>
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

namespace jitlink = llvm::jitlink;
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

orc::SymbolMap calleeStubs(orc::ExecutionSession& session, llvm::MemoryBufferRef object,
                           const StubFinder& findStub) {
  orc::SymbolMap symbols;
  const auto file = checked(llvm::object::ObjectFile::createELFObjectFile(object));
  for (const llvm::object::SymbolRef symbol : file->symbols()) {
    const llvm::StringRef name = checked(symbol.getName());
    const bool isUndefined =
        (checked(symbol.getFlags()) & llvm::object::SymbolRef::SF_Undefined) != 0;
    if (!isUndefined || !name.starts_with(codegen::kCalleePrefix)) continue;
    symbols[session.intern(name)] = {orc::ExecutorAddr::fromPtr(findStub(name.str())),
                                     llvm::JITSymbolFlags::Exported};
  }
  return symbols;
}

/// Appends to the file in which perf looks up addresses that lie in no library.
void nameForPerf(llvm::MemoryBufferRef object, const void* entry, const std::string& name) {
  const auto file = checked(llvm::object::ObjectFile::createELFObjectFile(object));
  std::vector<llvm::object::ELFSymbolRef> functions;
  uint64_t firstByte = reinterpret_cast<uintptr_t>(entry);
  for (const llvm::object::ELFSymbolRef symbol : file->symbols()) {
    if (symbol.getELFType() == llvm::ELF::STT_FUNC) functions.push_back(symbol);
    if (checked(symbol.getName()) == codegen::kEntrySymbol) firstByte -= checked(symbol.getValue());
  }
  std::ofstream map("/tmp/perf-" + std::to_string(getpid()) + ".map", std::ios::app);
  for (const llvm::object::ELFSymbolRef function : functions) {
    map << std::hex << firstByte + checked(function.getValue()) << ' ' << function.getSize() << ' '
        << name << '\n';
  }
}

/// Lays out the code and the constants of one object in one `CodePages`, which outlives the linker.
class Placer : public jitlink::JITLinkMemoryManager {
 public:
  void allocate(const jitlink::JITLinkDylib*, jitlink::LinkGraph& graph,
                OnAllocatedFunction done) override {
    jitlink::BasicLayout layout(graph);
    std::vector<uint64_t> offsets;
    uint64_t bytes = 0;
    for (const auto& [group, segment] : layout.segments()) {
      offsets.push_back(llvm::alignTo(bytes, segment.Alignment));
      bytes = offsets.back() + segment.ContentSize + segment.ZeroFillSize;
    }
    // No exception may pass through LLVM.
    try {
      pages = std::make_unique<codegen::CodePages>(bytes);
    } catch (const std::bad_alloc&) {
      return done(llvm::createStringError("there is no memory for it"));
    }
    for (size_t i = 0; auto& [group, segment] : layout.segments()) {
      segment.WorkingMem = pages->data() + offsets[i++];
      segment.Addr = orc::ExecutorAddr::fromPtr(segment.WorkingMem);
      std::memset(segment.WorkingMem + segment.ContentSize, 0, segment.ZeroFillSize);
    }
    if (llvm::Error error = layout.apply()) return done(std::move(error));
    done(std::make_unique<Placed>(*pages));
  }

  void deallocate(std::vector<FinalizedAlloc> allocations, OnDeallocatedFunction done) override {
    for (FinalizedAlloc& allocation : allocations) allocation.release();
    done(llvm::Error::success());
  }

  std::unique_ptr<codegen::CodePages> pages;

 private:
  struct Placed : InFlightAlloc {
    explicit Placed(codegen::CodePages& pages) : pages(pages) {}

    void abandon(OnAbandonedFunction done) override { done(llvm::Error::success()); }
    void finalize(OnFinalizedFunction done) override {
      if (!pages.makeExecutable()) return done(llvm::createStringError("it may not be executed"));
      done(FinalizedAlloc(orc::ExecutorAddr::fromPtr(pages.data())));
    }

    codegen::CodePages& pages;
  };
};

struct Session {
  Session()
      : orc(checked(orc::SelfExecutorProcessControl::Create(
            nullptr, std::make_unique<orc::InPlaceTaskDispatcher>()))),
        linker(orc, placer) {
    orc.setErrorReporter(
        [](llvm::Error error) { log(Severity::Error, llvm::toString(std::move(error))); });
  }
  ~Session() { llvm::consumeError(orc.endSession()); }

  Placer placer;
  orc::ExecutionSession orc;
  orc::ObjectLinkingLayer linker;
};

}  // namespace

LoadedCode::LoadedCode(std::span<const std::byte> code, const std::string& name,
                       const StubFinder& findStub) {
  requireSpareMemory((2 << 20) + 4 * code.size());
  Session session;
  orc::JITDylib& library = session.orc.createBareJITDylib(name);
  check(library.define(orc::absoluteSymbols(libraryFunctions(session.orc))));
  const llvm::StringRef bytes(reinterpret_cast<const char*>(code.data()), code.size());
  if (findStub) {
    check(library.define(orc::absoluteSymbols(calleeStubs(session.orc, {bytes, name}, findStub))));
  }
  check(session.linker.add(library, llvm::MemoryBuffer::getMemBufferCopy(bytes)));

  const auto addressOf = [&](const char* symbol) {
    return checked(session.orc.lookup({&library}, symbol)).getAddress();
  };
  entry_ = addressOf(codegen::kEntrySymbol).toPtr<const void*>();
  facts_ = *addressOf(codegen::kFactsSymbol).toPtr<const CodeFacts*>();
  pages_ = std::move(session.placer.pages);
  if (settings().debug.perf) nameForPerf({bytes, name}, entry_, name);
}

}  // namespace scoria::jit
