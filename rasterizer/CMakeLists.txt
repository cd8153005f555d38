scoria_library(scoria_rasterizer
  SOURCES
    geometry/tessellator.cpp
    helper_threads.cpp
    transfer/blit.cpp
    transfer/codecs/astc.cpp
    transfer/codecs/astc_sequence.cpp
    transfer/codecs/bptc.cpp
    transfer/codecs/etc2.cpp
    transfer/codecs/s3tc.cpp
    transfer/copy.cpp
    transfer/decode.cpp
    transfer/tiling.cpp
    workers.cpp
  LINKS scoria_common scoria_jit scoria_query
  PRIVATE_LINKS TBB::tbb)
