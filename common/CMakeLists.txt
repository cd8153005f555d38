file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(format_rows ${CMAKE_CURRENT_BINARY_DIR}/generated/format_rows.inc)
add_custom_command(OUTPUT ${format_rows}
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/generate_formats.py
          ${SCORIA_VK_XML} ${format_rows}
  DEPENDS generate_formats.py ${SCORIA_VK_XML}
  COMMENT "Generating the format table"
  VERBATIM)

# xxHash is used as a header alone.
find_path(SCORIA_XXHASH_DIR xxhash.h REQUIRED)

scoria_library(scoria_common
  SOURCES
    ${format_rows}
    arena.cpp
    compressed/astc.cpp
    compressed/astc_sequence.cpp
    compressed/bptc.cpp
    compressed/codecs.cpp
    compressed/etc2.cpp
    compressed/s3tc.cpp
    compressed/tile_cache.cpp
    exit_delay.cpp
    fork_delay.cpp
    format.cpp
    hash.cpp
    holes.cpp
    host.cpp
    large_stack.cpp
    log.cpp
    pack_texel.cpp
    settings.cpp
    signals.cpp
    stats.cpp
    texture_state.cpp
    trace.cpp
  LINKS Vulkan::Headers Threads::Threads)
target_include_directories(scoria_common PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(scoria_common SYSTEM PRIVATE ${SCORIA_XXHASH_DIR})
target_link_options(scoria_common INTERFACE LINKER:--build-id=sha1)
