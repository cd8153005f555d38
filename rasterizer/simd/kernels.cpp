#include "rasterizer/simd/kernels.h"

namespace scoria::raster {

// Each build of kernel_table.cpp defines one of these.
namespace baseline {
extern const Kernels kKernels;
}
namespace avx2 {
extern const Kernels kKernels;
}
namespace avx512 {
extern const Kernels kKernels;
}

const Kernels& kernels([[maybe_unused]] Isa isa) {
#if defined(__x86_64__)
  if (isa == Isa::Avx512) return avx512::kKernels;
  if (isa == Isa::Avx2) return avx2::kKernels;
#endif
  return baseline::kKernels;
}

}  // namespace scoria::raster
