#pragma once

#include "common/descriptors.h"
#include "icd/api/object.h"

namespace scoria::icd {

/// A sampler is no more than its descriptor.
class Sampler : public Object {
 public:
  explicit Sampler(const VkSamplerCreateInfo& info);

  const SamplerDescriptor& descriptor() const { return descriptor_; }

 private:
  SamplerDescriptor descriptor_;
};

}  // namespace scoria::icd
