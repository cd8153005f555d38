scoria_test(scoria_unit_tests
  SOURCES
    cache_test.cpp
    common_test.cpp
    host_memory_test.cpp
    ir_test.cpp
    maths_test.cpp
    query_test.cpp
    random_program_test.cpp
    rasterizer_test.cpp
    rays_test.cpp
    routines_test.cpp
    sampling_test.cpp
    tessellator_test.cpp
    tile_cache_test.cpp
    transfer_test.cpp
    workers_test.cpp
  LINKS scoria_rasterizer)
