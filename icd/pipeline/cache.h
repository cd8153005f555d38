#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "icd/api/object.h"
#include "spirv_jit/shader.h"

namespace scoria::icd {

/// The machine code of shaders, by key. Any thread may call any member.
class PipelineCache : public Object {
 public:
  /// Data that is damaged or another build's leaves the cache empty.
  explicit PipelineCache(std::span<const std::byte> data);

  const jit::CodeCache& code() const { return code_; }
  bool contains(const Hash& key) const;
  /// Saving the cache takes whatever code the shader has by then, and waits for none.
  void add(const std::shared_ptr<jit::Shader>& shader);
  /// Keeps SPIR-V under its identifier: see module_identifier.h.
  void addModule(std::span<const std::byte> spirv);
  void merge(const PipelineCache& other);

  /// As vkGetPipelineCacheData.
  VkResult save(size_t& bytes, void* data);

 private:
  using Shaders = std::map<Hash, std::shared_ptr<jit::Shader>>;

  Shaders unsaved() const;

  jit::CodeCache code_;
  mutable std::mutex mutex_;
  /// Those whose code is not yet in `code_`.
  Shaders unsaved_;
};

}  // namespace scoria::icd
