#include "spirv_jit/shader.h"

#include <atomic>
#include <chrono>
#include <cstring>
#include <functional>
#include <map>

#include "common/exit_delay.h"
#include "common/float_state.h"
#include "common/large_stack.h"
#include "common/log.h"
#include "common/process_wide.h"
#include "common/trace.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/cache/entry.h"
#include "spirv_jit/code_key.h"
#include "spirv_jit/lazy_callees.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/routine_forecast.h"
#include "spirv_jit/spirv/translate.h"
#include "spirv_jit/stage_names.h"
#include "spirv_jit/thread_state.h"
#include "spirv_jit/variants.h"

namespace scoria::jit {

/// A shader's source, and its code in each tier.
struct Program {
  Program(const Hash& key, const ShaderInfo& info, Blob object);

  std::optional<ShaderSource> source;
  ShaderCode first;
  LazyCallees callees;
  /// Made with the first tier, unless a cache has that, and so likely its routines too.
  RoutineForecast forecast;
  Variants variants;
  /// The first tier was compiled in this process, and came from no cache.
  bool isFresh = false;
  /// Under SCORIA_DEBUG=bounds, a shader is reported once.
  std::atomic<bool> isReported = false;
  /// Guarded by `LiveShaders`.
  std::string debugName;
  /// See `Shader::forDispatch`. Guarded by the same.
  std::shared_ptr<Shader> unmerged;
};

namespace {

using LiveShaders = ProcessWide<std::map<Hash, std::weak_ptr<Shader>>>;

/// Up to this many instructions before the passes, optimising fully takes little longer than not.
constexpr uint32_t kSmallShaderSize = 1000;

bool startsQuick(const ShaderInfo& info) {
  return info.instructionCount > kSmallShaderSize || settings().tier == Tier::First;
}

/// A fraction of the time that the second tier takes to compile. That time is taken from rendering,
/// so a large shader that draws little should wait for it. A kernel gains the most, by its
/// speculative versions, and so waits the least.
///
/// Cached code waits twice as long. It did not prove hot in the run that cached it, and the same
/// work should not compile anything when it runs again a little slower.
uint64_t hotAfterNs(const ShaderInfo& info, const Program& program) {
  const uint64_t nsPerInstruction = info.stage == VK_SHADER_STAGE_COMPUTE_BIT ? 20'000 : 50'000;
  const uint64_t ns =
      std::max<uint64_t>(5'000'000, nsPerInstruction * program.first.loaded()->instructionCount());
  return program.isFresh ? ns : 2 * ns;
}

/// What a cache entry or a binary has before any machine code.
struct Preamble {
  Hash compiler;
  ShaderInfo info;
};

struct Unpacked {
  Hash key;
  ShaderInfo info;
  Blob object;
};

Blob pack(const Hash& key, const ShaderInfo& info, const Blob& object) {
  const Preamble preamble = {compilerKey(), info};
  Blob content(sizeof(preamble) + object.size());
  std::memcpy(content.data(), &preamble, sizeof(preamble));
  std::ranges::copy(object, content.begin() + sizeof(preamble));
  Blob bytes;
  appendEntry(bytes, {key, content});
  return bytes;
}

std::optional<Unpacked> unpack(const std::optional<Entry>& entry) {
  if (!entry || entry->blob.size() < sizeof(Preamble)) return std::nullopt;
  Preamble preamble;
  std::memcpy(&preamble, entry->blob.data(), sizeof(preamble));
  if (preamble.compiler != compilerKey()) return std::nullopt;
  return Unpacked{
      entry->key, preamble.info, {entry->blob.begin() + sizeof(preamble), entry->blob.end()}};
}

struct BuildOptions {
  bool isQuick = false;
  bool bindsLazily = false;
  uint32_t unreadOutputs = 0;
  ir::Inliner inliner;
};

std::unique_ptr<ir::Function> buildFunction(const ShaderSource& source, const std::string& name,
                                            const BuildOptions& options) {
  const TraceScope scope("translate");
  Translation translation = translateSpirv(source, options.unreadOutputs);
  translation.function->name = name.empty() ? nameOfShader(translation.info) : name;
  translation.function->isQuick = options.isQuick;
  translation.function->bindsLazily = options.bindsLazily;
  return ir::optimize(std::move(translation.function), options.inliner);
}

std::unique_ptr<ir::Function> buildFirstTier(const ShaderSource& source, const std::string& name,
                                             bool isQuick, RoutineForecast& forecast) {
  std::unique_ptr<ir::Function> function = buildFunction(
      source, name, {.isQuick = isQuick, .bindsLazily = isQuick, .inliner = forecast.observer()});
  forecast.finish(*function);
  return function;
}

/// `callees` is what `LazyCallees::save` appended.
std::shared_ptr<Shader> makeLive(const ShaderSource& source, Unpacked parts,
                                 std::span<const std::byte> callees = {}) {
  auto program = std::make_unique<Program>(parts.key, parts.info, std::move(parts.object));
  program->source = source;
  program->callees.restore(callees);
  if (source.owner == nullptr) {
    const auto words =
        std::make_shared<std::vector<uint32_t>>(source.spirv.begin(), source.spirv.end());
    program->source->spirv = *words;
    program->source->owner = words;
  }
  auto shader = std::make_shared<Shader>(parts.key, parts.info, std::move(program));
  (*LiveShaders())[parts.key] = shader;
  return shader;
}

std::string labelOf(const Shader& shader, const Program& program) {
  const LiveShaders guard;
  return nameOfShader(shader.info(), program.debugName);
}

bool loadFirstTier(const Shader& shader, Program& program, Waiting waiting) {
  const std::string label = labelOf(shader, program);
  const auto generate = [&] {
    const std::unique_ptr<ir::Function> function =
        buildFirstTier(*program.source, label, startsQuick(shader.info()), program.forecast);
    Blob object = generateCode(*function);
    program.callees.adopt(*function);
    program.isFresh = true;
    return object;
  };
  return program.first.load(label, generate, waiting,
                            program.source ? program.callees.stubFinder(label) : StubFinder());
}

/// Without `mayCompile`, it only asks the caches.
void loadSecondTier(const Shader& shader, const Program& program, Variant& variant,
                    bool mayCompile) {
  const std::string label = labelOf(shader, program) + ", second tier";
  const auto generate = [&] {
    return generateCode(
        *buildFunction(*program.source, label,
                       {.unreadOutputs = variant.unreadOutputs, .inliner = variant.inliner()}));
  };
  variant.code.load(label, mayCompile ? generate : std::function<Blob()>());
}

/// The variant that should take over from the first tier, if any.
Variant* successorFor(const Shader& shader, Program& program, const Resources& resources,
                      uint32_t unreadOutputs) {
  if (!program.source || settings().tier == Tier::First) return nullptr;
  Variant& variant = program.variants.variantFor(resources, unreadOutputs);
  if (variant.code.loaded() != nullptr) return &variant;
  if (variant.isGeneral() && !startsQuick(shader.info())) return nullptr;
  if (settings().tier == Tier::Second) {
    loadSecondTier(shader, program, variant, true);
  } else if (!variant.isLookedUp && !variant.isLookedUp.exchange(true)) {
    loadSecondTier(shader, program, variant, false);
  }
  return &variant;
}

void order(const Shader& shader, const Program& program, Variant& variant, ThreadState& thread) {
  // With a disk cache, the next run gains by the code even if this shader is destroyed first.
  const auto kept = settings().cacheDirectory.empty() ? nullptr : shader.shared_from_this();
  const auto awaited = kept != nullptr ? std::make_shared<ExitDelay>() : nullptr;
  const auto job = [kept, awaited, wanted = shader.weak_from_this(), &program, &variant] {
    try {
      if (const auto alive = wanted.lock()) loadSecondTier(*alive, program, variant, true);
    } catch (const std::exception& error) {
      log(Severity::Warning, std::string("a shader stays in its first tier: ") + error.what());
    }
  };
  thread.inBackground ? thread.inBackground(job) : job();
}

void enter(const LoadedCode& code, const ShaderInfo& info, Invocation& invocation,
           const std::function<bool()>& advance) {
  ThreadState& thread = *invocation.thread;
  const size_t scratchLines = code.scratchBytes() / sizeof(ThreadState::ScratchLine) + 2;
  if (thread.scratch.size() < scratchLines) thread.scratch.resize(scratchLines);
  const DenormalFlush flush(!info.keepsDenormals);
  const auto entry = asFunction<void (*)(void* invocation, void* scratch)>(code.entry());
  const auto mayGoOn = [&] {
    return !thread.failure && !thread.cancelled->load(std::memory_order_relaxed);
  };
  onLargeStack([&] {
    do {
      LazyCallees::run(entry, &invocation, thread.scratch.data());
    } while (advance && mayGoOn() && advance());
  });
}

void enterFirstTier(const Shader& shader, Program& program, Invocation& invocation,
                    const std::function<bool()>& advance) {
  size_t forecasts = 0;
  const auto compileAhead = [&] {
    if (forecasts == program.forecast.size()) return program.callees.compileAhead();
    program.forecast.compile(forecasts++, shader.info(), *invocation.resources);
    return true;
  };
  const SideWork sideWork(std::cref(compileAhead));
  enter(*program.first.loaded(), shader.info(), invocation, advance);
}

}  // namespace

Program::Program(const Hash& key, const ShaderInfo& info, Blob object)
    : first(hashBytes(std::as_bytes(std::span("first")), key), std::move(object)),
      callees([this] {
        RoutineForecast unused;
        return buildFirstTier(*source, {}, true, unused);
      }),
      variants(key, info) {}

std::shared_ptr<Shader> Shader::find(const ShaderSource& source, const Hash& key,
                                     const CodeCache* cache) {
  std::weak_ptr<Shader> live;
  if (const LiveShaders shaders; shaders->contains(key)) live = shaders->at(key);
  if (std::shared_ptr<Shader> shader = live.lock()) return shader;
  if (!mayUseCaches()) return nullptr;
  std::optional<Blob> bytes = cache != nullptr ? cache->find(key) : std::nullopt;
  if (!bytes) bytes = findCached(key);
  if (!bytes) return nullptr;
  std::span<const std::byte> rest = *bytes;
  std::optional<Unpacked> parts = unpack(takeEntry(rest));
  return parts && parts->key == key ? makeLive(source, std::move(*parts), rest) : nullptr;
}

std::shared_ptr<Shader> Shader::translate(const ShaderSource& source, const Hash& key) {
  const TraceScope scope("translate");
  ShaderInfo info;
  onLargeStack([&] {
    Translation translation = translateSpirv(source);
    ir::checkOptimizable(std::move(translation.function));
    info = translation.info;
  });
  storeCached(key, pack(key, info, {}));
  return makeLive(source, {key, info});
}

std::shared_ptr<Shader> Shader::deserialize(std::span<const std::byte> bytes) {
  std::optional<Unpacked> parts = unpack(readSoleEntry(bytes));
  if (!parts || parts->object.empty()) return nullptr;
  auto program = std::make_unique<Program>(parts->key, parts->info, std::move(parts->object));
  return std::make_shared<Shader>(parts->key, parts->info, std::move(program));
}

Shader::Shader(const Hash& key, const ShaderInfo& info, std::unique_ptr<Program> program)
    : key_(key), info_(info), program_(std::move(program)) {}

Shader::~Shader() {
  const LiveShaders shaders;
  const auto entry = shaders->find(key_);
  if (entry != shaders->end() && entry->second.expired()) shaders->erase(entry);
}

void Shader::compile() const {
  if (!isCompiled()) loadFirstTier(*this, *program_, Waiting::Yes);
}

bool Shader::tryCompile() const {
  return isCompiled() || loadFirstTier(*this, *program_, Waiting::No);
}

bool Shader::isCompiled() const { return program_->first.loaded() != nullptr; }

bool Shader::isCompiledWhole() const { return isCompiled() && program_->callees.areAllLoaded(); }

const Shader& Shader::forDispatch(uint32_t groupsInX) const {
  // Merged workgroups read images along rows, which makes up for some idle lanes.
  const bool leavesLanesIdle = 4 * uint64_t{groupsInX} < info_.groupsToFillPackets;
  const auto [width, height, depth] = info_.workgroupSize;
  if (!leavesLanesIdle || height * depth < 4 || !program_->source) return *this;
  if (const LiveShaders guard; program_->unmerged != nullptr) return *program_->unmerged;
  ShaderSource source = *program_->source;
  source.mergesWorkgroups = false;
  const Hash key = source.key();
  std::shared_ptr<Shader> made = find(source, key, nullptr);
  if (made == nullptr) made = translate(source, key);
  const LiveShaders guard;
  if (program_->unmerged == nullptr) program_->unmerged = made;
  return *program_->unmerged;
}

void Shader::run(Invocation& invocation, uint32_t unreadOutputs) const {
  runInTier(invocation, unreadOutputs, {});
}

void Shader::runWhile(Invocation& invocation, const std::function<bool()>& advance) const {
  runInTier(invocation, 0, advance);
}

void Shader::runInTier(Invocation& invocation, uint32_t unreadOutputs,
                       const std::function<bool()>& advance) const {
  ThreadState& thread = *invocation.thread;
  Variant* successor = successorFor(*this, *program_, *invocation.resources, unreadOutputs);
  if (const LoadedCode* second = successor != nullptr ? successor->code.loaded() : nullptr) {
    enter(*second, info_, invocation, advance);
  } else if (compile(); successor == nullptr || successor->isOrdered) {
    enterFirstTier(*this, *program_, invocation, advance);
  } else {
    const auto start = Stall::runningTime();
    enterFirstTier(*this, *program_, invocation, advance);
    const std::chrono::nanoseconds spent = Stall::runningTime() - start;
    const bool isHot = (successor->heatNs += spent.count()) >= hotAfterNs(info_, *program_);
    if (isHot && !successor->isOrdered.exchange(true)) order(*this, *program_, *successor, thread);
  }

  if (thread.failure) std::rethrow_exception(std::exchange(thread.failure, nullptr));
  if (thread.accessOutOfBounds != nullptr) {
    const std::string access = std::exchange(thread.accessOutOfBounds, nullptr);
    if (!program_->isReported.exchange(true)) {
      log(Severity::Warning, name() + ": " + access + " is out of range");
    }
  }
  if (thread.cancelled->load(std::memory_order_relaxed)) {
    throw Error(VK_ERROR_DEVICE_LOST, "the submission was stopped in " + name());
  }
}

Blob Shader::cacheEntry() const {
  if (!isCompiled()) return pack(key_, info_, {});
  Blob bytes = pack(key_, info_, program_->first.object());
  program_->callees.save(bytes);
  return bytes;
}

Blob Shader::serialize() const {
  if (!program_->source || !startsQuick(info_)) {
    compile();
    return cacheEntry();
  }
  Variant& general = program_->variants.general();
  loadSecondTier(*this, *program_, general, true);
  return pack(key_, info_, general.code.object());
}

const ShaderSource* Shader::source() const {
  return program_->source ? &*program_->source : nullptr;
}

void Shader::setDebugName(std::string name) const {
  const LiveShaders guard;
  program_->debugName = std::move(name);
}

std::string Shader::name() const {
  return labelOf(*this, *program_) + " " + key_.hex().substr(0, 8);
}

}  // namespace scoria::jit
