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
  PRIVATE_LINKS Vulkan::Headers Threads::Threads)

# The headers of the layers below.
foreach(folder common query spirv_jit rasterizer)
  scoria_expose_folder(vulkan_scoria PRIVATE ${folder})
endforeach()

target_include_directories(vulkan_scoria PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(vulkan_scoria PRIVATE VK_NO_PROTOTYPES)
# A body whose parameters differ from its generated declaration would otherwise be a new overload.
target_compile_options(vulkan_scoria PRIVATE
  $<IF:$<CXX_COMPILER_ID:GNU>,-Wmissing-declarations,-Wmissing-prototypes>)

# Only the loader's interface is exported, so another LLVM in the process cannot clash with ours.
# The library is never unloaded: threads and generated code may outlive a dlclose.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
target_link_options(vulkan_scoria PRIVATE
  LINKER:--version-script=${exports} LINKER:-z,nodelete LINKER:--build-id)
set_target_properties(vulkan_scoria PROPERTIES LINK_DEPENDS ${exports})

set(SCORIA_LIBRARY_PATH ${PROJECT_BINARY_DIR}/libvulkan_scoria.so)
configure_file(api/manifest.json.in ${PROJECT_BINARY_DIR}/scoria_icd.json @ONLY)

add_subdirectory(wsi)
