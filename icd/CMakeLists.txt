set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(generated_files
  ${generated}/capabilities.cpp
  ${generated}/capabilities.h
  ${generated}/entry_points.h
  ${generated}/entry_table.cpp
  ${generated}/handles.h)
add_custom_command(OUTPUT ${generated_files}
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/api/generate.py
          ${SCORIA_VK_XML} ${CMAKE_CURRENT_SOURCE_DIR}/api/extensions.txt ${generated}
  DEPENDS api/generate.py api/registry.py api/extensions.txt ${SCORIA_VK_XML}
  COMMENT "Generating the entry points from vk.xml"
  VERBATIM)

scoria_library(vulkan_scoria SHARED
  SOURCES
    ${generated_files}
    api/exit.cpp
    api/file_descriptor.cpp
    api/loader.cpp
    api/object.cpp
    api/placement.cpp
    api/static_guards.cpp
    commands/bindings.cpp
    commands/command_buffer.cpp
    commands/copy.cpp
    commands/dispatch.cpp
    commands/draw.cpp
    commands/feedback.cpp
    commands/generated.cpp
    commands/indirect_draw.cpp
    commands/marker.cpp
    commands/query.cpp
    commands/state.cpp
    commands/sync.cpp
    descriptors/descriptor_buffer.cpp
    descriptors/heap.cpp
    descriptors/layout.cpp
    descriptors/set.cpp
    descriptors/update.cpp
    device/cooperative_matrices.cpp
    device/debug_utils.cpp
    device/device.cpp
    device/features.cpp
    device/formats.cpp
    device/instance.cpp
    device/physical_device.cpp
    device/private_data.cpp
    device/properties.cpp
    device/unsupported.cpp
    device/usage.cpp
    passes/render_pass.cpp
    passes/rendering.cpp
    passes/subpass.cpp
    pipeline/cache.cpp
    pipeline/executables.cpp
    pipeline/execution_set.cpp
    pipeline/heap_mappings.cpp
    pipeline/module_identifier.cpp
    pipeline/pipeline.cpp
    pipeline/shader_object.cpp
    pipeline/stage.cpp
    pipeline/state_preset.cpp
    pipeline/static_state.cpp
    queue/executor.cpp
    queue/external_sync.cpp
    queue/monitor.cpp
    queue/payload.cpp
    queue/payload_watcher.cpp
    queue/queue.cpp
    queue/sync.cpp
    queue/sync_file.cpp
    queue/watchdog.cpp
    rays/build.cpp
    rays/deferred_operation.cpp
    rays/shader_groups.cpp
    rays/structure.cpp
    rays/trace.cpp
    resources/buffer.cpp
    resources/capture_replay.cpp
    resources/dma_buf.cpp
    resources/drm_modifier.cpp
    resources/host_copy.cpp
    resources/image.cpp
    resources/image_copy.cpp
    resources/image_view.cpp
    resources/mapping_quota.cpp
    resources/memory.cpp
    resources/sampler.cpp
    resources/shared_pages.cpp
    resources/sparse_binds.cpp
    resources/sparse_image.cpp
    resources/sparse_range.cpp
  PRIVATE_LINKS scoria_rasterizer)

target_include_directories(vulkan_scoria PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(vulkan_scoria PRIVATE VK_NO_PROTOTYPES)
string(REPLACE "." "," version_numbers ${PROJECT_VERSION})
set_source_files_properties(device/properties.cpp PROPERTIES COMPILE_DEFINITIONS
  "SCORIA_VERSION=\"${PROJECT_VERSION}\";SCORIA_VERSION_NUMBERS=${version_numbers}")
# Walking a pNext chain reads each struct as a VkBaseInStructure.
target_compile_options(vulkan_scoria PRIVATE -fno-strict-aliasing)
# A body whose parameters differ from its generated declaration would otherwise be a new overload.
target_compile_options(vulkan_scoria PRIVATE
  $<IF:$<CXX_COMPILER_ID:GNU>,-Wmissing-declarations,-Wmissing-prototypes>)

# Only the loader's interface is exported, so another LLVM in the process cannot clash with ours.
# The library is never unloaded: threads and generated code may outlive a dlclose.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
target_link_options(vulkan_scoria PRIVATE
  LINKER:--version-script=${exports} LINKER:-z,nodelete LINKER:--build-id)
# Nor are its statics destroyed: see api/exit.cpp.
target_link_options(vulkan_scoria PRIVATE LINKER:--wrap=__cxa_atexit)
# Nor is one half initialised in a forked child: see api/static_guards.cpp.
target_link_options(vulkan_scoria PRIVATE
  LINKER:--wrap=__cxa_guard_acquire,--wrap=__cxa_guard_release,--wrap=__cxa_guard_abort)
if(NOT SCORIA_SANITIZE)
  # A sanitizer's runtime comes from the program, so only then may a symbol stay undefined.
  target_link_options(vulkan_scoria PRIVATE LINKER:-z,defs)
endif()
set_target_properties(vulkan_scoria PROPERTIES LINK_DEPENDS ${exports})

set(SCORIA_LIBRARY_PATH ${PROJECT_BINARY_DIR}/libvulkan_scoria.so)
configure_file(api/manifest.json.in ${PROJECT_BINARY_DIR}/scoria_icd.json @ONLY)

add_subdirectory(wsi)
