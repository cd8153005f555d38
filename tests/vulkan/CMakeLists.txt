set(sources
  address_commands_test.cpp
  allocation_test.cpp
  bin_sets_test.cpp
  binary_uuid_test.cpp
  calls_test.cpp
  capture_replay_test.cpp
  chained_workgroups_test.cpp
  command_buffer_test.cpp
  compressed_test.cpp
  conservative_test.cpp
  cooperative_matrix_test.cpp
  descriptor_heap_test.cpp
  descriptor_test.cpp
  determinism_test.cpp
  device_test.cpp
  discard_test.cpp
  dma_buf_test.cpp
  external_objects_test.cpp
  foreign_surface_test.cpp
  fork_test.cpp
  fragment_test.cpp
  generated_commands_test.cpp
  guest_test.cpp
  headless_swapchain_test.cpp
  host_copy_test.cpp
  host_import_test.cpp
  identity_test.cpp
  image_filter_test.cpp
  image_test.cpp
  image_view_test.cpp
  implicit_multisampling_test.cpp
  kernel_arithmetic_test.cpp
  lane_patterns_test.cpp
  large_buffer_test.cpp
  large_image_test.cpp
  limit_edges_test.cpp
  linking_test.cpp
  live_pipelines_test.cpp
  maintenance_test.cpp
  many_threads_test.cpp
  marker_test.cpp
  module_identifier_test.cpp
  nesting_test.cpp
  open_arithmetic_test.cpp
  padded_format_test.cpp
  pipeline_cache_test.cpp
  pipeline_test.cpp
  pixel_history_test.cpp
  points_and_lines_test.cpp
  polling_test.cpp
  query_test.cpp
  rasterization_test.cpp
  ray_pipeline_test.cpp
  ray_query_test.cpp
  render_pass_test.cpp
  safety_test.cpp
  semaphore_order_test.cpp
  shader_test.cpp
  shared_sync_test.cpp
  signal_test.cpp
  sparse_buffer_test.cpp
  sparse_image_test.cpp
  speculation_test.cpp
  stages_test.cpp
  swapchain_test.cpp
  synchronization_test.cpp
  tiers_test.cpp
  timestamp_test.cpp
  untyped_pointers_test.cpp
  vertex_order_test.cpp
  vertex_rules_test.cpp
  visibility_test.cpp
  wayland_test.cpp
  whole_array_test.cpp
  support/fixture.cpp
  support/presenting.cpp
  support/process.cpp
  support/sparse.cpp
  support/submitting.cpp
  support/workload.cpp)

foreach(name xcb wayland-client wayland-server)
  find_library(SCORIA_LIBRARY_${name} ${name} REQUIRED)
  list(APPEND window_libraries ${SCORIA_LIBRARY_${name}})
endforeach()
scoria_test(scoria_tests SOURCES ${sources}
  LINKS scoria_kit SPIRV-Headers::SPIRV-Headers TBB::tbb ${window_libraries} ${CMAKE_DL_LIBS})

# The shaders stand in the tests that use them. This compiles them, and glsl() loads the results.
set(spirv ${CMAKE_CURRENT_BINARY_DIR}/spirv)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_custom_command(OUTPUT ${spirv}/${name}.stamp
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/support/compile_shaders.py
            ${SCORIA_GLSLANG} ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${spirv}/${name}.stamp
    DEPENDS ${source} support/compile_shaders.py
    COMMENT "Compiling the shaders of ${source}"
    VERBATIM)
  target_sources(scoria_tests PRIVATE ${spirv}/${name}.stamp)
endforeach()
set_source_files_properties(support/fixture.cpp PROPERTIES
  COMPILE_DEFINITIONS "SPIRV_DIRECTORY=\"${spirv}\"")
set_source_files_properties(guest_test.cpp PROPERTIES
  COMPILE_DEFINITIONS "SHARED_LLVM=\"$<TARGET_FILE:LLVM>\"")

foreach(fake fake_sw_sync fake_udmabuf)
  add_library(${fake} MODULE support/${fake}.cpp)
  target_link_libraries(${fake} PRIVATE ${CMAKE_DL_LIBS})
  add_dependencies(scoria_tests ${fake})
endforeach()
set_source_files_properties(dma_buf_test.cpp PROPERTIES
  COMPILE_DEFINITIONS "FAKE_UDMABUF=\"$<TARGET_FILE:fake_udmabuf>\"")
set_source_files_properties(shared_sync_test.cpp PROPERTIES
  COMPILE_DEFINITIONS "FAKE_SW_SYNC=\"$<TARGET_FILE:fake_sw_sync>\"")
