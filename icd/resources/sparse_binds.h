#pragma once

#include <vector>

#include "icd/api/entry.h"
#include "icd/resources/sparse_range.h"

namespace scoria::icd {

/// All the binds of one VkBindSparseInfo, in order. Throws Error.
std::vector<SparseBind> sparseBindsOf(const VkBindSparseInfo& info);

}  // namespace scoria::icd
