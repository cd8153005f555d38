scoria_library(scoria_rasterizer
  SOURCES
    compute/dispatch.cpp
    compute/hazards.cpp
    geometry/feedback.cpp
    geometry/geometry_stage.cpp
    geometry/geometry_worker.cpp
    geometry/input_assembly.cpp
    geometry/mesh_stage.cpp
    geometry/planner.cpp
    geometry/task_stage.cpp
    geometry/tessellation_stage.cpp
    geometry/tessellator.cpp
    geometry/topology.cpp
    geometry/vertex_stage.cpp
    history/command_watcher.cpp
    history/fragment_tests.cpp
    history/frames.cpp
    history/pixel_coverage.cpp
    history/pixel_history.cpp
    history/pixel_watcher.cpp
    history/report.cpp
    history/report_json.cpp
    history/report_text.cpp
    history/stored_values.cpp
    ray_pipeline/launch.cpp
    ray_pipeline/shader_calls.cpp
    renderer.cpp
    scheduling/bin_set.cpp
    scheduling/scheduler.cpp
    setup/bins.cpp
    setup/clipper.cpp
    setup/convex_polygon.cpp
    setup/points_and_lines.cpp
    setup/polygons.cpp
    setup/setup.cpp
    simd/kernels.cpp
    state/fragment_state.cpp
    state/framebuffer.cpp
    state/prepared_state.cpp
    threads/helper_threads.cpp
    threads/job_log.cpp
    threads/workers.cpp
    tiles/fully_covered.cpp
    tiles/speculation.cpp
    tiles/tile_target.cpp
    tiles/tile_worker.cpp
    transfer/blit.cpp
    transfer/blit_in_parts.cpp
    transfer/copy.cpp
    transfer/decode.cpp
    transfer/pieces.cpp
    transfer/tiling.cpp
  LINKS scoria_common scoria_jit scoria_query
  PRIVATE_LINKS TBB::tbb)

# The kernels are built once for each instruction set: see simd/vectors.h.
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  list(APPEND instruction_sets avx2 avx512)
endif()
foreach(isa IN LISTS instruction_sets)
  scoria_library(scoria_kernels_${isa} OBJECT
    SOURCES
      geometry/index_kernels.cpp
      setup/binning.cpp
      setup/point_and_line_kernels.cpp
      setup/shape_queue.cpp
      setup/triangle_kernels.cpp
      simd/kernel_table.cpp
      tiles/coarse_depth.cpp
      tiles/coverage.cpp
      tiles/depth_loops.cpp
      tiles/depth_test.cpp
      tiles/fragment_primitives.cpp
      tiles/sample_tests.cpp
      tiles/tile_kernels.cpp
      tiles/tile_shapes.cpp
    LINKS scoria_common scoria_jit scoria_query)
  string(TOUPPER ${isa} name)
  target_compile_definitions(scoria_kernels_${isa} PRIVATE SCORIA_KERNELS_${name})
  target_sources(scoria_rasterizer PRIVATE $<TARGET_OBJECTS:scoria_kernels_${isa}>)
endforeach()

if(SCORIA_SANITIZE STREQUAL "thread" OR SCORIA_PORTABLE)
  set_property(SOURCE threads/helper_threads.cpp APPEND PROPERTY COMPILE_DEFINITIONS SCORIA_WITHOUT_TBB)
endif()
