// VK_EXT_external_memory_dma_buf. The kernel's udmabuf driver makes a dma-buf of ordinary pages.
// Any dma-buf that can be mapped is imported as a file is.
#pragma once

#include <cstddef>
#include <string_view>

#include "icd/api/file_descriptor.h"

namespace scoria::icd {

/// Whether this process may use /dev/udmabuf.
bool canMakeDmaBufs();
/// False for the extensions that need that, where it may not.
bool kernelAllows(std::string_view extension);

/// Of zeroes. Throws Error.
FileDescriptor makeDmaBuf(size_t bytes);
bool isDmaBuf(int fd);

}  // namespace scoria::icd
