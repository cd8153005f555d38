scoria_library(scoria_rasterizer
  SOURCES
    geometry/tessellator.cpp
    helper_threads.cpp
    transfer/copy.cpp
    transfer/tiling.cpp
    workers.cpp
  LINKS scoria_common scoria_jit scoria_query
  PRIVATE_LINKS TBB::tbb)
