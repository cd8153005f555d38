#include "spirv_jit/shader.h"

#include <atomic>
#include <cstring>
#include <map>
#include <mutex>

#include "common/float_state.h"
#include "common/fork_delay.h"
#include "common/log.h"
#include "common/process_wide.h"
#include "common/trace.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/cache/entry.h"
#include "spirv_jit/cache/recent_code.h"
#include "spirv_jit/code_key.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/spirv/module.h"
#include "spirv_jit/spirv/translate.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {

/// A shader's code in each form that it goes through.
struct Program {
  std::mutex compiling;
  /// Until it is compiled.
  std::unique_ptr<ir::Function> function;
  Blob object;
  std::unique_ptr<LoadedCode> code;
  std::atomic<bool> isLoaded = false;
  /// Under SCORIA_DEBUG=bounds, a shader is reported once.
  std::atomic<bool> isReported = false;
};

namespace {

using LiveShaders = ProcessWide<std::map<Hash, std::weak_ptr<Shader>>>;

/// What a serialised shader has before its machine code.
struct Preamble {
  Hash compiler;
  ShaderInfo info;
};

std::string nameOf(VkShaderStageFlagBits stage, const Hash& key) {
  const auto stageName = [stage] {
    switch (stage) {
      case VK_SHADER_STAGE_VERTEX_BIT: return "vertex";
      case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT: return "tessellation control";
      case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT: return "tessellation evaluation";
      case VK_SHADER_STAGE_GEOMETRY_BIT: return "geometry";
      case VK_SHADER_STAGE_FRAGMENT_BIT: return "fragment";
      case VK_SHADER_STAGE_TASK_BIT_EXT: return "task";
      case VK_SHADER_STAGE_MESH_BIT_EXT: return "mesh";
      default: return "compute";
    }
  };
  return std::string(stageName()) + " shader " + key.hex().substr(0, 8);
}

Translation translateAndOptimize(const ShaderSource& source, const Hash& key) {
  const TraceScope scope("translate");
  Translation translation = translateSpirv(source);
  translation.function->name = nameOf(source.stage, key);
  translation.function = ir::optimize(std::move(translation.function));
  translation.info.instructionCount = ir::countInstructions(translation.function->body);
  return translation;
}

std::shared_ptr<Shader> makeLive(const Hash& key, const ShaderInfo& info,
                                 std::unique_ptr<Program> program) {
  auto shader = std::make_shared<Shader>(key, info, std::move(program));
  (*LiveShaders())[key] = shader;
  return shader;
}

Blob pack(const Hash& key, const ShaderInfo& info, const Blob& object) {
  const Preamble preamble = {compilerKey(), info};
  Blob content(sizeof(preamble) + object.size());
  std::memcpy(content.data(), &preamble, sizeof(preamble));
  std::memcpy(content.data() + sizeof(preamble), object.data(), object.size());
  Blob bytes;
  appendEntry(bytes, {key, content});
  return bytes;
}

}  // namespace

// Applications give every stage the same constants, and one shader many layouts. What the module
// does not name stays out of the key, so that it is compiled once for all of those.
Hash ShaderSource::key() const {
  const std::set<uint32_t> ids = spirv::findDecorationValues(spirv, spv::DecorationSpecId);
  std::vector<SpecializationValue> constants = specialization;
  std::erase_if(constants,
                [&](const SpecializationValue& value) { return !ids.contains(value.id); });

  // A variable without these decorations is at set 0, binding 0.
  const std::set<uint32_t> sets = spirv::findDecorationValues(spirv, spv::DecorationDescriptorSet);
  const std::set<uint32_t> numbers = spirv::findDecorationValues(spirv, spv::DecorationBinding);
  std::vector<BindingLayout> named = bindings;
  std::erase_if(named, [&](const BindingLayout& layout) {
    return (layout.set != 0 && !sets.contains(layout.set)) ||
           (layout.binding != 0 && !numbers.contains(layout.binding));
  });

  const std::array<uint64_t, 5> options = {stage, viewIndexIsDeviceIndex, entryPoint.size(),
                                           constants.size(), named.size()};
  Hash hash = hashBytes(std::as_bytes(std::span(options)), compilerKey());
  hash = hashBytes(std::as_bytes(std::span(entryPoint)), hash);
  hash = hashBytes(std::as_bytes(std::span(constants)), hash);
  hash = hashBytes(std::as_bytes(std::span(named)), hash);
  return hashBytes(std::as_bytes(spirv), hash);
}

std::shared_ptr<Shader> Shader::find(const Hash& key, const CodeCache* cache) {
  std::weak_ptr<Shader> live;
  if (const LiveShaders shaders; shaders->contains(key)) live = shaders->at(key);
  if (std::shared_ptr<Shader> shader = live.lock()) return shader;
  if (!mayUseCaches()) return nullptr;
  std::optional<Blob> bytes = cache != nullptr ? cache->find(key) : std::nullopt;
  if (!bytes) bytes = findRecent(key);
  if (!bytes) bytes = findOnDisk(key);
  return bytes ? deserialize(*bytes) : nullptr;
}

std::shared_ptr<Shader> Shader::translate(const ShaderSource& source, const Hash& key) {
  Translation translation = translateAndOptimize(source, key);
  auto program = std::make_unique<Program>();
  program->function = std::move(translation.function);
  return makeLive(key, translation.info, std::move(program));
}

std::shared_ptr<Shader> Shader::deserialize(std::span<const std::byte> bytes) {
  const std::optional<Entry> entry = bytes.empty() ? std::nullopt : takeEntry(bytes);
  if (!entry || !bytes.empty() || entry->blob.size() <= sizeof(Preamble)) return nullptr;
  Preamble preamble;
  std::memcpy(&preamble, entry->blob.data(), sizeof(preamble));
  if (preamble.compiler != compilerKey()) return nullptr;
  auto program = std::make_unique<Program>();
  program->object.assign(entry->blob.begin() + sizeof(preamble), entry->blob.end());
  return makeLive(entry->key, preamble.info, std::move(program));
}

Shader::Shader(const Hash& key, const ShaderInfo& info, std::unique_ptr<Program> program)
    : key_(key), info_(info), program_(std::move(program)) {}

Shader::~Shader() {
  const LiveShaders shaders;
  const auto entry = shaders->find(key_);
  if (entry != shaders->end() && entry->second.expired()) shaders->erase(entry);
}

void Shader::compile() const {
  const ForkDelay forkDelay;
  const std::scoped_lock lock(program_->compiling);
  if (program_->function != nullptr) {
    program_->object = generateCode(*program_->function);
    program_->function.reset();
    Blob bytes = pack(key_, info_, program_->object);
    storeOnDisk(key_, bytes);
    storeRecent(key_, std::move(bytes));
  }
  if (program_->code != nullptr) return;
  program_->code = std::make_unique<LoadedCode>(program_->object, nameOf(info_.stage, key_));
  program_->isLoaded = true;
}

bool Shader::isCompiled() const { return program_->isLoaded.load(std::memory_order_acquire); }

void Shader::run(Invocation& invocation) const {
  if (!isCompiled()) compile();
  const LoadedCode& code = *program_->code;
  ThreadState& thread = *invocation.thread;
  const size_t scratchLines = code.scratchBytes() / sizeof(ThreadState::ScratchLine) + 2;
  if (thread.scratch.size() < scratchLines) thread.scratch.resize(scratchLines);

  using Entry = void (*)(Invocation*, void* scratch);
  {
    const DenormalFlush flush(!info_.keepsDenormals);
    asFunction<Entry>(code.entry())(&invocation, thread.scratch.data());
  }

  if (thread.failure) std::rethrow_exception(std::exchange(thread.failure, nullptr));
  if (thread.accessOutOfBounds != nullptr) {
    const std::string access = std::exchange(thread.accessOutOfBounds, nullptr);
    if (!program_->isReported.exchange(true)) {
      log(Severity::Warning, nameOf(info_.stage, key_) + ": " + access + " is out of range");
    }
  }
  if (thread.cancelled->load(std::memory_order_relaxed)) {
    throw Error(VK_ERROR_DEVICE_LOST, "the submission was stopped in " + nameOf(info_.stage, key_));
  }
}

Blob Shader::serialize() const {
  compile();
  return pack(key_, info_, program_->object);
}

std::string listShader(const ShaderSource& source, Listing listing) {
  const ForkDelay forkDelay;
  const Translation translation = translateAndOptimize(source, source.key());
  if (listing == Listing::Ir) return ir::print(*translation.function);
  return (listing == Listing::Llvm ? listLlvm : listAssembly)(*translation.function);
}

}  // namespace scoria::jit
