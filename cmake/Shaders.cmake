# scoria_shaders(<target> SOURCES <glsl file>... [DEPENDS <included file>...] [OPTIONS <flag>...])
#
# Compiles GLSL to SPIR-V at build time. For shaders/lit.frag the target can
#   #include "shaders/lit.frag.h"
# which defines `const uint32_t lit_frag[]`. The header needs <cstdint> before it.
function(scoria_shaders target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;DEPENDS;OPTIONS")
  set(directory ${CMAKE_CURRENT_BINARY_DIR}/${target}_spirv)
  foreach(source IN LISTS arg_SOURCES)
    cmake_path(GET source FILENAME name)
    string(MAKE_C_IDENTIFIER ${name} variable)
    set(header ${directory}/${source}.h)
    cmake_path(GET header PARENT_PATH parent)
    file(MAKE_DIRECTORY ${parent})
    add_custom_command(OUTPUT ${header}
      COMMAND ${SCORIA_GLSLANG} --quiet --target-env vulkan1.3 ${arg_OPTIONS}
              --vn ${variable} -o ${header} ${CMAKE_CURRENT_SOURCE_DIR}/${source}
      DEPENDS ${source} ${arg_DEPENDS}
      COMMENT "Compiling ${source}"
      VERBATIM)
    target_sources(${target} PRIVATE ${header})
  endforeach()
  target_include_directories(${target} PRIVATE ${directory})
endfunction()
