#include "spirv_jit/shader_source.h"

#include <algorithm>
#include <set>

#include "spirv_jit/code_key.h"
#include "spirv_jit/spirv/module.h"

namespace scoria::jit {

// Applications give every stage the same constants, and one shader many layouts. What the module
// does not name stays out of the key, so that it is compiled once for all of those.
Hash ShaderSource::key() const {
  std::set<uint32_t> ids;
  std::set<uint32_t> sets;
  std::set<uint32_t> numbers;
  spirv::forEachDecoration(spirv, [&](uint32_t decoration, uint32_t value) {
    if (decoration == spv::DecorationSpecId) ids.insert(value);
    if (decoration == spv::DecorationDescriptorSet) sets.insert(value);
    if (decoration == spv::DecorationBinding) numbers.insert(value);
  });

  std::vector<SpecializationValue> constants = specialization;
  std::erase_if(constants,
                [&](const SpecializationValue& value) { return !ids.contains(value.id); });

  // A variable without a set or a binding is at set 0, binding 0.
  std::vector<BindingLayout> named = bindings;
  std::erase_if(named, [&](const BindingLayout& layout) {
    return (layout.set != 0 && !sets.contains(layout.set)) ||
           (layout.binding != 0 && !numbers.contains(layout.binding));
  });

  std::vector<HeapMapping> mapped = mappings;
  std::erase_if(mapped, [&](const HeapMapping& mapping) {
    const auto covers = [&](uint32_t binding) { return mapping.covers(binding); };
    return (mapping.set != 0 && !sets.contains(mapping.set)) ||
           (!covers(0) && std::ranges::none_of(numbers, covers));
  });

  const std::array<uint64_t, 7> options = {
      mergesWorkgroups, stage,        viewIndexIsDeviceIndex, entryPoint.size(),
      constants.size(), named.size(), mapped.size()};
  Hash hash = hashBytes(std::as_bytes(std::span(options)), compilerKey());
  hash = hashBytes(std::as_bytes(std::span(entryPoint)), hash);
  hash = hashBytes(std::as_bytes(std::span(constants)), hash);
  hash = hashBytes(std::as_bytes(std::span(named)), hash);
  hash = hashBytes(std::as_bytes(std::span(mapped)), hash);
  return hashBytes(std::as_bytes(spirv), hash);
}

}  // namespace scoria::jit
